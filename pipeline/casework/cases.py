"""Looks up cases and their events, and tells whether a case has changed since someone looked at it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from pipeline import words
from pipeline.errors import UnknownCaseError, UsageError
from pipeline.publish.casework_tables import summary_of
from pipeline.rules.checks import title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

_EVENTS = {
    "confirm": "confirmed it",
    "caution": "cautioned the member",
    "dismiss": "dismissed it",
    "reopen": "reopened it",
    "propose": "proposed to confirm it",
    "ask": "asked the member",
    "serve": "recorded that its notice was served",
    "answer": "recorded the member's answer",
    "accept": "recorded that the member accepts it",
    "contest": "recorded that the member contests it",
    "pay": "recorded its payment",
    "waive": "waived the fine",
    "no-response": "recorded that the member has not responded",
    "outcome": "recorded its outcome",
    "refund": "recorded a refund",
    "undo": "undid its last step or decision",
    "reinstate": "put its notice in force again",
    "supersede": "superseded its notice",
}

_STATUSES = {"confirm": "confirmed", "caution": "cautioned", "dismiss": "dismissed", "reopen": "open"}
_LADDER_TERMS = ("joined_in", "is_referral")


class RefusedStepError(UsageError):
    """The case does not allow this now. Nothing was recorded."""

    def __init__(self, case_id: str, why: str, column: str | None = None) -> None:
        super().__init__(f"case {case_id}: {why}")
        self.why = why
        self.column = column  # of a file of steps, if one cell is at fault


class NotYetError(RefusedStepError):
    """The step itself is sound, and can be taken once something else is done."""


def find_cases(graph: Graph, case_ids: list[str], model: str = "case_states") -> dict[str, Row]:
    """Those of these cases that exist, by id. The models cases_to_decide and cases_for_steps add more columns."""
    cases = {case["case_id"]: case for case in graph.rows(model, case_ids=case_ids)}
    for event in (event for case in cases.values() for event in case.get("events", [])):
        event["details"] = json.loads(event["details"] or "{}")
    return cases


def require_cases(graph: Graph, case_ids: list[str], model: str = "case_states") -> dict[str, Row]:
    cases = find_cases(graph, case_ids, model)
    for case_id in case_ids:
        if case_id not in cases:
            raise UnknownCaseError(case_id, graph.column("cases", "case_id"))
    return cases


def require_case(graph: Graph, case_id: str, model: str = "case_states") -> Row:
    return require_cases(graph, [case_id], model)[case_id]


def case_summary(graph: Graph, case_id: str) -> str:
    """One line for whoever has just acted."""
    return summary_of(require_case(graph, case_id), graph.first("case_occurrence", case_id=case_id))


def refuse_if_stale(graph: Graph, versions_seen: dict[str, str], seen_seq: int) -> None:
    """Raises if a case is not as someone saw it. `seen_seq` is the journal's last entry when they looked."""
    events = graph.rows("case_events_since", case_ids=list(versions_seen), seq=seen_seq, actions=list(_EVENTS))
    since = grouped(events, "case_id")
    for case_id, case in require_cases(graph, list(versions_seen)).items():
        changes = [_describe_event(event) for event in since.get(case_id, [])]
        if not versions_seen[case_id].endswith(case["version"].partition("-")[2]):
            alerts = require_case(graph, case_id, "cases_to_decide")["alerts"]
            checks = words.listed(f"“{title_of(alert['check_id'])}”" for alert in alerts)
            now = f"is now {words.counted(case['instances'], 'instance')} of {checks}" if checks else "has vanished"
            changes.append(f"its evidence has changed, and {now}")
        if changes or versions_seen[case_id] != case["version"]:
            raise RefusedStepError(case_id, f"since this page was opened, {'; '.join(changes) or 'it was decided'}")


def _describe_event(event: Row) -> str:
    said = f" (“{event['text']}”)" if event["text"] else ""
    return f"{event['done_by']} {_EVENTS[event['action']]}{said}"


