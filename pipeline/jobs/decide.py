"""Records staff decisions, from the command line or from a filled-in worklist."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from pipeline.errors import UsageError, did_you_mean
from pipeline.jobs.intake import Intake
from pipeline.jobs.loading import load_figures
from pipeline.jobs.session import Session, changing
from pipeline.judge.cases import update_fines
from pipeline.progress import Progress
from pipeline.record.typed_rows import named_records
from pipeline.store.database import Database, Row
from pipeline.store.home import Home
from pipeline.store.loads import project, store_rejects
from pipeline.store.records import Stored
from pipeline.validate.delivery import Delivery


@dataclass(frozen=True)
class Decision:
    case_id: str
    decision: str
    reviewer: str
    reason: str
    load_id: int | None = None
    line: int | None = None
    saw_the_case: bool = True  # false for a file that does not say which state of the case it answers

    def is_same_as(self, earlier: Row) -> bool:
        return (self.decision, self.reviewer, self.reason) == (
            earlier["decision"],
            earlier["reviewer"],
            earlier["reason"],
        )


def review(home: Home, decision: Decision, progress: Progress) -> Row:
    """Returns the case as it now stands."""
    if not decision.reviewer or not decision.reason:
        raise UsageError("a decision needs a reviewer (--by) and a reason (--reason)")
    home.require()
    with changing(home, "review", progress) as session:
        case = _cases(session.db, [decision.case_id]).get(decision.case_id)
        if case is None:
            hint = did_you_mean(decision.case_id, session.db.column("select case_id from cases"))
            raise UsageError(f"there is no case {decision.case_id}{hint}")
        if fault := _why_not(decision, case):
            raise UsageError(f"case {decision.case_id}: {fault}")
        if not (case["history"] and decision.is_same_as(case["history"][-1]) and not case["needs_another_look"]):
            _record(session, [decision], {decision.case_id: case})
        case = _cases(session.db, [decision.case_id])[decision.case_id]
        session.finish()
    return case


def apply_decisions(intake: Intake, delivery: Delivery, about: dict[str, Any]) -> None:
    session = intake.session
    cases = _cases(session.db, delivery.rows["case_id"].to_list())
    accepted, declined = [], []
    for row in delivery.rows.iter_rows(named=True):
        case, seen = cases.get(row["case_id"]), row["case_version"]
        given = {name: row[name] for name in ("case_id", "decision", "reviewer", "reason", "line")}
        decision = Decision(**given, load_id=session.journal.next_seq, saw_the_case=seen is not None)
        if case and _is_repeat(decision, seen, case):
            continue
        if (
            fault := (_why_outdated(decision, seen, case) or _why_not(decision, case))
            if case
            else "there is no such case"
        ):
            where = {"line": row["line"], "column_name": "case_id", "record_lines": str(row["line"])}
            declined.append(where | {"value": decision.case_id, "record_id": decision.case_id, "reason": fault})
        else:
            accepted.append(decision)
    figures = load_figures(delivery, Stored(len(accepted)))
    figures["rejects"] = declined
    figures["rows_set_aside"] += len(declined)
    figures["rows_unchanged"] -= len(declined)
    entry = intake.record("load", about | figures)
    store_rejects(session.db, entry, delivery.rejects, named_records(delivery))
    intake.report(entry)
    if accepted:
        _record(session, accepted, cases)


def _cases(db: Database, case_ids: list[str]) -> dict[str, Row]:
    db.execute("create or replace temp table wanted_cases as select unnest($ids::varchar[]) as case_id", ids=case_ids)
    return {case["case_id"]: case for case in db.query("fines/to_decide")}


def _why_not(decision: Decision, case: Row) -> str | None:
    if case["status"] == "withdrawn":
        return "it is withdrawn: its alerts have vanished, so there is nothing to decide"
    if case["status"] == "open" and decision.decision == "reopen":
        return "it is open already"
    if decision.decision == "confirm" and not case["evidence"]:
        return "none of its evidence is left, so it cannot be confirmed; dismiss or reopen it"
    if decision.decision == "confirm" and case["also_charged_in"]:
        return (
            f"the decided case {case['also_charged_in']} has some of the same instances, and none is charged twice; "
            "floorwatch rejudge mends such cases"
        )
    return None


def _is_repeat(decision: Decision, seen: str | None, case: Row) -> bool:
    """On a current worklist the same words are a new decision: a second look that came out the same."""
    history = case["history"]
    if seen is None and history and not history[-1]["saw_the_case"]:
        history = history[-1:]
    return seen != case["version"] and any(decision.is_same_as(earlier) for earlier in history)


def _why_outdated(decision: Decision, seen: str | None, case: Row) -> str | None:
    if seen is None:
        if any(decision.is_same_as(earlier) for earlier in case["history"]):
            return "this was recorded before and has been overruled since; to decide so again, give a new reason"
        # Nothing dates a plain file, so it may correct another plain file but must reopen any other decision first.
        is_decided = case["status"] not in ("open", "withdrawn") and case["history"][-1]["saw_the_case"]
        if is_decided and decision.decision != "reopen":
            return f"it is {case['status']} already; reopen it first, or use floorwatch review"
    elif seen.split("-")[0] != case["version"].split("-")[0]:
        return f"it was decided after this worklist was written, and is now {case['status']}; use the current worklist"
    elif seen != case["version"]:
        return "its evidence has changed since this worklist was written; look again, and use the current worklist"
    return None


def _record(session: Session, decisions: list[Decision], before: dict[str, Row]) -> None:
    db = session.db
    # The journal keeps the fine as the decision leaves it, so the ladder is tried first.
    statuses = {d.case_id: {"confirm": "confirmed", "reopen": "open"}.get(d.decision, "dismissed") for d in decisions}
    db.connection.executemany("update cases set status = $2 where case_id = $1", list(statuses.items()))
    update_fines(db)
    after = _cases(db, list(statuses))
    db.run("fines/before_deciding")
    entries = []
    for decision in decisions:
        case = after[decision.case_id]
        seen = {"evidence_digest": case["evidence_digest"], "evidence": json.loads(case["evidence"] or "[]")}
        seen["alerts"] = case["alerts"]
        was = {f"{name}_before": before[decision.case_id][name] for name in ("status", "occurrence", "fine")}
        fine = {name: case[name] for name in ("occurrence", "fine", "counted")}
        entries.append(session.journal.append("decision", asdict(decision) | was | fine | seen))
    project(db, entries)
    db.run("journal/resolve_by_decision", first_seq=entries[0].seq, last_seq=entries[-1].seq)
    session.conclude([])
