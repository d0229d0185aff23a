"""Cuts the inbox's quote tapes: new ones, and known ones whose cut lacks what a later record needs."""

from dataclasses import replace
from datetime import date
from functools import partial

import polars as pl

from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError
from pipeline.ingest.arrivals import Arrival
from pipeline.ingest.files import Intake
from pipeline.ingest.quarantine import is_due
from pipeline.kinds import QUOTES
from pipeline.read.formats import parquet
from pipeline.read.tape.cut import WINDOWS, Cut, covers, merged_windows
from pipeline.read.tape.scan import Piece, cut_piece
from pipeline.rules.graph import Graph
from pipeline.rules.stages import stale_dates
from pipeline.store.journal_tables import store_rejects
from pipeline.store.records import replaces_a_tape, store_cut, stored_windows


def needed_windows(graph: Graph, dates: list[date]) -> pl.DataFrame:
    return merged_windows(graph.frame("tape_needs", dates=dates).cast(WINDOWS))


def cut_tapes(intake: Intake) -> None:
    db, graph = intake.change.db, intake.change.graph
    unsure = {*stale_dates(graph, intake.change.baseline), *db.column("select trade_date from days where lacks_quotes")}
    recorded = {*unsure, *db.column("select trade_date from days")}
    for arrival in intake.change.progress.track(list(intake.tapes.values()), "Cutting the tape"):
        if quarantine := intake.known.quarantined.get(arrival.sha256):
            if not is_due(quarantine, intake.change.journal):
                continue
        elif intake.known.is_dealt_with(arrival.sha256, arrival.layout):
            earlier = intake.known.loads_of(arrival.sha256)[-1]
            dates = sorted(unsure.intersection(map(date.fromisoformat, earlier.trade_dates)))
            may_lack_quotes = dates and not earlier.body["came_cut"]
            if not may_lack_quotes or covers(stored_windows(db, arrival.sha256), needed_windows(graph, dates)):
                continue
            arrival = replace(arrival, layout=Layout.model_validate(earlier.layout))
        try:
            _cut(intake, arrival, recorded)
        except RefusedFileError as error:
            if arrival.file.has_changed():
                intake.leave_for_next_run(arrival.file)
            else:
                intake.refuse(arrival, error)


def _cut(intake: Intake, arrival: Arrival, recorded: set[date]) -> None:
    change, file = intake.change, arrival.file
    piece = Piece(file.path, file.name, arrival.layout)
    ready = Cut.read(file.path) if piece.open().format == parquet.FORMAT else None
    windows_on = partial(_windows_on, change.graph, recorded, stored_windows(change.db, arrival.sha256))
    cut = ready.as_delivered() if ready else cut_piece(piece, windows_on)
    if file.has_changed():
        intake.leave_for_next_run(file)
        return
    if arrival.sha256 in intake.quarantine:
        about = {"kind": QUOTES.name, "trade_dates": cut.dates, "checks": ["market_mismatch"]}
        intake.put_in_quarantine(arrival, about)
        return
    (change.home.scratch / "cut.parquet").write_bytes(cut.as_parquet())
    figures = {
        "kind": QUOTES.name,
        "archived": change.archive.stage_own(change.home.scratch / "cut.parquet"),
        "repeats_records": replaces_a_tape(change.db, cut, file.name),
        "came_cut": ready is not None,
        "rows_read": cut.rows_read,
        "counted_rows": cut.rows_read - cut.rows_passed_over,
        "rows_loaded": cut.quotes.height,
        "rows_unchanged": cut.rows_read - cut.quotes.height - cut.rows_set_aside,
        "rows_set_aside": cut.rows_set_aside,
        "records_corrected": 0,
        "trade_dates": cut.dates,
    }
    entry = intake.record("cut", arrival.about() | figures)
    store_cut(change.db, cut, entry.seq, file.name, arrival.sha256)
    store_rejects(change.db, entry, cut.faults)
    intake.note_own_count(arrival, entry, cut.own_count)
    intake.report(entry)
    for warning in cut.warnings if len(intake.known.loads_of(arrival.sha256)) == 1 else ():
        change.warn_of(file.name, warning)


def _windows_on(graph: Graph, recorded: set[date], stored: pl.DataFrame, days: list[date]) -> pl.DataFrame:
    """The windows to cut, with those of the old cut: a retraction can bring back the records that needed them."""
    days = [day for day in days if day in recorded]
    if not days:
        return stored.clear()
    return merged_windows(pl.concat([stored.filter(pl.col("trade_date").is_in(days)), needed_windows(graph, days)]))
