"""What was done to a case, and each change of the config, in words and as tables."""

import json
from textwrap import shorten

from pipeline import words
from pipeline.procedure import WITH_A_PAPER
from pipeline.publish import tables
from pipeline.publish.tables import Column
from pipeline.rules.checks import title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

_DONE = {
    "open": "Opened by hand",
    "note": "Note",
    "attach": "Attached",
    "ask": "Asked the member, to answer by {due}",
    "answer": "The member answered",
    "propose": "Proposed to confirm",
    "approve": "Approved",
    "lose": "Decided in a worklist, too late to count",
    "overdue": "Overdue",
    "contest": "The member contests it",
    "waive": "Waived",
    "supersede": "Notice {number} superseded",
    "reinstate": "Notice {number} stands again",
}

IN_ORDER = "order by seq, not may_reach_cases, setting, applies_to, effective"

_UNSET = "not set"
_WIDEST_VALUE, _CASES_NAMED = 160, 20

SETTINGS = [
    Column("Setting", lambda row: row["setting"] + (f" of {row['applies_to']}" if row["applies_to"] else "")),
    tables.dated("From trade date", "effective"),
    Column("Old", lambda row: row["old"] or _UNSET),
    Column("New", lambda row: row["new"] or _UNSET),
]


def terms_of(decision: Row) -> str:
    terms = [
        decision["checks"] and f"Only {words.listed(map(title_of, decision['checks']))}.",
        decision["joined_in"] and "One occurrence with other cases.",
        decision["is_referral"] and f"Referred to the {decision['referral_body']}.",
        decision["finding"] and f"Finding: {decision['finding']}",
        decision["approved_by"] and f"Approved by {decision['approved_by']}.",
    ]
    return " ".join(filter(None, terms))


def stage_of(case: Row) -> str:
    stage = {"proposed": "To approve", "asked": "Member asked"}.get(case["stage"], words.sentence(case["stage"]))
    is_also_contested = case["is_contested"] and case["stage"] != "contested"
    return f"{stage}{', contested' * is_also_contested}{', overdue' * bool(case['is_overdue'])}"


def summary_of(case: Row, entry: Row | None) -> str:
    """One line for whoever has just acted. `entry` is its occurrence on the ladder."""
    told = f"Case {case['case_id']} is {case['status']}"
    if entry:
        fine = entry["fine"]
        sanction = f"referred to the {entry['referral_body']}" if fine is None else words.dollars(fine)
        told += f": {words.ordinal(entry['occurrence'])} occurrence, {sanction}"
    if case["stage"] == "joined":
        return f"{told}, together with {case['lead_case_id']}"
    if case["stage"] == "proposed":
        return f"{told}; the confirmation counts once a second person approves it"
    if case["stage"] not in (case["status"], "new") or case["is_contested"]:
        told += f"; {stage_of(case).lower()}"
    if case["balance"] < 0:
        told += f"; {words.dollars(-case['balance'])} to refund"
    elif case["balance"] and case["paid"]:
        told += f"; {words.dollars(case['balance'])} still owed"
    return f"{told}; due {case['due_on']}" if case["due_on"] else told


def _done(step: Row) -> str:
    details = json.loads(step["details"] or "null")
    return step_in_words(step | {"details": details}) + " (undone)" * bool(step["undone_on"])


def step_in_words(step: Row) -> str:
    details = step["details"] or {}
    due = words.day(step["due_on"]) if step["due_on"] else ""
    reference = f", reference {details['reference']}" if "reference" in details else ""
    match step["action"]:
        case "assign":
            return f"Assigned to {step['assignee'] or 'nobody'}"
        case "notice":
            return f"Notice {step['number']} issued" + (" (superseded)" if step.get("superseded_on") else "")
        case "serve":
            return f"Notice {step['number'] or '(to be issued)'} served, to respond by {due}"
        case "accept":
            return "The member accepts it" + (f", to pay by {due}" if due else "")
        case "no-response":
            return "The member has not responded" + (f", and is to pay by {due}" if due else "")
        case "outcome" if details.get("is_overturned"):
            return "Overturned"
        case "outcome":
            verb = "is set at" if details.get("sets_amount") else "stands at"
            told = f"Decided: the fine {verb} {words.dollars(step['fine'])}"
            return told + (f", to pay by {due}" if due else "")
        case "pay" if step["fine"] >= 0:
            accepts = ", which accepts the fine" * ("accepts" in details)
            return f"Paid {words.dollars(step['fine'])}{reference}{accepts}"
        case "pay" | "refund":
            return f"Refunded {words.dollars(abs(step['fine']))}{reference}"
        case "undo":
            return f"Undid “{details['action']}”{reference}"
    return _DONE.get(step["action"], words.sentence(step["action"])).format(due=due, number=step.get("number"))


def _paper(step: Row) -> str | None:
    """The link to a letter or notice. Attachments stay in the archive: a file share would let a browser render them."""
    return step["file"] if step["action"] in WITH_A_PAPER else None


STEPS = [
    tables.dated("On", "happened_on"),
    Column("Step", _done),
    Column("By", "done_by"),
    Column("Text", "text"),
    Column("File", lambda step: step["file"] and step["file"].rpartition("/")[2], link=_paper),
]
STAGE = Column("Stage", stage_of, style="status")
DUE = tables.dated("Due", "due_on")
ASSIGNEE = Column("Assigned to", "assignee")


def config_changes(graph: Graph, condition: str = "true", **given: object) -> list[Row]:
    """Each change, oldest first, with its `settings`."""
    rows = graph.rows("config_changes", f"where {condition} {IN_ORDER}", **given)
    return [own[0] | {"settings": own} for own in grouped(rows, "seq").values()]


def recent_changes(graph: Graph, since_run: int) -> list[Row]:
    """Those made since that run, and the one that waits."""
    return config_changes(graph, "(status = 'made' and run >= $run) or is_pending", run=since_run)


def news_of_the_config(graph: Graph, since_run: int, this_run: int) -> list[str]:
    """For a terminal: each change that was made since that run, and the one that waits."""
    lines = []
    for change in recent_changes(graph, since_run):
        why = f": {change['reason']}" if change["reason"] else ", with no reason given"
        if change["is_pending"]:
            lines.append(
                f"A new config waits for approval, and the old one is still in force. {change['changed_by']} "
                f"proposed it on {change['changed_on']}{why}"
            )
        else:
            approved = f", and {change['approved_by']} approved it" if change["approved_by"] else ""
            lines.append(f"{change['changed_by']} changed the config in run {change['run']}{approved}{why}")
        lines += map(_as_line, change["settings"])
        for verb, ids in (("opened", change["cases_opened"]), ("withdrew", change["cases_withdrawn"])):
            if ids:
                lines.append(f"  It {verb} {words.counted(len(ids), 'case')}: {words.some(ids, _CASES_NAMED)}")
        if count := change["alerts_withdrawn"]:
            lines.append(f"  It withdrew {count:,} of the control alerts and listings that waited for review")
        if change["is_pending"]:
            lines += change["backtest"].splitlines() if change["run"] == this_run else []
            command = "floorwatch approve-config --by NAME"
            lines.append(f"Someone else puts it in force with {command}, or adds --reject --reason TEXT.")
    return lines


def _as_line(row: Row) -> str:
    name, _, old, new = (column.value(row) for column in SETTINGS)
    old, new = (shorten(value, _WIDEST_VALUE, placeholder=" …") for value in (old, new))
    return f"  {name}: {old} → {new}" + (f", from {row['effective']}" if row["effective"] else "")
