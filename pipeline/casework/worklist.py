"""Casework that comes in the inbox: a filled-in worklist, or a file of steps."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from pipeline.casework.cases import RefusedStepError, find_cases, require_case
from pipeline.casework.decisions import record_decisions, refuse_if_not_allowed, with_partners
from pipeline.casework.steps import Step, history_of, take_step
from pipeline.casework.terms import Decision
from pipeline.errors import UsageError, without_flags
from pipeline.kinds import SOURCE_LINES
from pipeline.record.change import Change
from pipeline.render.words import dollars
from pipeline.sources.origins import place_in
from pipeline.store.database import Database, Row

_UNSIGNED = "Unsigned, in a worklist"


@dataclass
class Outcome:
    """What became of a file's rows. Any other said nothing new."""

    accepted: int = 0
    declined: list[Row] = field(default_factory=list)

    def decline(self, row: Row, why: str) -> None:
        where = {"line": row["line"], "column_name": "case_id", "record_lines": str(row["line"])}
        if place := place_in(row.get(SOURCE_LINES, "").partition("\n")[0]):
            where |= {"source_file": place[0], "line": place[1], "record_lines": row[SOURCE_LINES].replace("\n", "; ")}
        self.declined.append(
            where | {"value": row["case_id"], "record_id": row["case_id"], "reason": without_flags(why)}
        )


def evidence_digests(db: Database) -> dict[str, str | None]:
    return dict(db.execute("select case_id, evidence_digest from cases").fetchall())


def take_decisions(change: Change, rows: list[Row], sha256: str, evidence_before: dict[str, str | None]) -> Outcome:
    """Records a worklist. `evidence_before` has each case's digest before this run: the most that staff have seen."""
    cases = find_cases(change.graph, [row["case_id"] for row in rows], with_evidence=True)
    outcome, accepted = Outcome(), list[Decision]()
    for row in rows:
        case = cases.get(row["case_id"])
        if case is None:
            outcome.decline(row, "there is no such case")
        elif row["decision"] is None:
            outcome.accepted += _keep_once(change, row, "note", row["reason"])
        elif not _was_recorded(change, decision := _decision_in(row, sha256), row["case_version"], case):
            seen = row["case_version"]
            if why := _why_outdated(decision, seen, case) or _why_unseen(decision, case, evidence_before):
                outcome.decline(row, why)
                _keep_once(change, row, "lose", f"{decision.decision.capitalize()}: {decision.reason}")
                continue
            try:
                decision = with_partners(change.graph, decision, cases)
                refuse_if_not_allowed(change.graph, decision, cases)
                if not _is_covered(decision, accepted):
                    accepted.append(decision)
            except RefusedStepError as refusal:
                outcome.decline(row, refusal.why)
    record_decisions(change, accepted, cases)
    outcome.accepted += len(accepted)
    return outcome


def take_steps(change: Change, rows: list[Row], file: str) -> Outcome:
    """Records a file of steps in the order of their dates. One day's keep their order, unless the newest come first."""
    outcome, dates = Outcome(), [row["happened_on"] for row in rows]
    is_newest_first = dates == sorted(dates, reverse=True) != sorted(dates)
    for row in sorted(rows[::-1] if is_newest_first else rows, key=lambda row: row["happened_on"]):
        step = Step(
            **{name: row[name] for name in ("case_id", "action", "text", "assignee", "amount")},
            by=row["done_by"],
            on=row["happened_on"],
            is_overturned=bool(row["overturned"]),
            is_from_a_file=True,
        )
        if _has_step(change, step.case_id, step.action, step.by, step.text, step.on, step.amount):
            continue
        try:
            doubt = _doubt_about_payment(change, step)
            take_step(change, step)
            outcome.accepted += 1
            if doubt:
                change.warn_of(file, f"line {row['line']}: {doubt}. If it is a repeat, the step undo takes it back")
        except UsageError as refusal:
            outcome.decline(row, refusal.why if isinstance(refusal, RefusedStepError) else str(refusal))
    return outcome


