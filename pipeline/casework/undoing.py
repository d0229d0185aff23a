"""Finds what `undo` takes back: the last thing that a person did to a case, with all the entries that it made."""

import json
from itertools import takewhile

from pipeline.casework.cases import RefusedStepError
from pipeline.models.graph import Graph
from pipeline.procedure import ASIDES, AUTOMATIC
from pipeline.store.database import Row

_OF_ONE_CASE = (*ASIDES, "open", "ask", "answer")
_SHARED_BY_A_DECISION = ("decision", "reviewer", "reason", "source", "line", "with_cases", "partners")


def last_event(case_id: str, history: list[Row]) -> Row | None:
    """The last of the case's own events, and of the steps that are its occurrence's."""
    own = (
        event
        for event in reversed(history)
        if event["case_id"] == case_id or not (event["is_decision"] or event["action"] in _OF_ONE_CASE)
    )
    return next((event for event in own if event["action"] not in AUTOMATIC), None)


def entries_to_undo(graph: Graph, last: Row) -> list[Row]:
    """The journal's entries of that event, oldest first. One act may write several, and they stand side by side."""
    of_its_run = "where run = (select run from journal where seq = $seq) and entry_type in ('decision', 'step')"
    entries = [
        json.loads(body) | {"seq": seq}
        for seq, body in graph.column("journal", "(seq, body::varchar)", f"{of_its_run} order by seq", seq=last["seq"])
    ]
    place = next(place for place, entry in enumerate(entries) if entry["seq"] == last["seq"])
    own = entries[place]
    before = list(takewhile(lambda entry: _is_alike(entry, own), reversed(entries[:place])))
    together = [*reversed(before), own, *takewhile(lambda entry: _is_alike(entry, own), entries[place + 1 :])]
    first = place - len(before)
    if first and _leads_to(entries[first - 1], together):
        together.insert(0, entries[first - 1])
    if own.get("batch"):  # a case that has been decided anew since stays as it is
        standing = set(graph.column("current_decisions", "seq", "where batch = $batch", batch=own["batch"]))
        return [entry for entry in together if entry["seq"] in standing]
    undone = set(graph.column("undone_events", "seq"))
    return [entry for entry in together if entry["seq"] not in undone]


def restored_decisions(graph: Graph, undone: list[Row]) -> dict[str, Row]:
    """For each case that loses a decision, the terms of the one that then stands again."""
    case_ids = [entry["case_id"] for entry in undone if "decision" in entry]
    earlier = graph.rows(
        "standing_decisions",
        "where list_contains($ids::varchar[], case_id) and not list_contains($seqs::int[], seq) order by seq",
        ids=case_ids,
        seqs=[entry["seq"] for entry in undone],
    )
    undecided = {"decision": "reopen", "joined_in": None, "is_referral": None, "seq": None}
    restored = dict.fromkeys(case_ids, undecided) | {decision["case_id"]: decision for decision in earlier}
    standing = [terms["seq"] for terms in restored.values() if terms["decision"] != "reopen"]
    for clash in graph.rows("rival_decisions", seqs=standing, case_ids=case_ids) if standing else []:
        why = f"the case {clash['rival_id']} has since been decided on some of its records, and none is charged twice"
        raise RefusedStepError(clash["case_id"], why)
    return restored


def _is_alike(entry: Row, own: Row) -> bool:
    if "decision" in own:
        if own.get("batch"):
            return bool(entry.get("batch") == own["batch"])
        is_joint = own.get("with_cases") or own.get("partners")
        return bool(is_joint) and all(entry.get(name) == own.get(name) for name in _SHARED_BY_A_DECISION)
    return own["action"] == entry.get("action") == "propose" and entry["details"] == own["details"]


def _leads_to(step: Row, entries: list[Row]) -> bool:
    """Whether the step is a part of the same act: it decided the case, issued the notice, or called for one."""
    if step["case_id"] not in {entry["case_id"] for entry in entries}:
        return False
    if "decision" in entries[0]:
        return step.get("action") == "approve" or bool((step.get("details") or {}).get("is_overturned"))
    is_told_of = (entries[0].get("details") or {}).get("outcome_seq") == step["seq"]
    return is_told_of or (step.get("action"), entries[0]["action"]) == ("notice", "serve")
