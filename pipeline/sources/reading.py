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

import polars as pl
import pyarrow as pa

from pipeline.ahead import worked_ahead
from pipeline.config.layouts import Layout, SetLayout, fold
from pipeline.config.sources import QueryLimits
from pipeline.errors import RefusedFileError, describe_lines
from pipeline.kinds import KINDS, SOURCE_LINES
from pipeline.read.failures import never_the_files_fault, refusing
from pipeline.read.formats import parquet
from pipeline.read.formats.grid import QUERY, Grid
from pipeline.read.header import Header, IncompleteHeaderError, UnrecognisedFileError, find_header
from pipeline.read.non_records import OwnCount
from pipeline.read.parsed import as_text
from pipeline.read.suggest import guesses_for
from pipeline.sources.origins import Origins, origins_of
from pipeline.sources.queries import run_query, tables_read
from pipeline.sources.tables import SOURCE, Table, read_table
from pipeline.validate.delivery import Delivery, validate

_OF_THE_FILE = {"kind", "column_names", "separator", "encoding", "allow_extra_fields"}  # the others are about values
_ROWS_PER_BLOCK = 250_000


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
        self, name: str, files: Mapping[str, tuple[str, Path]], layout: SetLayout, limits: QueryLimits
    ) -> None:
        """`files` has, by table, the file's path in the inbox and where its bytes are."""
        self.name, self._files, self._layout, self._limits = name, files, layout, limits
        self._folder = tempfile.TemporaryDirectory(prefix="floorwatch-source-")
        self._tables: dict[str, Table] = {}
        self._is_named: dict[str, pl.Series] = {}  # by table, for each row: some result names it, or may have used it

    def close(self) -> None:
        self._folder.cleanup()

    def table(self, name: str) -> Table:
        if name not in self._tables:
            file, path = self._files[name]
            table, saved = read_table(path, file, self._layout.tables[name]), self._saved(name)
            with pa.ipc.new_file(saved, (rows := table.rows.to_arrow()).schema) as writer:
                writer.write_table(rows)
            self._tables[name] = table
        return self._tables[name]

    def deliveries(self) -> dict[str, Delivery]:
        """By kind. While one result is validated, the next query runs."""
        for name in self._files:
            self.table(name)
        with closing(worked_ahead(self.result, self._layout.queries, threads=1)) as results:
            return {result.grid.sheet: self.validated(result) for result in results}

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
            own = {name for table in tables for name in table.rows.columns} - {SOURCE}
            passed_on = [
                pl.Series(rows.column(place))
                for place, name in enumerate(rows.schema.names)
                if re.fullmatch(rf"{SOURCE}(_[0-9]+)?", name.lower()) and name not in own
            ]
            origins = origins_of(f"{self.name} [{kind}]", rows.num_rows, passed_on, tables)
            header = _header_of(rows.schema, self._layout_of(kind, names, rows.schema.names))
            cells = _cells(rows, header, origins)
        self._note_named(names, origins)
        separator = max(
            (table.grid.separator for table in tables), key=lambda mark: (mark == ";", mark not in ",", mark)
        )
        grid = Grid(tables[0].grid.source, header, lambda: cells.iter_slices(_ROWS_PER_BLOCK), QUERY, separator, kind)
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
            rows = self.table(name).rows
            used = [column for column in rows.columns[:-1] if fold(column) in known or fold(column) in spelt]
            for row in rows.filter(pl.col(SOURCE).is_in(sources)).iter_rows(named=True):
                yield name, row[SOURCE], {column: row[column] or "" for column in used}

    def reports(self) -> dict[str, TableReport]:
        return {name: self._report(name, table) for name, table in self._tables.items()}

    def _report(self, name: str, table: Table) -> TableReport:
        """It tells of rows that no query names, as a join or a filter leaves them. They may be lost records."""
        left = table.lines["line"].filter(~self._is_named[name]).to_list() if name in self._is_named else []
        unused = left and (
            f"no record names {len(left):,} of its {table.rows.height:,} rows as a source: {describe_lines(left)}. "
            "See that the queries mean to leave them out"
        )
        return TableReport(
            table.file, table.rows.height, table.own_count, table.warnings, table.remarks, unused or None
        )

    def _note_named(self, names: list[str], origins: Origins) -> None:
        start = 0
        for name, table in zip(names, origins.tables, strict=True):
            places = pl.int_range(start, start + table.rows.height, dtype=pl.UInt32, eager=True)
            is_named = places.is_in(origins.named.implode())
            if origins.rows.height and not is_named.any():  # it does not pass this table's source on
                is_named = ~is_named
            self._is_named[name] = is_named | self._is_named.get(name, False)
            start += table.rows.height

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


def _cells(rows: pa.Table, header: Header, origins: Origins) -> pl.DataFrame:
    """The result as a grid's blocks have it, in the order of its lines."""
    places = header.used_places + header.deletion_places
    used = rows.select(places).rename_columns(list(map(str, places)))
    batches = used.to_batches() or [pa.RecordBatch.from_pylist([], used.schema)]
    cells = pl.concat(map(parquet.as_cells, batches))
    cells = cells.with_columns(as_text(column) for column in cells if not isinstance(column.dtype, pl.Datetime))
    cells = pl.concat([cells, cells.clear(origins.rows.height - cells.height)])
    if not origins.rows["given"].is_sorted():
        cells = cells[origins.rows["given"]]
    cells = cells.with_columns(line=pl.int_range(1, pl.len() + 1))
    return cells.with_columns(origins.rows["fault"]) if origins.rows["fault"].count() else cells
