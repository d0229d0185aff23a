"""Reads Parquet. A row's position, from 1, serves as its line number."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError
from pipeline.read import limits
from pipeline.read.header import Grid, Header, find_header
from pipeline.read.streams import Stream, refusing

FORMAT = "Parquet"
PACKED_FORMAT = "packed Parquet"  # compressed or in a zip archive, so no other reader can open it by its path
_ROWS_PER_BLOCK = 250_000


@contextmanager
def opened(where: Path | Stream) -> Iterator[pq.ParquetFile]:
    stream = where if isinstance(where, Stream) else Stream(where)
    with refusing(what="not a readable Parquet file"), stream.open_whole() as file:
        yield pq.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)


def open_parquet(stream: Stream, name: str, layout: Layout) -> Grid:
    with opened(stream) as file:
        schema = file.schema_arrow
    header = find_header([(0, schema.names)], name, layout)
    if header.is_of_a_table:  # its query may well have no use for such a column
        single = {name: places for name, places in header.places.items() if _is_single(schema.field(places[0]))}
        header = replace(header, places=single)
    refuse_columns_without_single_values(schema, header)
    return Grid(stream, header, partial(blocks, stream, header), PACKED_FORMAT if stream.is_packed else FORMAT)


def refuse_columns_without_single_values(schema: pa.Schema, header: Header) -> None:
    for field in (schema.field(place) for place in header.used_places):
        if not _is_single(field):
            reason = f"a column of type {field.type} holds no single value"
            raise RefusedFileError(reason, column=field.name, kind=header.kind.name)


def _is_single(field: pa.Field) -> bool:
    return not any(test(field.type) for test in (pa.types.is_nested, pa.types.is_duration, pa.types.is_interval))


def refuse_oversize(stream: Stream) -> None:
    with opened(stream) as file:
        limits.refuse_above(file.metadata.num_rows, limits.MAX_ROWS, "rows")
        unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
    limits.refuse_above(unpacked, limits.MAX_FILE_BYTES, "bytes unpacked")


def blocks(stream: Stream, header: Header, row_groups: range | None = None) -> Iterator[pl.DataFrame]:
    with opened(stream) as file:
        places = {file.schema_arrow.names[place]: str(place) for place in header.used_places + header.deletion_places}
        groups_before = range(row_groups.start if row_groups else 0)
        line = 1 + sum(file.metadata.row_group(group).num_rows for group in groups_before)
        # Spark and Hive write the old INT96 timestamps in UTC, without saying so.
        leaves = map(file.schema.column, range(len(file.schema)))
        in_utc = [places[leaf.path] for leaf in leaves if leaf.physical_type == "INT96" and leaf.path in places]
        for batch in file.iter_batches(_ROWS_PER_BLOCK, row_groups and list(row_groups), list(places)):
            cells = as_cells(batch, header.is_of_a_table).rename(places)
            cells = cells.with_columns(pl.col(in_utc).dt.replace_time_zone("UTC"))
            yield cells.with_columns(line=pl.int_range(line, line + cells.height))
            line += cells.height


def as_cells(batch: pa.RecordBatch, may_hold_any_bytes: bool = False) -> pl.DataFrame:
    """Converts a batch to polars. NaN, pandas's empty number, becomes null; bytes and times of day become text."""
    typed = pl.DataFrame(dict(zip(batch.schema.names, map(_for_polars, batch.columns), strict=True)))
    return typed.with_columns(
        *(_decoded(cells, may_hold_any_bytes) for cells in typed.select(pl.col(pl.Binary))),
        pl.col(pl.Float32, pl.Float64).fill_nan(None),
        pl.col(pl.Time).dt.strftime("%H:%M:%S%.f"),
    )


def _decoded(cells: pl.Series, may_hold_any_bytes: bool) -> pl.Series:
    try:
        return cells.cast(pl.String)
    except pl.exceptions.ComputeError:
        if may_hold_any_bytes:
            return cells.bin.encode("hex")
        reason = "holds bytes that are not text; export the column as text, such as hexadecimal"
        raise RefusedFileError(reason, column=cells.name) from None


def _for_polars(cells: pa.Array) -> pl.Series:
    """Converts an Arrow column, recasting what polars lacks: UUIDs, 256-bit decimals and bare offsets as zones."""
    if isinstance(cells.type, pa.UuidType):
        return pl.Series([value and str(value) for value in cells.to_pylist()], dtype=pl.String)
    if isinstance(cells.type, pa.BaseExtensionType):
        cells = cells.storage
    if pa.types.is_decimal256(cells.type):
        cells = cells.cast(pa.string())
    elif pa.types.is_timestamp(cells.type) and cells.type.tz:
        cells = cells.cast(pa.timestamp(cells.type.unit, "UTC"))
    return pl.Series(cells)
