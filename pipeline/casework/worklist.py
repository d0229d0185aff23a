"""Records the decisions of a filled-in worklist."""

import re

from pipeline.casework.cases import Decision, RefusedStepError, find_cases
from pipeline.casework.decisions import record_decisions, refuse_if_not_allowed, with_partners
from pipeline.casework.step_rows import FileResult
from pipeline.rules.change import Change
from pipeline.store.database import Row

_UNSIGNED = "Unsigned, in a worklist"


def take_decisions(change: Change, rows: list[Row], sha256: str, evidence_before: dict[str, str | None]) -> FileResult:
    """Records a worklist. `evidence_before` has each case's digest before this run: the most that staff have seen."""
    cases = find_cases(change.graph, [row["case_id"] for row in rows], with_evidence=True)
    result, accepted = FileResult(), list[Decision]()
    for row in rows:
        case = cases.get(row["case_id"])
        if case is None:
            result.decline(row, "there is no such case")
        elif row["decision"] is None:
            result.accepted += _keep_once(change, row, "note", row["reason"])
        elif not _was_recorded(change, decision := _decision_in(row, sha256), row["case_version"], case):
            seen = row["case_version"]
            if why := _why_outdated(decision, seen, case) or _why_unseen(decision, case, evidence_before):
                result.decline(row, why)
                _keep_once(change, row, "lose", f"{decision.decision.capitalize()}: {decision.reason}")
                continue
            try:
                decision = with_partners(change.graph, decision, cases)
                refuse_if_not_allowed(change.graph, decision, cases)
                if not _is_covered(decision, accepted):
                    accepted.append(decision)
            except RefusedStepError as refusal:
                result.decline(row, refusal.why)
    record_decisions(change, accepted, cases)
    result.accepted += len(accepted)
    return result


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


def _has_step(change: Change, case_id: str, action: str, by: str, text: str) -> bool:
    query = "select 1 from steps where case_id = $case_id and action = $action and done_by = $by and text = $text"
    return bool(change.db.value(query, case_id=case_id, action=action, by=by, text=text))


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
