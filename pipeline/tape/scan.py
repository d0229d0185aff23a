"""Streams a tape file, or a part of one, through the cut."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from pipeline import clock
from pipeline.config.layouts import Layout
from pipeline.errors import FloorwatchError, RefusedFileError
from pipeline.kinds import QUOTES
from pipeline.read.failures import never_the_files_fault, refusing
from pipeline.read.formats import parquet
from pipeline.read.formats.grid import Grid
from pipeline.read.inbox import why_unreadable
from pipeline.read.non_records import NonRecord, disagreeing_count, sentences_on
from pipeline.read.tables import FAULTS, ParsedBlock, open_file, parsed_blocks, refuse_if_hopeless
from pipeline.read.times import trade_dates
from pipeline.tape import series_scan
from pipeline.tape.cut import WINDOWS, Cut, days_of, needed_quotes
from pipeline.validate.future import future_faults
from pipeline.validate.minutes import refuse_if_cut_to_the_minute
from pipeline.validate.schemas import value_faults

WindowsOn = Callable[[list[date]], pl.DataFrame]

_ROWS_BETWEEN_MERGES = 50_000


@dataclass(frozen=True)
class Piece:
    """A tape file, or some row groups of a Parquet one."""

    path: Path
    name: str
    layout: Layout
    file_number: int = 0
    row_groups: range | None = None

    def open(self) -> Grid:
        if fault := why_unreadable(self.path):
            raise RefusedFileError(fault)
        opened = open_file(self.path, self.name, self.layout)
        if not opened.is_tape:
            raise RefusedFileError(f"this is a file of {opened.grids[0].header.kind.name}, not of quotes")
        return opened.grids[0]

    @contextmanager
    def named_in_refusals(self) -> Iterator[None]:
        """Adds the file's name to a refusal. Outside a run a refusal ends the command, so it must name the file."""
        try:
            yield
        except RefusedFileError as error:
            raise FloorwatchError(f"{self.name}: {error}") from None


def cut_within(piece: Piece, windows: pl.DataFrame) -> Cut:
    """Cuts one piece of the tape to these windows. Both the default engine and Spark run this."""
    with piece.named_in_refusals():
        return cut_piece(piece, lambda days: windows.filter(pl.col("trade_date").is_in(days)))


def cut_piece(piece: Piece, windows_on: WindowsOn) -> Cut:
    asked: set[date] = set()
    known = pl.DataFrame(schema=WINDOWS)

    def known_windows_on(days: list[date]) -> pl.DataFrame:
        """The windows of these dates, cached.

        New dates are fetched together: every query costs the same, and a tape may have hundreds of dates.
        """
        nonlocal known
        if new := sorted(set(days) - asked):
            with never_the_files_fault():
                known = pl.concat([known, windows_on(new)])
            asked.update(new)
        return known.filter(pl.col("trade_date").is_in(days))

    grid = piece.open()
    with refusing(QUOTES.name):
        return _cut_grid(grid, piece, known_windows_on)


def _cut_grid(grid: Grid, piece: Piece, windows_on: WindowsOn) -> Cut:
    outline = None
    if piece.row_groups is not None:
        grid = replace(grid, blocks=lambda: parquet.blocks(grid.source, grid.header, piece.row_groups))
    elif outline := series_scan.outline_of(piece.path, grid):
        windows = _windows_of(outline.days, windows_on)
        grid = replace(grid, blocks=lambda: series_scan.blocks_of(piece.path, grid.header, windows))
    parts: list[Cut] = []
    passed_over: list[NonRecord] = []
    for block in valid_quotes(grid):
        parts.append(_cut_block(block, piece.file_number, windows_on))
        passed_over += block.passed_over
        # Merge only once the new parts outweigh the merged one, so that the cost stays linear in the tape.
        merged, *pending = (part.quotes.height + part.faults.height for part in parts)
        if sum(pending) > max(merged, _ROWS_BETWEEN_MERGES):
            parts = [Cut.merged(parts)]
            refuse_if_hopeless(parts[0].faults, grid.header)
    cut = Cut.merged(parts)
    refuse_if_hopeless(cut.faults, grid.header)
    if outline:
        cut = replace(cut, rows_read=outline.rows_read, days=outline.days)
    named = {name: grid.header.name_of(name) for name in QUOTES.columns}
    return replace(
        cut,
        windows=_windows_of(cut.days, windows_on),
        faults=cut.faults.with_columns(pl.col("column").replace(named)),
        warnings=(*grid.warnings, *cut.warnings, *sentences_on(passed_over)),
        rows_passed_over=len(passed_over),
        own_count=disagreeing_count(passed_over, cut.rows_read - len(passed_over)),
    )


def _windows_of(days: pl.DataFrame, windows_on: WindowsOn) -> pl.DataFrame:
    return windows_on(days["trade_date"].to_list()).sort("trade_date", maintain_order=True)


def valid_quotes(grid: Grid) -> Iterator[ParsedBlock]:
    """Yields, block by block, the valid quotes and the faults of the others."""
    today = clock.today()
    for number, block in enumerate(parsed_blocks(grid)):
        rows, faults = block.rows, block.faults
        if number == 0:
            refuse_if_cut_to_the_minute(grid, rows)
        invalid = pl.concat([value_faults(QUOTES, rows), future_faults(QUOTES, rows, today)])
        if invalid.height:
            faults = pl.concat([faults, _with_values(invalid.join(faults, on="line", how="anti"), rows)])
        if faults.height:
            rows = rows.join(faults, on="line", how="anti")
        yield block._replace(rows=rows, faults=faults.sort("line"))


def _cut_block(block: ParsedBlock, file_number: int, windows_on: WindowsOn) -> Cut:
    quotes = block.rows.with_columns(
        trade_date=trade_dates(block.rows["quoted_at"]), file_number=pl.lit(file_number, pl.Int32)
    )
    days = days_of(quotes.select("trade_date", first_at="quoted_at", last_at="quoted_at"))
    windows = _windows_of(days, windows_on)
    rows_read = quotes.height + block.faults["line"].n_unique() + len(block.passed_over)
    return Cut(needed_quotes(quotes, windows), windows, block.faults, days, rows_read, warnings=tuple(block.warnings))


def _with_values(invalid: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Adds each fault's value from the parsed row: a tape is too large to read again for the cell's own text."""
    rows = rows.with_columns(pl.col("quoted_at").cast(pl.Datetime("ns", "UTC")))
    value = pl.coalesce(pl.when(pl.col("column") == name).then(pl.col(name).cast(pl.String)) for name in QUOTES.columns)
    return invalid.join(rows, on="line").with_columns(value=value).select(FAULTS.names())
