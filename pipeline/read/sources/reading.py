"""Reads a set: its tables, then each query's result, parsed and validated like a file."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from threading import Lock
from typing import Any

import polars as pl
import pyarrow as pa

from pipeline.ahead import worked_ahead
from pipeline.config.layouts import Layout, QueryLimits, SetLayout, fold
from pipeline.errors import RefusedFileError, describe_lines
from pipeline.kinds import KINDS, SOURCE_LINES
from pipeline.read.delivery import Delivery, validate
from pipeline.read.formats import parquet
from pipeline.read.header import QUERY, Grid, Header, IncompleteHeaderError, UnrecognisedFileError, find_header
from pipeline.read.non_records import OwnCount
from pipeline.read.sources.queries import run_query, tables_read
from pipeline.read.sources.tables import SOURCE, Origins, Table, origins_of, read_table
from pipeline.read.streams import never_the_files_fault, refusing
from pipeline.read.suggest import guesses_for
from pipeline.read.values import as_text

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
    """What is left to say of a table once its set is read."""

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
        self._locks = {name: Lock() for name in files}
        self._is_named: dict[str, pl.Series] = {}  # by table, for each row: some result names it, or may have used it

    def close(self) -> None:
        self._folder.cleanup()

    def table(self, name: str) -> Table:
        with self._locks[name]:
            if name not in self._tables:
                file, path = self._files[name]
                table, saved = read_table(path, file, self._layout.tables[name]), self._saved(name)
                table.rows.collect().write_ipc(saved, compat_level=pl.CompatLevel.oldest())
                self._tables[name] = replace(table, rows=pl.scan_ipc(saved, glob=False))  # which frees its memory
            return self._tables[name]

    def deliveries(self) -> dict[str, Delivery]:
        """By kind. The three kinds of a trail are worked on at once, since a query has only one thread."""
        kinds = list(self._layout.queries)
        with closing(worked_ahead(lambda kind: self.validated(self.result(kind)), kinds, threads=3)) as validated:
            deliveries = dict(zip(kinds, validated, strict=True))
        for name in self._files:  # one that no query reads must be readable too
            self.table(name)
        return deliveries

    def result(self, kind: str) -> Result:
        query = self._layout.queries[kind]
        with _of_the_query(kind):
            names = tables_read(query, self._files)
            if not names:
                raise RefusedFileError("reads none of its source's tables")
        tables = [self.table(name) for name in names]
        with _of_the_query(kind):
            with never_the_files_fault():
                rows = run_query(
                    query, {name: self._saved(name) for name in names}, self._limits, self._saved(f"{kind}.result")
                )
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
        grid = Grid(tables[0].grid.source, header, lambda: _blocks(rows, header, origins), QUERY, separator, kind)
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
        """It tells of rows that no query names, as a join or a filter leaves them. They may be lost records."""
        left = table.lines["line"].filter(~self._is_named[name]).to_list() if name in self._is_named else []
        unused = left and (
            f"no record names {len(left):,} of its {table.height:,} rows as a source: {describe_lines(left)}. "
            "See that the queries mean to leave them out"
        )
        return TableReport(table.file, table.height, table.own_count, table.warnings, table.remarks, unused or None)

    def _note_named(self, names: list[str], origins: Origins) -> None:
        start = 0
        for name, table in zip(names, origins.tables, strict=True):
            places = pl.int_range(start, start + table.height, dtype=pl.UInt32, eager=True)
            is_named = places.is_in(origins.named.implode())
            if origins.rows.height and not is_named.any():  # it does not pass this table's source on
                is_named = ~is_named
            with self._locks[name]:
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
        return Path(self._folder.name, name)


@contextmanager
def _of_the_query(kind: str, origins: Origins | None = None) -> Iterator[None]:
    """Words a refusal as the query's. One kind's fault costs the set its others too."""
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
    """A name that the query gives, and that is nearly a column of the kind, leaves that column empty."""
    absent = [name for name in header.kind.columns if not header.has(name)]
    for name in (name for name in header.unused if name not in of_the_tables):
        meant = [column for column in guesses_for(header.kind, [name]) if column in absent]
        if meant := meant or get_close_matches(name.lower(), absent, n=1, cutoff=0.8):
            yield f"the query gives {name}, which is not read; did you mean {meant[0]}?"


def _blocks(rows: pa.Table, header: Header, origins: Origins) -> Iterator[pl.DataFrame]:
    """The result as a grid has it, in the order of its lines."""
    places = header.used_places + header.deletion_places
    used = rows.select(places).rename_columns(list(map(str, places)))

    def as_cells(batch: pa.RecordBatch) -> pl.DataFrame:
        try:
            return parquet.as_cells(batch)
        except RefusedFileError as refusal:
            refusal.column = refusal.column and header.names[int(refusal.column)]
            raise

    blocks: Iterator[pl.DataFrame] = map(as_cells, used.to_batches())
    if origins.rows.height > used.num_rows or not origins.rows["given"].is_sorted():
        cells = pl.concat([as_cells(pa.RecordBatch.from_pylist([], used.schema)), *blocks])
        cells = pl.concat([cells, cells.clear(origins.rows.height - cells.height)])
        blocks = (cells[given] for (given,) in origins.rows.select("given").iter_slices(_ROWS_PER_BLOCK))
    start = 0
    for block in blocks:
        faults = origins.rows["fault"].slice(start, block.height)
        yield block.with_columns(
            *(as_text(column) for column in block if not isinstance(column.dtype, pl.Datetime)),
            pl.int_range(start + 1, start + block.height + 1).alias("line"),
            *[faults] * bool(faults.count()),
        )
        start += block.height
