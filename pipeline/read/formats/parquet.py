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
    except (pa.ArrowException, OSError, UnicodeError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise RefusedFileError(f"not a readable Parquet file: {str(error).splitlines()[0]}") from None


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
        # Spark and Hive write the old INT96 timestamps in UTC, without saying so.
        leaves = map(file.schema.column, range(len(file.schema)))
        in_utc = [places[leaf.path] for leaf in leaves if leaf.physical_type == "INT96" and leaf.path in places]
        for batch in file.iter_batches(_ROWS_PER_BLOCK, row_groups and list(row_groups), list(places)):
            cells = as_cells(batch).rename(places).with_columns(pl.col(in_utc).dt.replace_time_zone("UTC"))
            yield cells.with_columns(line=pl.int_range(line, line + cells.height))
            line += cells.height


def as_cells(batch: pa.RecordBatch) -> pl.DataFrame:
    """pandas writes an empty number as NaN, and some writers leave text as bytes."""
    typed = pl.DataFrame(dict(zip(batch.schema.names, map(_for_polars, batch.columns), strict=True)))
    return typed.with_columns(
        pl.col(pl.Float32, pl.Float64).fill_nan(None),
        pl.col(pl.Binary).cast(pl.String),
        pl.col(pl.Time).dt.strftime("%H:%M:%S%.f"),
    )


def _for_polars(cells: pa.Array) -> pl.Series:
    """polars has no UUIDs, no 256-bit decimals and no time zones that are bare offsets."""
    if isinstance(cells.type, pa.UuidType):
        return pl.Series([value and str(value) for value in cells.to_pylist()], dtype=pl.String)
    if isinstance(cells.type, pa.BaseExtensionType):
        cells = cells.storage
    if pa.types.is_decimal256(cells.type):
        cells = cells.cast(pa.string())
    elif pa.types.is_timestamp(cells.type) and cells.type.tz:
        cells = cells.cast(pa.timestamp(cells.type.unit, "UTC"))
    return pl.Series(cells)
