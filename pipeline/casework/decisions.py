"""Deciding cases: what is allowed, what it would cost, and recording it."""

import json
from dataclasses import asdict, dataclass, field, replace

from pipeline.casework.cases import RefusedStepError, require_case, require_cases
from pipeline.errors import UsageError
from pipeline.judge.conclusions import update_fines
from pipeline.models.graph import Graph
from pipeline.record.change import Change
from pipeline.record.judging import conclude
from pipeline.store.database import Row
from pipeline.store.loads import project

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

    @property
    def case_ids(self) -> list[str]:
        return list(dict.fromkeys([self.case_id, *self.with_cases]))

    def has_words_of(self, earlier: Row) -> bool:
        return all(getattr(self, name) == earlier[name] for name in ("decision", "reviewer", "reason"))


def decide(change: Change, decisions: list[Decision]) -> None:
    """Records them all, or raises. Under second_approval a confirmation is only proposed."""
    cases = require_cases(
        change.graph, [case_id for each in decisions for case_id in each.case_ids], with_evidence=True
    )
    for decision in decisions:
        refuse_if_not_allowed(change.graph, decision, cases)
    record_decisions(change, [d for d in decisions if not _changes_nothing(d, cases[d.case_id])], cases)


def approve(change: Change, case_id: str, by: str) -> None:
    graph, case = change.graph, require_case(change.graph, case_id)
    if case["proposal_seq"] is None:
        raise RefusedStepError(case_id, f"no confirmation waits for approval; it is {case['stage']}")
    if " ".join(by.casefold().split()) == " ".join(case["proposed_by"].casefold().split()):
        raise RefusedStepError(case_id, f"{by} proposed it, so a second person must approve it")
    proposed, versions = proposal_at(graph, case["proposal_seq"])
    decision = replace(proposed, approved_by=by)
    cases = require_cases(graph, decision.case_ids, with_evidence=True)
    for other_id, version in versions.items():
        if cases[other_id]["version"] != version:
            raise RefusedStepError(other_id, "it has changed since the confirmation was proposed; review it again")
    refuse_if_not_allowed(graph, decision, cases)
    change.record_step(case_id, "approve", by)
    record_decisions(change, [decision], cases)


def proposal_at(graph: Graph, seq: int) -> tuple[Decision, dict[str, str]]:
    """The confirmation that this step proposed, and the version that each of its cases had then."""
    details = json.loads(graph.column("steps", "details", "where seq = $seq", seq=seq)[0])
    return Decision(**details["decision"]), details["versions"]


def refuse_if_not_allowed(graph: Graph, decision: Decision, cases: dict[str, Row]) -> None:
    if not decision.reviewer or not decision.reason:
        raise UsageError("a decision needs a reviewer (--by) and a reason (--reason)")
    if decision.decision != "confirm" and (decision.checks or decision.with_cases or decision.finding):
        raise RefusedStepError(decision.case_id, "checks, other cases and a finding go only with confirm")
    together = [cases[case_id] for case_id in decision.case_ids]
    for case in together:
        if why := _why_not(graph, decision, case, together[0]):
            raise RefusedStepError(case["case_id"], why)
    found = sorted({check for case in together for check in _live_checks(case)})
    if unknown := sorted(set(decision.checks) - set(found)):
        raise RefusedStepError(decision.case_id, f"it has no evidence of {unknown[0]}, only of {', '.join(found)}")


def record_decisions(change: Change, decisions: list[Decision], before: dict[str, Row]) -> None:
    """Journals decisions that are allowed, and brings the cases up to them. `before` has the cases as they were."""
    db, final = change.db, []
    for decision in decisions:
        if decision.decision == "confirm" and change.settings.casework.second_approval and not decision.approved_by:
            _propose(change, decision, before)
        else:
            final.append(decision)
    if not final:
        return
    # The journal keeps the fine as the decision leaves it, so the ladder is tried first.
    terms = terms_of(final, before, change.journal.next_seq)
    with after_deciding(change.graph, terms) as decided:
        update_fines(decided, change.baseline)
        after = {row["case_id"]: row for row in decided.rows("counted_references", case_ids=list(terms))}
    entries = []
    for decision in final:
        for case_id in decision.case_ids:
            case = before[case_id]
            body = asdict(decision) | terms[case_id] | {"case_id": case_id, "signed_in": change.signed_in}
            body |= {f"{name}_before": case[name] for name in ("status", "occurrence", "fine")}
            body |= after[case_id] | {name: case[name] for name in ("evidence_digest", "alerts")}
            entries.append(change.journal.append("decision", body | {"evidence": json.loads(case["evidence"] or "[]")}))
    project(db, entries)
    if db.value("select 1 from rejects where resolved_by is null and list_contains($ids, record_id)", ids=list(terms)):
        db.run("journal/resolve_by_decision", first_seq=entries[0].seq, last_seq=entries[-1].seq)
    conclude(change, case_ids=list(terms))


