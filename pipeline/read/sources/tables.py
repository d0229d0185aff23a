"""Reads a file as a source's table, and traces the rows of a query's result back to the table's lines."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl
import pyarrow as pa

from pipeline.config.layouts import Layout, TableLayout
from pipeline.errors import RefusedFileError
from pipeline.kinds import SOURCE_LINES
from pipeline.read import limits
from pipeline.read.cells import as_text
from pipeline.read.delivery import Delivery, cut_line
from pipeline.read.header import Grid
from pipeline.read.non_records import NonRecord, OwnCount, disagreeing_count, non_records_of_table, sentences_on
from pipeline.read.streams import never_the_files_fault, refusing
from pipeline.read.tables import SHOWN_CHARACTERS, open_file, without_blank_rows
from pipeline.read.values import DATABASE_NULLS

SOURCE, OWN_SOURCE = "source", "own_source"

_LINES_IN_WORDS = re.compile(r"\blines? ([0-9]+(?:, [0-9]+)*)")
_ROWS_PER_SLICE = 100_000
_SOURCE_OF_LINE = pl.concat_str("file", pl.lit(", line "), "line").alias(SOURCE)
_LINES = pl.Schema({"file": pl.Categorical(), "line": pl.Int64(), "fault": pl.Categorical(), "is_cut": pl.Boolean()})


@dataclass(frozen=True)
class Table:
    file: str
    grid: Grid  # the first that it was read from
    columns: list[str]  # the last is `source`
    rows: pl.LazyFrame
    lines: pl.DataFrame  # for each of those rows: its file and line, any fault of shape, and whether it may be cut off
    own_count: OwnCount | None
    warnings: list[str]
    remarks: list[str]

    @property
    def height(self) -> int:
        return self.lines.height

    def rows_of(self, sources: list[str]) -> list[dict[str, str | None]]:
        return self.rows.filter(pl.col(SOURCE).is_in(sources)).collect().to_dicts()


def read_table(path: Path, name: str, layout: Layout, saved: Path) -> Table:
    """Saves the rows as an Arrow file, block by block. As text, a whole table would take several times its size."""
    with _refused_as(name):
        opened = open_file(path, name, TableLayout.model_construct(**dict(layout) | {"kind": None}))
        opened.refuse_oversize()
        # A workbook's table may go on over several sheets, beside others that hold notes.
        widest = max(opened.grids, key=lambda grid: len(grid.header.places)).header.places
        grids = [grid for grid in opened.grids if len(grid.header.places.keys() & widest.keys()) * 2 > len(widest)]
        columns = [*dict.fromkeys(_column_name(name) for grid in grids for name in grid.header.places), SOURCE]
        with closing(_TableWriter(saved, columns)) as writer:
            lines = pl.concat(writer.write(grid, f"{name} [{grid.sheet}]" if grids[1:] else name) for grid in grids)
    writer.empty_null_marks()
    others = [*opened.other_sheets, *(grid.sheet for grid in opened.grids if grid not in grids)]
    warnings = [warning for grid in grids for warning in grid.warnings]
    warnings += [f"passed over {sheet}, whose header is not that of the table" for sheet in others]
    count, remarks = disagreeing_count(writer.passed_over, lines.height), sentences_on(writer.passed_over)
    return Table(name, grids[0], columns, pl.scan_ipc(saved, glob=False), lines, count, warnings, remarks)


@contextmanager
def _refused_as(file: str) -> Iterator[None]:
    """Names this file of the set in a refusal. The refusal has no kind, since the set's queries may give any."""
    try:
        with refusing():
            yield
    except RefusedFileError as refusal:
        refusal.source_file, refusal.kind = file, None
        raise


