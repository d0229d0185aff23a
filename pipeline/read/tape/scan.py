"""Streams a tape file, or a part of one, through the cut."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline import clock
from pipeline.clock import SECOND_NS, today
from pipeline.config.layouts import Layout
from pipeline.errors import FloorwatchError, RefusedFileError
from pipeline.kinds import QUOTES
from pipeline.memory import connect
from pipeline.read.delivery import refuse_if_cut_to_the_minute
from pipeline.read.formats import parquet
from pipeline.read.header import Grid, Header
from pipeline.read.non_records import NonRecord, disagreeing_count, sentences_on
from pipeline.read.records import value_faults
from pipeline.read.streams import never_the_files_fault, refusing
from pipeline.read.tables import FAULTS, ParsedBlock, open_file, parsed_blocks, refuse_if_hopeless
from pipeline.read.tape.cut import WINDOWS, Cut, days_of, needed_quotes
from pipeline.read.times import NS_PER_UNIT, parse_times, trade_dates
from pipeline.read.values import parse_symbols, spellings

LARGE_ROWS = 1_000_000  # a smaller tape is parsed whole, so that all its faults are reported
_ROWS_PER_BLOCK = 100_000
_SAMPLES, _ROWS_PER_SAMPLE = 8, 1_000
# A page's header opens with its type and two sizes, as Thrift integers. A fourth integer is its checksum.
_PAGE_WITH_CHECKSUM = re.compile(rb"(\x15[\x80-\xff]*[\x00-\x7f]){4}")
_PAGE_HEADER_BYTES = 24

WindowsOn = Callable[[list[date]], pl.DataFrame]

_ROWS_BETWEEN_MERGES = 50_000


def outline_of(path: Path, grid: Grid) -> Cut | None:
    """The tape's size and dates, from its footer. None if it must be read row by row."""
    header = grid.header
    places = [header.places.get(name, []) for name in ("symbol", "quoted_at")]
    if grid.format != parquet.FORMAT or any(len(place) != 1 for place in places) or header.layout.codes:
        return None
    (symbol_place,), (time_place,) = places
    with parquet.opened(path) as file:
        schema, footer = file.schema_arrow, file.metadata
        time_type = schema.field(time_place).type
        is_typed = pa.types.is_int64(time_type) or pa.types.is_timestamp(time_type)
        is_flat = footer.num_columns == len(schema) and "file_row_number" not in header.names
        has_text_symbols = "string" in str(schema.field(symbol_place).type)
        if footer.num_rows < LARGE_ROWS or not (is_typed and is_flat and has_text_symbols):
            return None
        statistics = [footer.row_group(group).column(time_place).statistics for group in range(footer.num_row_groups)]
        if not _is_spelt_as_usual(file, symbol_place):
            return None
    if not all(known and known.has_min_max and known.physical_type == "INT64" for known in statistics):
        return None
    extremes = pa.array([min(known.min_raw for known in statistics), max(known.max_raw for known in statistics)])
    days = _days_at(extremes.cast(time_type), header)
    if days is not None and days.height > 1:
        days = _days_at(_times_of_each_quarter_hour(path, header, time_type), header)
    if days is None or (days["trade_date"] > today()).any():
        return None
    return Cut(days=days, rows_read=footer.num_rows)


def _days_at(times: pa.Array, header: Header) -> pl.DataFrame | None:
    instants, reasons = parse_times(parquet.as_cells(pa.record_batch({"at": times}))["at"], header.layout)
    spans = pl.DataFrame({"trade_date": trade_dates(instants), "first_at": instants, "last_at": instants})
    return days_of(spans.drop_nulls()) if reasons is None else None


