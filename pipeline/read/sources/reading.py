"""Reads a set: its tables, then each query's result, parsed and validated like a file."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from pipeline.ahead import worked_ahead
from pipeline.config.layouts import Layout, QueryLimits, SetLayout, fold
from pipeline.errors import RefusedFileError, describe_lines
from pipeline.kinds import KINDS, SOURCE_LINES
from pipeline.read.cells import as_text
from pipeline.read.delivery import Delivery, validate
from pipeline.read.formats import parquet
from pipeline.read.header import QUERY, Grid, Header, IncompleteHeaderError, find_header
from pipeline.read.non_records import OwnCount
from pipeline.read.sources.queries import run_query, tables_read
from pipeline.read.sources.tables import SOURCE, Origins, Table, origins_of, read_table
from pipeline.read.streams import UnrecognisedFileError, never_the_files_fault, refusing
from pipeline.read.suggest import guesses_for

_OF_THE_FILE = {"kind", "column_names", "separator", "encoding", "allow_extra_fields"}  # the others are about values
_ROWS_PER_BLOCK = 100_000


@dataclass(frozen=True)
class Result:
    grid: Grid
    origins: Origins

    def first_rows(self, count: int) -> pl.DataFrame:
        """The columns that are read, as the query gave them, and the sources."""
        header, block = self.grid.header, next(self.grid.blocks(), None)
        if block is None:
            return pl.DataFrame()
        cells = block.head(count).select(pl.col(str(place)).alias(header.names[place]) for place in header.used_places)
        return cells.with_columns(self.origins.rows[SOURCE_LINES].head(count).alias(SOURCE))


@dataclass(frozen=True)
class TableReport:
    """The counts and warnings of a table, once its set is read."""

    file: str
    rows: int
    own_count: OwnCount | None
    warnings: list[str]
    remarks: list[str]
    unused: str | None


class SetReader:
    def __init__(
        self,
        name: str,
        files: Mapping[str, tuple[str, Path]],
        layout: SetLayout,
        limits: QueryLimits,
        scratch: Path | None = None,
    ) -> None:
        """`files` has, by table, the file's path in the inbox and where its bytes are.

        A run gives its home's `scratch` folder, which the next command empties even if this one is killed.
        """
        self.name, self._files, self._layout, self._limits = name, files, layout, limits
        self._folder = tempfile.TemporaryDirectory(prefix="floorwatch-source-", dir=scratch)
        self._tables: dict[str, Table] = {}
        self._is_named: dict[str, pl.Series] = {}  # by table, for each row: some result names it, or may have used it

    def close(self) -> None:
        self._folder.cleanup()

    def table(self, name: str) -> Table:
        if name not in self._tables:
            file, path = self._files[name]
            self._tables[name] = read_table(path, file, self._layout.tables[name], self._saved(name))
        return self._tables[name]

    def deliveries(self) -> dict[str, Delivery]:
        """The validated result of each query, by kind. While one is validated, the next query runs."""
        # Validating takes twice the memory that its rows keep, so begin with the largest, while no others are held.
        kinds = sorted(self._layout.queries, key=self._bytes_named_by, reverse=True)
        with closing(worked_ahead(self.result, kinds, threads=1)) as results:
            deliveries = {result.grid.sheet: self.validated(result) for result in results}
        for name in self._files:  # one that no query reads must be readable too
            self.table(name)
        return {kind: deliveries[kind] for kind in self._layout.queries}

    def _bytes_named_by(self, kind: str) -> int:
        words = re.findall(r"\w+", self._layout.queries[kind].lower())
        return sum(path.stat().st_size for name, (_, path) in self._files.items() if name.lower() in words)

    def result(self, kind: str) -> Result:
        query = self._layout.queries[kind]
        with _of_the_query(kind):
            names = tables_read(query, self._files)
            if not names:
                raise RefusedFileError("reads none of its source's tables")
        tables, saved = [self.table(name) for name in names], self._saved(f"{kind}.result")
        with _of_the_query(kind):
            with never_the_files_fault():
                run_query(query, {name: self._saved(name) for name in names}, self._limits, saved)
            rows = pa.ipc.open_stream(pa.memory_map(str(saved))).read_all()
            own = {name for table in tables for name in table.columns} - {SOURCE}
            passed_on = [
                pl.Series(rows.column(place))
                for place, name in enumerate(rows.schema.names)
                if re.fullmatch(rf"{SOURCE}(_[0-9]+)?", name.lower()) and name not in own
            ]
            origins = origins_of(f"{self.name} [{kind}]", rows.num_rows, passed_on, tables)
            header = _header_of(rows.schema, self._layout_of(kind, names, rows.schema.names))
        self._note_named(names, origins)
        separator = max(
            (table.grid.separator for table in tables), key=lambda mark: (mark == ";", mark not in ",", mark)
        )
        grid = Grid(tables[0].grid.stream, header, lambda: _blocks(saved, header, origins), QUERY, separator, kind)
        return Result(replace(grid, warnings=tuple(_misspelt_names(header, own))), origins)

    def validated(self, result: Result, today: date | None = None) -> Delivery:
        with _of_the_query(result.grid.sheet, result.origins):
            return result.origins.traced(validate(result.grid, today))

    def cells_read(self, kind: str, sources: list[str]) -> Iterator[tuple[str, str, dict[str, str]]]:
        """The table, the source and the cells of these rows. A column that the query has no use for is left out."""
        query = self._layout.queries[kind]
        spelt = fold(re.sub(r"(?is)exclude\s*\(.*?\)|--[^\n]*", "", query))
        for name in tables_read(query, self._files):
            mapped = (own for names in self._layout.tables[name].columns.values() for own in names)
            known = set(map(fold, (*KINDS[kind].columns, *mapped)))
            table = self.table(name)
            used = [column for column in table.columns[:-1] if fold(column) in known or fold(column) in spelt]
            for row in table.rows_of(sources):
                yield name, str(row[SOURCE]), {column: row[column] or "" for column in used}

    def reports(self) -> dict[str, TableReport]:
        return {name: self._report(name, self._tables[name]) for name in self._files if name in self._tables}

    def _report(self, name: str, table: Table) -> TableReport:
        """Reports the rows that no query names. A join or a filter has left them out, and they may be lost records."""
        left = table.lines["line"].filter(~self._is_named[name]).to_list() if name in self._is_named else []
        unused = left and (
            f"no record names {len(left):,} of its {table.height:,} rows as a source: {describe_lines(left)}. "
            "See that the queries mean to leave them out"
        )
        return TableReport(table.file, table.height, table.own_count, table.warnings, table.remarks, unused or None)

    def _note_named(self, names: list[str], origins: Origins) -> None:
        of_all_tables, start = np.zeros(sum(table.height for table in origins.tables), bool), 0
        of_all_tables[origins.named.to_numpy()] = True
        for name, table in zip(names, origins.tables, strict=True):
            is_named = pl.Series(of_all_tables[start : start + table.height])
            if origins.rows.height and not is_named.any():  # it does not pass this table's source on
                is_named = ~is_named
            self._is_named[name] = is_named | self._is_named.get(name, False)
            start += table.height

    def _layout_of(self, kind: str, tables: list[str], columns: list[str]) -> Layout:
        """The layout of a result: `[input]`, with what the layouts of the query's tables say about values."""
        general = {name: getattr(self._layout, name) for name in Layout.model_fields.keys() - _OF_THE_FILE}
        values: dict[str, Any] = dict(general)
        for layout in (self._layout.tables[table] for table in tables):
            for name, usual in general.items():
                own = getattr(layout, name)
                if isinstance(own, dict):
                    values[name] = values[name] | {key: own[key] for key in own if own[key] != usual.get(key)}
                elif own != usual and name not in ("empty", "allow_whole_minutes"):
                    if values[name] not in (usual, own):
                        raise RefusedFileError(f"reads tables whose layouts differ in {name}; convert one in the query")
                    values[name] = own
        given = set(map(fold, columns))
        values["columns"] = {name: own for name, own in values["columns"].items() if given >= set(map(fold, own))}
        return Layout.model_construct(**values, kind=kind)

    def _saved(self, name: str) -> Path:
        return Path(self._folder.name, name).absolute()


