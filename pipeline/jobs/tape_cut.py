"""Cuts a tape outside the nightly job, into a small quotes file for the inbox."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from pipeline.audit.as_of import open_read_only
from pipeline.config.settings import Settings
from pipeline.errors import FloorwatchError, UsageError, describe_fault
from pipeline.ingest.tapes import needed_windows
from pipeline.progress import Progress
from pipeline.read.inbox import list_inbox
from pipeline.read.tape.cut import Cut
from pipeline.read.tape.scan import Piece, cut_within
from pipeline.store.home import Home

Engine = Callable[[list[Piece], pl.DataFrame], list[tuple[Piece, Cut]]]

_FAULTS_SHOWN = 5


def on_this_machine(files: list[Piece], windows: pl.DataFrame) -> list[tuple[Piece, Cut]]:
    return [(file, cut_within(file, windows)) for file in files]


def cut_tape(
    home: Home, tape: Path, dates: list[date], given: Settings | None, engine: Engine, progress: Progress
) -> Cut:
    with open_read_only(home) as view:
        windows = needed_windows(view.graph, sorted(dates) or view.graph.column("days", "trade_date"))
    if windows.is_empty():
        remedy = "load them with floorwatch run first"
        raise UsageError(f"the home has no Snapshots or executions to cut the tape for; {remedy}")
    if not tape.exists():
        raise UsageError(f"the tape {tape} does not exist")
    reading = (given or view.settings).reading
    listed = list_inbox(tape, reading)
    files = [Piece(f.path.absolute(), f.name, reading.layout_of(f.name), number) for number, f in enumerate(listed)]
    if not files:
        raise UsageError(f"{tape} holds no files")
    for file in files:
        with file.named_in_refusals():
            file.open()
    parts = engine(files, windows)
    if changed := next((file for file in listed if file.has_changed()), None):
        raise FloorwatchError(f"{changed.name} changed while it was read; cut it again when it is complete")
    for piece, part in parts:
        for fault in part.faults.head(_FAULTS_SHOWN).iter_rows():
            progress.warn(f"{piece.name}: set aside: {describe_fault(*fault)}")
    for warning in dict.fromkeys(f"{piece.name}: {warning}" for piece, part in parts for warning in part.warnings):
        progress.warn(warning)
    cut = Cut.merged(part for _, part in parts)
    # Known by its place, since hashing it would mean pulling it off the cluster.
    source = hashlib.sha256(bytes(tape.resolve())).hexdigest()
    return replace(cut, windows=windows.filter(pl.col("trade_date").is_in(cut.dates)), source=source)
