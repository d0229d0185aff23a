"""Parquet. A row's line is its number, from 1."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError
from pipeline.read import limits
from pipeline.read.formats.grid import Grid
from pipeline.read.header import Header, find_header

FORMAT = "Parquet"
_ROWS_PER_BLOCK = 250_000


@contextmanager
def opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as file:
            yield pq.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
    except (pa.ArrowException, OSError, UnicodeError, pl.exceptions.PolarsError) as error:
        raise RefusedFileError(
            f"not a readable Parquet file; it may be cut off ({str(error).splitlines()[0]})"
        ) from None


def open_parquet(path: Path, name: str, layout: Layout) -> Grid:
    with opened(path) as file:
        schema = file.schema_arrow
    header = find_header([(0, schema.names)], name, layout)
    for field in (schema.field(place) for place in header.used_places):
        if pa.types.is_nested(field.type) or pa.types.is_duration(field.type):
            raise RefusedFileError(f"a column of type {field.type} holds no single value", column=field.name)
    return Grid(header, partial(blocks, path, header), FORMAT)


def refuse_oversize(path: Path) -> None:
    with opened(path) as file:
        limits.refuse_above(file.metadata.num_rows, limits.MAX_ROWS, "rows")
        unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
    limits.refuse_above(unpacked, limits.MAX_FILE_BYTES, "bytes unpacked")


def blocks(path: Path, header: Header, row_groups: range | None = None) -> Iterator[pl.DataFrame]:
    with opened(path) as file:
        places = {file.schema_arrow.names[place]: str(place) for place in header.used_places}
        line = 1 + sum(
            file.metadata.row_group(group).num_rows for group in range(row_groups.start if row_groups else 0)
        )
        for batch in file.iter_batches(_ROWS_PER_BLOCK, row_groups and list(row_groups), list(places)):
            cells = pl.DataFrame(batch).rename(places)
            yield as_cells(cells).with_columns(line=pl.int_range(line, line + cells.height))
            line += cells.height


def as_cells(typed: pl.DataFrame) -> pl.DataFrame:
    """pandas writes an empty number as NaN, and some writers leave text as bytes."""
    return typed.with_columns(
        pl.col(pl.Float32, pl.Float64).fill_nan(None),
        pl.col(pl.Binary).cast(pl.String),
        pl.col(pl.Time).dt.strftime("%H:%M:%S%.f"),
    )
