"""What every format gives: a header, and blocks of cells that know their line."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import polars as pl

from pipeline.read.formats.source import Source
from pipeline.read.header import Header

# A row: its line, its cells, and what is wrong with its shape.
ShapedRow = tuple[int, Sequence[str | None], str | None]

XLSX = "XLSX"
_CELLS_PER_BLOCK = 1_000_000


@dataclass(frozen=True)
class Grid:
    """A block has the columns "0", "1", ..., `line`, and `fault` if a row may be out of shape."""

    source: Source
    header: Header
    blocks: Callable[[], Iterator[pl.DataFrame]]
    format: str
    separator: str = ""
    sheet: str = ""  # tells the tables of one file apart: a sheet, or a file in a zip archive
    warnings: tuple[str, ...] = ()


def cell_schema(width: int) -> dict[str, pl.DataType]:
    return {str(place): pl.String() for place in range(width)}


def in_blocks(rows: Iterable[ShapedRow], width: int) -> Iterator[pl.DataFrame]:
    rows = iter(rows)
    while batch := list(islice(rows, _CELLS_PER_BLOCK // width)):
        lines, cells, faults = zip(*batch, strict=True)
        padding = [None] * width
        fitted = (row if len(row) == width else [*row, *padding][:width] for row in cells)
        yield (
            pl.DataFrame(list(zip(*fitted, strict=True)), schema=cell_schema(width), orient="col")
            .with_columns(pl.all().replace("", None))
            .with_columns(line=pl.Series(lines, dtype=pl.Int64), fault=pl.Series(faults, dtype=pl.String))
        )