class _TableWriter:
    def __init__(self, path: Path, columns: list[str]) -> None:
        self._path, self._no_rows = path, pl.DataFrame(schema=dict.fromkeys(columns, pl.String))
        with never_the_files_fault():
            self._file = pa.ipc.new_file(path, self._no_rows.to_arrow().schema)
        self._with_null_marks, self._with_empty_cells = set[str](), set[str]()
        self.passed_over: list[NonRecord] = []

    def close(self) -> None:
        self._file.close()

    def write(self, grid: Grid, file: str) -> pl.DataFrame:
        """Saves the grid's records, and returns their lines."""
        header, parts = grid.header, [pl.DataFrame(schema={"line": pl.Int64, "fault": pl.String, "last": pl.Boolean})]
        names = {str(places[0]): _column_name(name) for name, places in header.places.items()}
        for block in grid.blocks():
            block = without_blank_rows(block.with_columns(as_text(block[place]) for place in names))
            block = block.with_columns(_trimmed(pl.col(list(names)), header.layout))
            if found := non_records_of_table(block, header):
                self.passed_over += found
                block = block.filter(~pl.col("line").is_in([row.line for row in found]))
            fault = pl.col("fault") if "fault" in block.columns else pl.lit(None, pl.String)
            parts.append(block.select("line", fault=fault, last=pl.col([*names][-1]).str.len_bytes() > 0))
            limits.refuse_above(sum(map(len, parts)), limits.MAX_ROWS, "rows")
            rows = block.with_columns(file=pl.lit(file)).select(*names, _SOURCE_OF_LINE).rename(names)
            self._with_empty_cells.update(cells.name for cells in rows if cells.has_nulls())
            unsure = rows.drop(SOURCE, *self._with_empty_cells, *self._with_null_marks, strict=False)
            marked = unsure.select(pl.all().is_in(DATABASE_NULLS).any())
            self._with_null_marks.update(cells.name for cells in marked if cells.item())
            with never_the_files_fault():
                self._file.write(pl.concat([self._no_rows, rows], how="diagonal").to_arrow())
        lines = pl.concat(parts)
        suspect = cut_line(grid, lines.select(pl.col("last").alias(header.names[-1])), lines["line"])
        lines = lines.with_columns(file=pl.lit(file), is_cut=pl.col("line") == (suspect or 0))
        return lines.select(_LINES.names()).cast(_LINES)

    def empty_null_marks(self) -> None:
        """Empties NULL and its like. Beside empty cells it may be somebody's id, and is left to the parsers."""
        if marked := sorted(self._with_null_marks - self._with_empty_cells):
            draft, oldest = self._path.replace(self._path.with_suffix(".draft")), pl.CompatLevel.oldest()
            emptied = (pl.nth(self._no_rows.columns.index(name)).replace(DATABASE_NULLS, None) for name in marked)
            rows = pl.scan_ipc(draft, glob=False).with_columns(emptied)
            rows.sink_ipc(self._path, compression=None, compat_level=oldest)
            draft.unlink()


def _column_name(name: str) -> str:
    return OWN_SOURCE if name.lower() == SOURCE else name


def _trimmed(cells: pl.Expr, layout: Layout) -> pl.Expr:
    cells = cells.str.strip_chars()
    return cells.replace(["", *layout.empty], None) if layout.empty else cells.replace("", None)


@dataclass(frozen=True)
class Origins:
    """A result's rows are numbered, as `line`, in the order of their first sources."""

    tables: list[Table]
    rows: pl.DataFrame  # for each: `given`, its place as the query gave it; its source_lines; a fault; and is_cut
    rows_given: int  # by the query; each other row stands for a misshapen line
    named: pl.Series  # the places, among all the tables' lines, of those that some row names

    def lines_of(self, line: int) -> list[str]:
        return str(self.rows[SOURCE_LINES][line - 1]).split("\n")

    def traced(self, delivery: Delivery) -> Delivery:
        """The delivery, with the lines of the tables in the place of the result's."""
        rows, faulty_steps = (
            own.with_columns(self.rows[SOURCE_LINES].gather(own["line"] - 1))
            for own in (delivery.rows, delivery.faulty_steps)
        )
        cut = rows["line"].filter(self.rows["is_cut"].gather(rows["line"] - 1))
        return replace(
            delivery,
            rows=rows,
            faulty_steps=faulty_steps,
            rejects=self._rejects(delivery.rejects),
            warnings=tuple(map(self.in_words, delivery.warnings)),
            remarks=tuple(map(self.in_words, delivery.remarks)),
            own_count=None,
            cut_line=cut[0] if len(cut) else None,
        )

    def trace_refusal(self, refusal: RefusedFileError) -> None:
        refusal.reason = self.in_words(refusal.reason)
        if refusal.line:
            refusal.source_file, refusal.line = place_in(self.lines_of(refusal.line)[0]) or (None, None)

    def in_words(self, text: str) -> str:
        """The text, with each line of the result that it names given as the lines of the tables."""

        def named(found: re.Match[str]) -> str:
            lines = [line for line in map(int, found[1].split(", ")) if 0 < line <= self.rows.height]
            return "; ".join(" with ".join(self.lines_of(line)[:3]) for line in lines) or found[0]

        return _LINES_IN_WORDS.sub(named, text)

    def _rejects(self, rejects: pl.DataFrame) -> pl.DataFrame:
        """Puts each reject on the line that has the faulty value, else on the first that its row names."""
        traced = rejects.to_dicts()
        sources = [source for reject in traced for source in self.lines_of(reject["line"])]
        cells: dict[str, tuple[dict[str, str | None], str | None]] = {}
        for table in self.tables if traced else ():
            faults = table.lines.filter(_SOURCE_OF_LINE.is_in(sources))["fault"]
            cells |= {str(row[SOURCE]): (row, fault) for row, fault in zip(table.rows_of(sources), faults, strict=True)}
        for reject in traced:
            own = [source for source in self.lines_of(reject["line"]) if source in cells]
            others = (source for line in reject["record_lines"].split() for source in self.lines_of(int(line)))
            reject["record_lines"] = "; ".join(list(dict.fromkeys(others))[: limits.MAX_LEGS])
            if not own:
                continue
            blamed = max(own, key=lambda source: _blame(*cells[source], reject["column"], reject["value"]))
            row, fault = cells[blamed]
            reject["source_file"], reject["line"] = place_in(blamed) or (None, None)
            reject["reason"] = self.in_words(reject["reason"])
            if fault:
                reject["value"] = ",".join(row[name] or "" for name in row if name != SOURCE)[:SHOWN_CHARACTERS]
        schema = pl.Schema([*rejects.schema.items(), ("source_file", pl.String)])
        return pl.DataFrame([{"source_file": None} | reject for reject in traced], schema).unique(maintain_order=True)


