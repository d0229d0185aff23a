"""Reads a file of any format as a source's table: text under the names of its header, and where each row stands."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from pipeline.config.layouts import Layout, TableLayout
from pipeline.errors import RefusedFileError
from pipeline.read import limits
from pipeline.read.failures import refusing
from pipeline.read.formats.grid import Grid
from pipeline.read.non_records import NonRecord, OwnCount, disagreeing_count, non_records_of_table, sentences_on
from pipeline.read.parsed import as_text
from pipeline.read.tables import open_file, without_blank_rows
from pipeline.read.words import DATABASE_NULLS
from pipeline.validate.last_row import cut_line

SOURCE, OWN_SOURCE = "source", "own_source"


@dataclass(frozen=True)
class Table:
    file: str
    grid: Grid  # the first that it was read from
    rows: pl.LazyFrame  # its columns, and `source`
    lines: pl.DataFrame  # for each of those rows: `source`, file, line, any fault of shape, and whether it may be cut
    own_count: OwnCount | None
    warnings: list[str]
    remarks: list[str]

    @property
    def height(self) -> int:
        return self.lines.height

    @property
    def columns(self) -> list[str]:
        return self.rows.collect_schema().names()

    def rows_of(self, sources: list[str]) -> list[dict[str, str | None]]:
        return self.rows.filter(pl.col(SOURCE).is_in(sources)).collect().to_dicts()


def read_table(path: Path, name: str, layout: Layout) -> Table:
    with refused_as(name):
        opened = open_file(path, name, TableLayout.model_construct(**dict(layout) | {"kind": None}))
        opened.refuse_oversize()
        # A workbook's table may go on over several sheets, beside others that hold notes.
        widest = max(opened.grids, key=lambda grid: len(grid.header.places)).header.places
        grids = [grid for grid in opened.grids if len(grid.header.places.keys() & widest.keys()) * 2 > len(widest)]
        parts = [_read(grid, f"{name} [{grid.sheet}]" if len(grids) > 1 else name) for grid in grids]
    rows = pl.concat([rows for rows, _, _ in parts], how="diagonal")
    passed_over = [row for _, _, own in parts for row in own]
    others = [*opened.other_sheets, *(grid.sheet for grid in opened.grids if grid not in grids)]
    warnings = [warning for grid in grids for warning in grid.warnings]
    warnings += [f"passed over {sheet}, whose header is not that of the table" for sheet in others]
    lines = pl.concat([lines for _, lines, _ in parts])
    count = disagreeing_count(passed_over, rows.height)
    rows = rows.with_columns(lines[SOURCE])
    return Table(name, grids[0], rows.lazy(), lines, count, warnings, sentences_on(passed_over))


@contextmanager
def refused_as(file: str) -> Iterator[None]:
    """Has a refusal name this file of the set. The set's queries may give any kind, so it names none."""
    try:
        with refusing():
            yield
    except RefusedFileError as refusal:
        refusal.source_file, refusal.kind = file, None
        raise


def _read(grid: Grid, file: str) -> tuple[pl.DataFrame, pl.DataFrame, list[NonRecord]]:
    header, passed_over = grid.header, list[NonRecord]()
    names = {str(places[0]): name for name, places in header.places.items()}
    blocks = [pl.DataFrame(schema={**dict.fromkeys(names, pl.String), "line": pl.Int64, "fault": pl.String})]
    for block in grid.blocks():
        block = without_blank_rows(block.with_columns(as_text(block[place]) for place in names))
        block = block.with_columns(_emptied(place, header.layout) for place in names)
        if found := non_records_of_table(block, header):
            passed_over += found
            block = block.filter(~pl.col("line").is_in([row.line for row in found]))
        blocks.append(
            block.select(*names, "line", fault="fault" if "fault" in block.columns else pl.lit(None, pl.String))
        )
        limits.refuse_above(sum(map(len, blocks)), limits.MAX_ROWS, "rows")
    cells = pl.concat(blocks)
    cells = cells.with_columns(_without_null_marks(cells[place]) for place in names)
    rows = cells.select(pl.col(place).alias(name) for place, name in names.items())
    suspect = cut_line(grid, rows, cells["line"])
    lines = cells.select(
        pl.concat_str(pl.lit(f"{file}, line "), "line").alias(SOURCE),
        pl.lit(file).alias("file"),
        "line",
        "fault",
        is_cut=pl.col("line") == (suspect or 0),
    )
    return rows.rename({name: OWN_SOURCE for name in rows.columns if name.lower() == SOURCE}), lines, passed_over


def _emptied(place: str, layout: Layout) -> pl.Expr:
    cells = pl.col(place).str.strip_chars()
    return cells.replace(["", *layout.empty], None) if layout.empty else cells.replace("", None)


def _without_null_marks(cells: pl.Series) -> pl.Series:
    """Empties NULL and its like. Beside empty cells it may be somebody's id, and is left for the parsers to judge."""
    is_a_mark = None if cells.has_nulls() else cells.is_in(DATABASE_NULLS)
    return cells.set(is_a_mark, None) if is_a_mark is not None and is_a_mark.any() else cells
