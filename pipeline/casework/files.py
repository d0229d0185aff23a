"""Records the decisions and steps that came in the files of an inbox."""

import re

import polars as pl

from pipeline.casework.cases import Decision, RefusedStepError, find_cases
from pipeline.casework.decisions import record_decisions, refuse_if_not_allowed, with_partners
from pipeline.casework.ledger import record_automatic_steps
from pipeline.casework.step_files import take_steps, take_waiting_steps
from pipeline.casework.step_rows import FileResult
from pipeline.ingest.files import Intake
from pipeline.ingest.loading import load_figures
from pipeline.kinds import DECISIONS
from pipeline.rules.change import Change
from pipeline.store.archived_rows import named_records
from pipeline.store.database import Row
from pipeline.store.journal_tables import store_rejects
from pipeline.store.records import Stored

_UNSIGNED = "Unsigned, in a worklist"


def apply_casework(change: Change, intake: Intake) -> None:
    """Takes the decisions that came, and then the steps, which may follow from them."""
    for delivery, about in sorted(intake.casework, key=lambda waiting: waiting[0].kind is not DECISIONS):
        record_automatic_steps(change)  # what the night's data has moved comes first
        rows = delivery.rows.to_dicts()
        if delivery.kind is DECISIONS:
            result = take_decisions(change, rows, about["sha256"], intake.evidence_before or {})
        else:
            take_waiting_steps(change)
            result = take_steps(change, rows + delivery.faulty_steps.to_dicts(), about["file"])
        figures = load_figures(delivery, Stored(result.accepted)) | result.journalled
        figures["rejects"] = result.declined
        figures["rows_set_aside"] += len(result.declined) - len(result.closed_lines)
        figures["rows_unchanged"] -= len(result.declined) - len(result.closed_lines)
        entry = intake.record("load", about | figures)
        rejects = delivery.rejects.filter(~pl.col("line").is_in(result.closed_lines))
        store_rejects(change.db, entry, rejects, named_records(delivery))
        if delivery.rows_read:
            intake.report(entry)
        for warning in delivery.warnings:
            change.warn_of(about["file"], warning)
    take_waiting_steps(change)


def take_decisions(change: Change, rows: list[Row], sha256: str, evidence_before: dict[str, str | None]) -> FileResult:
    """Records a worklist. `evidence_before` has each case's digest before this run: the most that staff have seen."""
    cases = find_cases(change.graph, [row["case_id"] for row in rows], "cases_to_decide")
    of_worklists = "where action in ('note', 'lose', 'propose')"
    steps = set(change.graph.column("steps", "(case_id, action, done_by, text)", of_worklists))
    result, accepted, by_case = FileResult(), list[Decision](), dict[str, list[Decision]]()

    def record_once(row: Row, action: str, text: str) -> bool:
        by = row["reviewer"] or _UNSIGNED
        if is_new := (row["case_id"], action, by, text) not in steps:
            steps.add((row["case_id"], action, by, text))
            change.record_step(row["case_id"], action, by, text=text)
        return is_new

    for row in rows:
        case, seen = cases.get(row["case_id"]), row["case_version"]
        if case is None:
            result.decline(row, "there is no such case")
        elif row["decision"] is None:
            result.accepted += record_once(row, "note", row["reason"])
        elif _was_recorded(decision := _decision_in(row, sha256), seen, case, steps):
            continue
        elif why := _why_outdated(decision, seen, case) or _why_unseen(decision, case, evidence_before):
            result.decline(row, why)
            record_once(row, "lose", f"{decision.decision.capitalize()}: {decision.reason}")
        else:
            try:
                decision = with_partners(change.graph, decision, cases)
                refuse_if_not_allowed(change.graph, decision, cases)
                if not _is_covered(decision, by_case):
                    accepted.append(decision)
                    for case_id in decision.case_ids:
                        by_case.setdefault(case_id, []).append(decision)
            except RefusedStepError as refusal:
                result.decline(row, refusal.why)
    record_decisions(change, accepted, cases)
    result.accepted += len(accepted)
    return result


def _is_covered(decision: Decision, accepted: dict[str, list[Decision]]) -> bool:
    """Whether an earlier row has decided the case's whole occurrence so. Raises if it has decided it otherwise."""
    for earlier in (earlier for case_id in decision.case_ids for earlier in accepted.get(case_id, [])):
        if earlier.partners or decision.partners:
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


def _was_recorded(decision: Decision, seen: str | None, case: Row, steps: set[tuple[str, ...]]) -> bool:
    """Whether the row repeats a decision. On a current worklist the same words are a second look, and so new."""
    if case["proposal_seq"] and (decision.case_id, "propose", decision.reviewer, decision.reason) in steps:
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