@contextmanager
def _of_the_query(kind: str, origins: Origins | None = None) -> Iterator[None]:
    """Names the query in a refusal. The refusal has no kind, since the set's other kinds are refused with it."""
    try:
        with refusing(what="gives a result that cannot be read"):
            yield
    except IncompleteHeaderError as error:
        lacking = error.header.missing_for_records
        reason = f"gives no column {', '.join(lacking)}. Name one so, or select null as {lacking[0]} if it may be empty"
        raise RefusedFileError(f"the query for {kind} {reason}") from None
    except UnrecognisedFileError:
        raise RefusedFileError(f"the query for {kind} gives none of the columns of {kind}") from None
    except RefusedFileError as refusal:
        if origins:
            origins.trace_refusal(refusal)
        refusal.reason, refusal.kind = f"the query for {kind}{':' * bool(origins)} {refusal.reason}", None
        raise


def _header_of(schema: pa.Schema, layout: Layout) -> Header:
    try:
        header = find_header([(0, schema.names)], "", layout)
        parquet.refuse_columns_without_single_values(schema, header)
    except RefusedFileError as refusal:
        if type(refusal) is RefusedFileError:
            refusal.reason = f"gives a faulty column: {refusal.reason.replace('the header', 'the result')}"
        raise
    return header


