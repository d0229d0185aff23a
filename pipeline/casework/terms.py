"""A decision and its terms, and the models as they would be under them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from pipeline.models.graph import Graph
from pipeline.store.database import Row

_STATUSES = {"confirm": "confirmed", "caution": "cautioned", "dismiss": "dismissed", "reopen": "open"}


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

    def has_words_of(self, earlier: Row) -> bool:
        return all(getattr(self, name) == earlier[name] for name in ("decision", "reviewer", "reason"))


def terms_of(decisions: list[Decision], cases: dict[str, Row], next_seq: int) -> dict[str, Row]:
    """The decision on each case, and the terms on which it is made. A new finding is that of all its cases."""
    return {
        case_id: {"decision": decision.decision}
        | terms_for(decision, cases[case_id], next_seq + place)
        | ({"finding": decision.finding} if decision.corrects_finding_of(cases[decision.case_id]) else {})
        for place, decision in enumerate(decisions)
        for case_id in decision.case_ids
    }


def after_deciding(
    graph: Graph, terms: dict[str, Row], before: dict[str, Row], steps: Sequence[Row] = (), undone: Sequence[int] = ()
) -> Graph:
    """The models as they would be with the cases decided on these terms, these steps taken and those events undone."""
    referred = [
        case_id
        for case_id in terms.keys() & before
        if terms[case_id]["is_referral"] and not before[case_id]["is_referred"]
    ]
    events = [*steps, *({"case_id": case_id, "action": "refer"} for case_id in referred)]
    tried = [
        {
            "case_id": case_id,
            "status": _STATUSES[own["decision"]],
            "joined_in": own["joined_in"],
            "is_referred": own["is_referral"],
        }
        for case_id, own in terms.items()
    ]
    inputs = {"cases": graph.as_input("tried_cases"), "case_history": graph.as_input("tried_history")}
    return graph.given(
        **inputs, tried=json.dumps(tried), tried_events=json.dumps(events, default=str), undone=list(undone)
    )


def terms_for(decision: Decision, case: Row, new_group: int) -> Row:
    """The terms for one case. Confirming it again keeps its checks, finding and partners, unless they are said anew."""
    terms: Row = {"checks": None, "finding": None, "joined_in": None, "is_referral": None}
    if decision.decision != "confirm":
        return terms
    if case["status"] == "confirmed":
        terms = {name: case["history"][-1][name] for name in terms}
    if case["case_id"] == decision.case_id:
        terms |= dict.fromkeys([*decision.emptied, *["joined_in"] * decision.is_alone])
    if case["case_id"] not in decision.partners:
        said = {"checks": sorted(set(decision.checks) & set(live_checks(case))), "finding": decision.finding}
        terms |= {name: value for name, value in said.items() if value}
    joined_in = new_group if len(decision.case_ids) > 1 else terms["joined_in"]
    return terms | {"joined_in": joined_in, "is_referral": decision.is_referral or None}


def live_checks(case: Row) -> list[str]:
    return [alert["check_id"] for alert in case["alerts"]]
