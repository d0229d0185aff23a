"""What the reader of every format returns: a header, and blocks of cells with their line numbers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import polars as pl

from pipeline.read.formats.source import Source
from pipeline.read.header import Header

# A row: its line, its cells, and what is wrong with its shape.
ShapedRow = tuple[int, Sequence[str | None], str | None]

XLSX = "XLSX"
QUERY = "the result of a query"
_CELLS_PER_BLOCK = 1_000_000


@dataclass(frozen=True)
class Grid:
    """One table of a file. Its blocks have the columns "0", "1", ..., `line`, and `fault` if a row may be malformed."""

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