def _times_of_each_quarter_hour(path: Path, header: Header, time_type: pa.DataType) -> pa.Array:
    """The first and last time in each quarter hour: enough to tell on which dates a tape has quotes, in any zone."""
    unit = time_type.unit if pa.types.is_timestamp(time_type) else str(header.layout.epoch_unit)
    quarter_hour, ends = 15 * 60 * SECOND_NS // NS_PER_UNIT[unit], set[int]()
    with parquet.opened(path) as file:
        of_times = [file.schema_arrow.names[header.places["quoted_at"][0]]]
        for batch in file.iter_batches(_ROWS_PER_BLOCK, columns=of_times):
            times = pl.DataFrame({"at": batch.column(0).cast(pa.int64())}).drop_nulls()
            found = times.group_by(pl.col("at") // quarter_hour).agg(first=pl.min("at"), last=pl.max("at"))
            ends.update(found["first"], found["last"])
    return pa.array(sorted(ends)).cast(time_type)


def _is_spelt_as_usual(file: pq.ParquetFile, place: int) -> bool:
    """Whether a sample of the symbols has only the spellings that the scan looks for.

    Testing every row for others would double the scan's time.
    """
    groups = range(0, file.num_row_groups, max(1, file.num_row_groups // _SAMPLES))
    column = [file.schema_arrow.names[place]]
    batches = (next(file.iter_batches(_ROWS_PER_SAMPLE, [group], column), None) for group in groups)
    sample = pl.concat(pl.Series(batch.column(0)).cast(pl.String) for batch in batches if batch)
    return sample.is_in(pl.concat(spellings(parse_symbols(sample).values.drop_nulls())).implode()).all()


def blocks_of(path: Path, header: Header, windows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if windows.is_empty():
        return
    ends = windows.group_by("symbol").agg(pl.max("to_at"))
    wanted = pl.concat(ends.with_columns(symbol=spelt) for spelt in spellings(ends["symbol"])).unique("symbol")
    columns = ", ".join(f'#{place + 1} as "{place}"' for place in header.used_places)
    symbol, time = (f'tape."{header.places[name][0]}"' for name in ("symbol", "quoted_at"))
    with parquet.opened(path) as file:
        is_epoch = pa.types.is_int64(file.schema_arrow.field(header.places["quoted_at"][0]).type)
        last_lines = np.cumsum([file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)])
    row_groups: set[int] = set()  # those in which the query found rows
    # Drop quotes after their series' last window in the query, unparsed. They are half of a day's quotes.
    is_in_time = f"coalesce({time}, 0) <= to_at // {NS_PER_UNIT[str(header.layout.epoch_unit)]}" if is_epoch else "true"
    query = f"""
        select tape.*
        from (select {columns}, file_row_number + 1 as line from read_parquet($path, hive_partitioning = false)) as tape
        inner join wanted on {symbol} = wanted.symbol
        where {is_in_time}
    """
    literal_path = re.sub(r"[*?\[]", r"[\g<0>]", str(path.absolute()))
    with connect(None) as db:
        db.register("wanted", wanted)
        db.execute("set preserve_insertion_order = false")
        db.execute("set streaming_buffer_size = '16MB'")  # lets the scan go on while a block is parsed
        with refusing(what="not a readable Parquet file"):
            for batch in db.sql(query, params={"path": literal_path}).to_arrow_reader(_ROWS_PER_BLOCK):
                cells = parquet.as_cells(batch)
                row_groups.update(np.unique(np.searchsorted(last_lines, cells["line"].to_numpy())).tolist())
                yield cells
    _verify_checksums(path, header, sorted(row_groups))


def _verify_checksums(path: Path, header: Header, row_groups: list[int]) -> None:
    """Verifies page checksums, which DuckDB ignores, by rereading with Arrow those row groups that have any."""
    with parquet.opened(path) as file, path.open("rb") as raw:
        names = [file.schema_arrow.names[place] for place in header.used_places]
        for group in row_groups:
            chunks = (file.metadata.row_group(group).column(place) for place in header.used_places)
            starts = (os.pread(raw.fileno(), _PAGE_HEADER_BYTES, chunk.data_page_offset) for chunk in chunks)
            if any(map(_PAGE_WITH_CHECKSUM.match, starts)):
                for _ in file.iter_batches(_ROWS_PER_BLOCK, [group], names):
                    pass


@dataclass(frozen=True)
class Piece:
    """A tape file, or some row groups of a Parquet one."""

    path: Path
    name: str
    layout: Layout
    file_number: int = 0
    row_groups: range | None = None

    def open(self) -> Grid:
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
        grid = replace(grid, blocks=lambda: parquet.blocks(grid.stream, grid.header, piece.row_groups))
    elif outline := outline_of(piece.path, grid):
        windows = _windows_of(outline.days, windows_on)
        grid = replace(grid, blocks=lambda: blocks_of(piece.path, grid.header, windows))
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
        invalid = value_faults(QUOTES, rows, today)
        if invalid.height:
            faults = pl.concat([faults, _with_values(invalid.join(faults, on="line", how="anti"), rows)])
        if faults.height:
            rows = rows.join(faults, on="line", how="anti")
        yield block._replace(rows=rows, faults=faults.sort("line"))


def _cut_block(block: ParsedBlock, file_number: int, windows_on: WindowsOn) -> Cut:
    dates = trade_dates(block.rows["quoted_at"])
    quotes = block.rows.with_columns(trade_date=dates, file_number=pl.lit(file_number, pl.Int32))
    days = days_of(quotes.select("trade_date", first_at="quoted_at", last_at="quoted_at"))
    windows = _windows_of(days, windows_on)
    rows_read = quotes.height + block.faults["line"].n_unique() + len(block.passed_over)
    return Cut(needed_quotes(quotes, windows), windows, block.faults, days, rows_read, warnings=tuple(block.warnings))


def _with_values(invalid: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Adds each fault's value from the parsed row: a tape is too large to read again for the cell's own text."""
    rows = rows.with_columns(pl.col("quoted_at").cast(pl.Datetime("ns", "UTC")))
    value = pl.coalesce(pl.when(pl.col("column") == name).then(pl.col(name).cast(pl.String)) for name in QUOTES.columns)
    return invalid.join(rows, on="line").with_columns(value=value).select(FAULTS.names())