def _doubt_about_payment(change: Change, step: Step) -> str | None:
    """A warning for a payment that may have been reported twice. Raises if it very likely was."""
    if step.action != "pay" or step.amount is None:
        return None
    case = require_case(change.graph, step.case_id)
    case = require_case(change.graph, case["lead_case_id"])
    same_day = [
        e["amount"] for e in history_of(change.graph, case) if (e["action"], e["happened_on"]) == ("pay", step.on)
    ]
    is_too_much = step.amount > max(case["left_to_pay"] or 0, case["balance"])
    if is_too_much and step.amount in same_day:
        why = f"{dollars(step.amount)} is recorded for that day already, and is not due twice"
        raise RefusedStepError(step.case_id, f"{why}. If it was paid twice, record that at the desk or by command")
    if is_too_much:
        return f"the payment on {step.case_id} is more than was left to pay"
    return f"{step.case_id} has another payment on that day" if same_day else None


def _is_covered(decision: Decision, accepted: list[Decision]) -> bool:
    """Whether an earlier row has decided the case's whole occurrence so. Raises if it has decided it otherwise."""
    for earlier in (earlier for earlier in accepted if earlier.partners or decision.partners):
        if set(decision.case_ids) & set(earlier.case_ids):
            if earlier.decision != decision.decision:
                why = f"it is one occurrence with {earlier.case_id}, which line {earlier.line} decides otherwise"
                raise RefusedStepError(decision.case_id, why)
            return True
    return False


def _decision_in(row: Row, sha256: str) -> Decision:
    return Decision(
        **{name: row[name] for name in ("case_id", "decision", "reviewer", "reason", "finding", "line")},
        checks=re.findall(r"[^\s,;]+", (row["only_checks"] or "").lower()),
        source=sha256,
        saw_the_case=row["case_version"] is not None,
    )


def _keep_once(change: Change, row: Row, action: str, text: str) -> bool:
    """Records a step unless it is there already, and says whether it was new."""
    by = row["reviewer"] or _UNSIGNED
    if _has_step(change, row["case_id"], action, by, text):
        return False
    change.record_step(row["case_id"], action, by, text=text)
    return True


def _has_step(
    change: Change,
    case_id: str,
    action: str,
    by: str,
    text: str | None,
    on: date | None = None,
    amount: Decimal | None = None,
) -> bool:
    query = """
        select 1 from steps
        where case_id = $case_id and action = $action and done_by = $by and text is not distinct from $text
            and coalesce(happened_on = $on, true) and coalesce(fine = $amount, true)
    """
    return bool(change.db.value(query, case_id=case_id, action=action, by=by, text=text, on=on, amount=amount))


def _was_recorded(change: Change, decision: Decision, seen: str | None, case: Row) -> bool:
    """Whether the row repeats a decision. On a current worklist the same words are a second look, and so new."""
    if case["proposal_seq"] and _has_step(change, decision.case_id, "propose", decision.reviewer, decision.reason):
        return decision.decision == "confirm"
    history = case["history"]
    if seen is None and history and not history[-1]["saw_the_case"]:
        history = history[-1:]
    return seen != case["version"] and any(map(decision.has_words_of, history + case["undone"]))


def _why_outdated(decision: Decision, seen: str | None, case: Row) -> str | None:
    if case["proposal_seq"]:
        return f"{case['proposed_by']} has proposed to confirm it; a file cannot approve or overrule that"
    if seen is None:
        if any(map(decision.has_words_of, case["history"])):
            return "this was recorded before and has been overruled since; to decide so again, give a new reason"
        # Nothing dates a plain file, so it may correct another plain file but must reopen any other decision first.
        is_decided = case["status"] not in ("open", "withdrawn") and case["history"][-1]["saw_the_case"]
        if is_decided and decision.decision != "reopen":
            return f"it is {case['status']} already; reopen it first, or use the current worklist"
    elif seen.split("-")[0] != case["version"].split("-")[0]:
        return f"it was decided after this worklist was written, and is now {case['status']}; use the current worklist"
    elif seen != case["version"]:
        return "its evidence has changed since this worklist was written; look again, and use the current worklist"
    return None


def _why_unseen(decision: Decision, case: Row, evidence_before: dict[str, str | None]) -> str | None:
    """Why not, if this run changed the evidence. A case that came with its decision was decided elsewhere."""
    is_changed = evidence_before.get(case["case_id"], case["evidence_digest"]) != case["evidence_digest"]
    if is_changed and case["evidence_digest"] and not decision.saw_the_case and decision.decision != "reopen":
        return "this run has changed its evidence, which nobody has seen yet; look again, and use the current worklist"
    return None
