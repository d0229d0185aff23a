"""What was done to a case, in words."""

import json

from pipeline.judge.checks import title_of
from pipeline.procedure import WITH_A_PAPER
from pipeline.render import tables, words
from pipeline.render.tables import Column
from pipeline.store.database import Row

_DONE = {
    "open": "Opened by hand",
    "note": "Note",
    "attach": "Attached",
    "answer": "The member answered",
    "propose": "Proposed to confirm",
    "approve": "Approved",
    "lose": "Decided in a worklist, too late to count",
    "overdue": "Overdue",
    "contest": "The member contests it",
    "waive": "Waived",
}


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
        sanction = (
            f"referred to the {entry['referral_body']}" if entry["fine"] is None else words.dollars(entry["fine"])
        )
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
        case "ask":
            return f"Asked the member, to answer by {due}"
        case "notice":
            return f"Notice {step['number']} issued" + (" (superseded)" if step.get("superseded_on") else "")
        case "supersede":
            return f"Notice {step['number']} superseded"
        case "reinstate":
            return f"Notice {step['number']} stands again"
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
    return _DONE.get(step["action"], words.sentence(step["action"]))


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
