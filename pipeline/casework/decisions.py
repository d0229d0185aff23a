"""Deciding cases: what is allowed, what it would cost, and recording it."""

import json
from dataclasses import asdict, dataclass, field, replace

from pipeline.casework.cases import RefusedStepError, find_cases, require_case, require_cases
from pipeline.errors import UsageError
from pipeline.judge.cases import update_fines
from pipeline.record.change import Change
from pipeline.store.database import Database, Row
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
    cases = require_cases(change.db, [case_id for decision in decisions for case_id in decision.case_ids])
    for decision in decisions:
        refuse_if_not_allowed(change.db, decision, cases)
    record_decisions(change, [d for d in decisions if not _changes_nothing(d, cases[d.case_id])], cases)


def approve(change: Change, case_id: str, by: str) -> None:
    db, case = change.db, require_case(change.db, case_id)
    if case["proposal_seq"] is None:
        raise RefusedStepError(case_id, f"no confirmation waits for approval; it is {case['stage']}")
    if " ".join(by.casefold().split()) == " ".join(case["proposed_by"].casefold().split()):
        raise RefusedStepError(case_id, f"{by} proposed it, so a second person must approve it")
    proposed, versions = proposal_at(db, case["proposal_seq"])
    decision = replace(proposed, approved_by=by)
    cases = require_cases(db, decision.case_ids)
    for other_id, version in versions.items():
        if cases[other_id]["version"] != version:
            raise RefusedStepError(other_id, "it has changed since the confirmation was proposed; review it again")
    refuse_if_not_allowed(db, decision, cases)
    change.record_step(case_id, "approve", by)
    record_decisions(change, [decision], cases)


def proposal_at(db: Database, seq: int) -> tuple[Decision, dict[str, str]]:
    """The confirmation that this step proposed, and the version that each of its cases had then."""
    details = json.loads(db.value("select details from steps where seq = $seq", seq=seq))
    return Decision(**details["decision"]), details["versions"]


def refuse_if_not_allowed(db: Database, decision: Decision, cases: dict[str, Row]) -> None:
    if not decision.reviewer or not decision.reason:
        raise UsageError("a decision needs a reviewer (--by) and a reason (--reason)")
    if decision.decision != "confirm" and (decision.checks or decision.with_cases or decision.finding):
        raise RefusedStepError(decision.case_id, "checks, other cases and a finding go only with confirm")
    together = [cases[case_id] for case_id in decision.case_ids]
    for case in together:
        if why := _why_not(db, decision, case, together[0]):
            raise RefusedStepError(case["case_id"], why)
    found = sorted({check for case in together for check in _live_checks(case)})
    if unknown := sorted(set(decision.checks) - set(found)):
        raise RefusedStepError(decision.case_id, f"it has no evidence of {unknown[0]}, only of {', '.join(found)}")


def record_decisions(change: Change, decisions: list[Decision], before: dict[str, Row]) -> None:
    """For decisions that are allowed."""
    db, final = change.db, []
    for decision in decisions:
        if decision.decision == "confirm" and change.settings.casework.second_approval and not decision.approved_by:
            _propose(change, decision, before)
        else:
            final.append(decision)
    if not final:
        return
    # The journal keeps the fine as the decision leaves it, so the ladder is tried first.
    terms = try_on_the_ladder(db, final, before, change.journal.next_seq)
    after = find_cases(db, list(terms))
    db.run("casework/before_deciding")
    entries = []
    for decision in final:
        for case_id in decision.case_ids:
            case = after[case_id]
            body = asdict(decision) | terms[case_id] | {"case_id": case_id, "signed_in": change.signed_in}
            body |= {f"{name}_before": before[case_id][name] for name in ("status", "occurrence", "fine")}
            body |= {name: case[name] for name in ("occurrence", "fine", "counted", "evidence_digest", "alerts")}
            entries.append(change.journal.append("decision", body | {"evidence": json.loads(case["evidence"] or "[]")}))
    project(db, entries)
    db.run("journal/resolve_by_decision", first_seq=entries[0].seq, last_seq=entries[-1].seq)
    change.conclude([])


def try_on_the_ladder(db: Database, decisions: list[Decision], cases: dict[str, Row], next_seq: int) -> dict[str, Row]:
    """Moves the cases and the fines. Returns the terms on which each case is decided."""
    terms, rows = {}, []
    for place, decision in enumerate(decisions):
        for case_id in decision.case_ids:
            own = terms[case_id] = _terms(decision, cases[case_id], next_seq + place)
            rows.append([case_id, _STATUSES[decision.decision], own["joined_in"], own["is_referral"]])
    db.connection.executemany("update cases set status = $2, joined_in = $3, is_referred = $4 where case_id = $1", rows)
    update_fines(db)
    return terms


def _terms(decision: Decision, case: Row, new_group: int) -> Row:
    """Confirming a confirmed case again, as after a second look, keeps whatever is not said anew."""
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


def _why_not(db: Database, decision: Decision, case: Row, first: Row) -> str | None:
    if case["status"] == "withdrawn":
        return "it is withdrawn: its alerts have vanished, so there is nothing to decide"
    if decision.decision == "reopen" and case["status"] == "open" and case["proposal_seq"] is None:
        return "it is open already"
    if decision.decision != "confirm":
        return None
    if (case["member_id"], case["advice"]) != (first["member_id"], first["advice"]):
        return f"only one member's cases under one advice can be one occurrence, and {first['case_id']} differs"
    if not case["evidence"] and not (case["is_by_hand"] and _has_its_records(db, case)):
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


def _has_its_records(db: Database, case: Row) -> bool:
    records = [record for record in db.query("casework/hand_records") if record["case_id"] == case["case_id"]]
    return not records or any(record["live_key"] for record in records)


def _live_checks(case: Row) -> list[str]:
    return [alert["check_id"] for alert in case["alerts"]]


def _changes_nothing(decision: Decision, case: Row) -> bool:
    """A command that is given twice is recorded once."""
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