def place_in(source: str) -> tuple[str, int] | None:
    """The file and the line that a value of `source` names."""
    found = re.fullmatch(r"(.*), line ([0-9]+)", source, re.DOTALL)
    return (found[1], int(found[2])) if found else None


def origins_of(name: str, count: int, sources: list[pl.Series], tables: list[Table]) -> Origins:
    """`sources` are the result's columns that pass `source` on, and `count` is the number of its rows.

    A misshapen line faults each row that names it. If none does, it gets a row of its own, so that it is not lost.
    """
    lines = pl.concat([table.lines for table in tables]).with_row_index("place")
    none = pl.DataFrame(schema={"given": pl.UInt32, SOURCE: pl.String})
    given = pl.concat([none, *map(_exploded, sources)]).drop_nulls()
    # A query that gives a row for each line of one table needs no join, which would take much memory.
    slices = zip(given.iter_slices(_ROWS_PER_SLICE), lines.iter_slices(_ROWS_PER_SLICE), strict=True)
    if len(given) == len(lines) and all(own.select(SOURCE).equals(of.select(_SOURCE_OF_LINE)) for own, of in slices):
        pairs = given.with_columns(lines["place"])
    else:
        pairs = given.join(lines.select(_SOURCE_OF_LINE, "place"), on=SOURCE, how="left", maintain_order="left")
    if pairs["place"].has_nulls():
        value = pairs.filter(pl.col("place").is_null())[SOURCE][0]
        reason = "gives a source that names no row of its tables; pass it on as it is, alone or in a list"
        raise RefusedFileError(reason, column=SOURCE, value=value[:SHOWN_CHARACTERS])
    named = pairs["place"]
    unnamed = lines.filter(pl.col("fault").is_not_null()).with_columns(_SOURCE_OF_LINE)
    unnamed = unnamed.join(pairs, on="place", how="anti", maintain_order="left") if unnamed.height else unnamed
    for line in unnamed.unique("file", keep="first", maintain_order=True).iter_rows(named=True) if count else ():
        if not (lines["file"].gather(named) == line["file"]).any():
            # The row's shifted cells may be anywhere in the result.
            why = f"cannot set this row aside without passing source on: {line['fault']}"
            refusal = RefusedFileError(why, line["line"])
            refusal.source_file = line["file"]
            raise refusal
    pairs = pl.concat([pairs, unnamed.with_row_index("given", count).select(pairs.columns)])
    rows = _by_row(pairs.with_columns(lines.select("fault", "is_cut")[pairs["place"]]))
    if rows.height < (total := count + unnamed.height):
        rows = pl.select(given=pl.int_range(total, dtype=pl.UInt32)).join(rows, on="given", how="left")
        rows = rows.sort("given")
    if rows["place"].has_nulls() or not rows["place"].is_sorted():
        rows = rows.sort("place", nulls_last=True, maintain_order=True)
    if rows["place"].has_nulls():
        unsourced = pl.format("row {} of {}", pl.int_range(1, pl.len() + 1), pl.lit(name))
        rows = rows.with_columns(pl.col(SOURCE_LINES).fill_null(unsourced), pl.col("is_cut").fill_null(False))
    return Origins(tables, rows.drop("place"), count, pairs["place"])


def _by_row(pairs: pl.DataFrame) -> pl.DataFrame:
    """Groups the pairs of a result's row and a table's line into one row for each row of the result."""
    pairs = pairs.rename({SOURCE: SOURCE_LINES})
    if (pairs["given"] > pairs["given"].shift()).all():
        return pairs
    pairs = pairs.sort("given", maintain_order=True)
    pairs = pairs.filter((pl.col("given").cast(pl.UInt64) * 2**32 + pl.col("place")).is_first_distinct())
    grouped = pairs.group_by("given", maintain_order=True).agg(
        pl.col("place").first(), SOURCE_LINES, pl.col("fault").first(ignore_nulls=True), pl.col("is_cut").any()
    )
    return grouped.with_columns(pl.col(SOURCE_LINES).list.join("\n"))


def _exploded(sources: pl.Series) -> pl.DataFrame:
    pairs = sources.to_frame(SOURCE).with_row_index("given")
    while isinstance(pairs.schema[SOURCE], pl.List | pl.Array):
        pairs = pairs.explode(SOURCE)
    return pairs.with_columns(pl.col(SOURCE).cast(pl.String))


def _blame(row: dict[str, str | None], fault: str | None, column: str | None, value: str | None) -> tuple[bool, ...]:
    """How well a table's row accounts for a faulty value of the result."""
    is_in_its_column, is_in_the_row = row.get(column or "") == value, value in row.values()
    return bool(fault), bool(value) and is_in_its_column, bool(value) and is_in_the_row, column in row