@dataclass(frozen=True)
class Decision:
    case_id: str
    decision: str
    reviewer: str
    reason: str  # internal
    checks: list[str] = field(default_factory=list)  # none means all
    with_cases: list[str] = field(default_factory=list)
    finding: str | None = None  # what the member reads
    is_referral: bool = False
    approved_by: str | None = None
    source: str | None = None  # the hash of the file that brought it
    line: int | None = None
    saw_the_case: bool = True  # false for a file that does not say which state of the case it answers
    decided_on: date | None = None  # if not today
    is_alone: bool = False  # it takes the case out of its occurrence, and leaves the others as they are
    emptied: list[str] = field(default_factory=list)  # of `checks` and `finding`, those that are given as none
    partners: list[str] = field(default_factory=list)  # the other cases of its occurrence or proposal, which go with it
    batch: int | None = None  # shared by dismissals that were made together, and are undone together

    @property
    def case_ids(self) -> list[str]:
        return list(dict.fromkeys([self.case_id, *self.with_cases, *self.partners]))

    def corrects_finding_of(self, case: Row) -> bool:
        standing = case["history"][-1]["finding"] if case["status"] == "confirmed" else None
        return bool(self.finding or "finding" in self.emptied) and self.finding != standing

    def terms_for(self, case: Row, new_group: int) -> Row:
        """Its terms for one case. Confirming again keeps the checks, finding and partners that are not said anew."""
        terms: Row = {"checks": None, "finding": None, "joined_in": None, "is_referral": None}
        if self.decision != "confirm":
            return terms
        if case["status"] == "confirmed":
            terms = {name: case["history"][-1][name] for name in terms}
        if case["case_id"] == self.case_id:
            terms |= dict.fromkeys([*self.emptied, *["joined_in"] * self.is_alone])
        if case["case_id"] not in self.partners:
            said = {"checks": sorted(set(self.checks) & set(live_checks(case))), "finding": self.finding}
            terms |= {name: value for name, value in said.items() if value}
        joined_in = new_group if len(self.case_ids) > 1 else terms["joined_in"]
        return terms | {"joined_in": joined_in, "is_referral": self.is_referral or None}

    def has_words_of(self, earlier: Row) -> bool:
        return all(getattr(self, name) == earlier[name] for name in ("decision", "reviewer", "reason"))


def terms_of(decisions: list[Decision], cases: dict[str, Row], next_seq: int) -> dict[str, Row]:
    """The decision on each case, and the terms on which it is made. A new finding is that of all its cases."""
    return {
        case_id: {"decision": decision.decision}
        | decision.terms_for(cases[case_id], next_seq + place)
        | ({"finding": decision.finding} if decision.corrects_finding_of(cases[decision.case_id]) else {})
        for place, decision in enumerate(decisions)
        for case_id in decision.case_ids
    }


def after_deciding(
    graph: Graph, terms: dict[str, Row], before: dict[str, Row], steps: Sequence[Row] = (), undone: Sequence[int] = ()
) -> Graph:
    """The models as they would be with the cases decided on these terms, these steps taken and those events undone."""
    referred = (case_id for case_id in terms.keys() & before if terms[case_id]["is_referral"])
    events = [*steps, *({"case_id": each, "action": "refer"} for each in referred if not before[each]["is_referred"])]
    tried = [
        {"case_id": case_id, "status": _STATUSES[own["decision"]]} | {name: own[name] for name in _LADDER_TERMS}
        for case_id, own in terms.items()
    ]
    inputs = {"cases": graph.as_input("tried_cases"), "case_history": graph.as_input("tried_history")}
    as_json = {"tried": json.dumps(tried), "tried_events": json.dumps(events, default=str)}
    return graph.given(**inputs, **as_json, undone=list(undone))


def live_checks(case: Row) -> list[str]:
    return [alert["check_id"] for alert in case["alerts"]]
