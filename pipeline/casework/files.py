"""Records the decisions and steps that came in the files of an inbox."""

import polars as pl

from pipeline.casework.ledger import record_automatic_steps
from pipeline.casework.step_files import take_steps, take_waiting_steps
from pipeline.casework.worklist import take_decisions
from pipeline.ingest.files import Intake
from pipeline.ingest.loading import load_figures
from pipeline.kinds import DECISIONS
from pipeline.rules.change import Change
from pipeline.store.archived_rows import named_records
from pipeline.store.journal_tables import store_rejects
from pipeline.store.records import Stored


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