def _misspelt_names(header: Header, of_the_tables: set[str]) -> Iterator[str]:
    """Warns of each column of the result whose name is nearly that of a column which the result lacks."""
    absent = [name for name in header.kind.columns if not header.has(name)]
    for name in (name for name in header.unused if name not in of_the_tables):
        meant = [column for column in guesses_for(header.kind, [name]) if column in absent]
        if meant := meant or get_close_matches(name.lower(), absent, n=1, cutoff=0.8):
            yield f"the query gives {name}, which is not read; did you mean {meant[0]}?"


def _batches(saved: Path, places: list[int], origins: Origins) -> Iterator[pa.RecordBatch]:
    """These columns of a result, in the order of its lines. A line that the query did not give has empty cells."""
    order = origins.rows["given"]
    with pa.OSFile(str(saved)) as file:
        stream = pa.ipc.open_stream(file)
        schema = pa.schema(stream.schema.field(place).with_name(str(place)) for place in places)
        # Copy each column, or the ids that are kept would hold their whole batch in memory.
        batches = (pa.record_batch([pa.concat_arrays([batch[p]]) for p in places], schema=schema) for batch in stream)
        if len(order) == origins.rows_given and order.is_sorted():
            yield from batches
            return
        columns = pa.Table.from_batches(batches, schema).columns
    rows = pa.table([columns.pop(0).combine_chunks() for _ in places], schema=schema)  # never held twice
    for start in range(0, len(order), _ROWS_PER_BLOCK):
        given = order.slice(start, _ROWS_PER_BLOCK)
        yield from rows.take(given.set(given >= rows.num_rows, None).to_arrow()).to_batches()


def _blocks(saved: Path, header: Header, origins: Origins) -> Iterator[pl.DataFrame]:
    """The result as a grid has it, in the order of its lines."""
    start = 0
    for batch in _batches(saved, header.used_places + header.deletion_places, origins):
        try:
            block = parquet.as_cells(batch)
        except RefusedFileError as refusal:
            refusal.column = refusal.column and header.names[int(refusal.column)]
            raise
        faults = origins.rows["fault"].slice(start, block.height).cast(pl.String)
        yield block.with_columns(
            *(as_text(column) for column in block if not isinstance(column.dtype, pl.Datetime)),
            pl.int_range(start + 1, start + block.height + 1).alias("line"),
            *[faults] * bool(faults.count()),
        )
        start += block.height