def terms_of(decisions: list[Decision], cases: dict[str, Row], next_seq: int) -> dict[str, Row]:
    """The decision on each case, and the terms on which it is made."""
    return {
        case_id: {"decision": decision.decision} | _terms(decision, cases[case_id], next_seq + place)
        for place, decision in enumerate(decisions)
        for case_id in decision.case_ids
    }


def after_deciding(graph: Graph, terms: dict[str, Row]) -> Graph:
    """The models as they would be with the cases decided on these terms."""
    tried = [
        {
            "case_id": case_id,
            "status": _STATUSES[own["decision"]],
            "joined_in": own["joined_in"],
            "is_referred": own["is_referral"],
        }
        for case_id, own in terms.items()
    ]
    return graph.given(cases=graph.as_input("tried_cases"), tried=json.dumps(tried))


def _terms(decision: Decision, case: Row, new_group: int) -> Row:
    """The terms for one case. Confirming it again, as after a second look, keeps whatever is not said anew."""
    terms = {"checks": None, "finding": None, "joined_in": None, "is_referral": None}
    if decision.decision != "confirm":
        return terms
    if case["status"] == "confirmed":
        terms = {name: case["history"][-1][name] for name in terms}
    said = {
        "checks": sorted(set(decision.checks) & set(_live_checks(case))),
        "finding": decision.finding,
        "joined_in": new_group if len(decision.case_ids) > 1 else None,
        "is_referral": decision.is_referral,
    }
    return terms | {name: value for name, value in said.items() if value}


def _why_not(graph: Graph, decision: Decision, case: Row, first: Row) -> str | None:
    if case["status"] == "withdrawn":
        return "it is withdrawn: its alerts have vanished, so there is nothing to decide"
    if decision.decision == "reopen" and case["status"] == "open" and case["proposal_seq"] is None:
        return "it is open already"
    if decision.decision != "confirm":
        return None
    if (case["member_id"], case["advice"]) != (first["member_id"], first["advice"]):
        return f"only one member's cases under one advice can be one occurrence, and {first['case_id']} differs"
    if not case["evidence"] and not (case["is_by_hand"] and _has_its_records(graph, case)):
        return "none of its evidence is left, so it cannot be confirmed; dismiss or reopen it"
    if case["also_charged_in"]:
        return (
            f"the decided case {case['also_charged_in']} has some of the same instances, and none is charged twice; "
            "floorwatch rejudge mends such cases"
        )
    checks = decision.checks or (case["history"][-1]["checks"] if case["status"] == "confirmed" else None)
    if checks and case["evidence"] and not set(checks) & set(_live_checks(case)):
        return f"it has no evidence of {', '.join(checks)}, only of {', '.join(_live_checks(case))}"
    return None


def _has_its_records(graph: Graph, case: Row) -> bool:
    records = graph.rows("hand_records", case_ids=[case["case_id"]])
    return not records or any(record["live_key"] for record in records)


def _live_checks(case: Row) -> list[str]:
    return [alert["check_id"] for alert in case["alerts"]]


def _changes_nothing(decision: Decision, case: Row) -> bool:
    """Whether it repeats the last decision: a command that is given twice is recorded once."""
    if not case["history"] or case["needs_another_look"] or case["proposal_seq"] or decision.with_cases:
        return False
    last = case["history"][-1]
    return decision.has_words_of(last) and _terms(decision, case, 0).items() <= last.items()


def _propose(change: Change, decision: Decision, cases: dict[str, Row]) -> None:
    details = {
        "decision": asdict(decision),
        "versions": {case_id: cases[case_id]["version"] for case_id in decision.case_ids},
    }
    for case_id in decision.case_ids:
        change.record_step(case_id, "propose", decision.reviewer, text=decision.reason, details=details)
