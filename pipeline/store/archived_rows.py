"""Reads a load again: from its archived rows, or from its original file."""

import io
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date

import polars as pl

from pipeline.config.layouts import Layout, QueryLimits, SetLayout
from pipeline.errors import RefusedFileError
from pipeline.kinds import KINDS, SOURCE_LINES, TRAIL_KINDS, Kind
from pipeline.read.cells import dtype_of
from pipeline.read.delivery import Delivery, validate
from pipeline.read.header import Grid
from pipeline.read.records import OWNERS
from pipeline.read.sources.reading import SetReader
from pipeline.read.tables import open_file
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.database import Database
from pipeline.store.file_states import FileEntry

_FAR_FUTURE = date(2199, 1, 1)


def recorded_layout(entry: FileEntry) -> tuple[SetLayout, QueryLimits]:
    return SetLayout.model_validate(entry.layout), QueryLimits.model_validate(entry.body["limits"])


@contextmanager
def archived_set_reader(archive: Archive, entry: FileEntry) -> Iterator[SetReader]:
    """A reader of the originals, with the queries of that time."""
    named = {t["table"]: ArchivedFile(t["sha256"], f"archived {t['path']}", entry.run) for t in entry.tables}
    files = {table["table"]: (table["path"], archive.verified_path(named[table["table"]])) for table in entry.tables}
    with closing(SetReader(entry.path, files, *recorded_layout(entry))) as reader:
        yield reader


def archive_typed_rows(archive: Archive, rows: pl.DataFrame) -> str:
    path, buffer = archive.scratch / "typed-rows.parquet", io.BytesIO()
    # Through memory: polars would report a full disk as a damaged file.
    rows.write_parquet(buffer, compression="zstd", compression_level=1)
    path.write_bytes(buffer.getbuffer())
    return archive.stage_own(path)


def typed_rows(db: Database, archive: Archive, load: FileEntry) -> pl.DataFrame:
    """The rows of a load, in the columns that this release declares."""
    kind = KINDS[load.kind]
    if not load.typed_rows:
        from pipeline.migrations.format_1 import rows_of_load

        return rows_of_load(db, archive, load, kind)
    return with_declared_columns(kind, archived_frame(archive, load))


def archived_frame(archive: Archive, entry: FileEntry) -> pl.DataFrame:
    file = ArchivedFile(entry.typed_rows, f"rows read from {entry.file}", entry.run)
    with archive.verified_path(file).open("rb") as opened:
        return pl.read_parquet(opened)


def named_records(delivery: Delivery) -> pl.DataFrame:
    """The id, the date and the owners of each record in a delivery, set aside or not."""
    kind = delivery.kind
    dated = pl.col("trade_date") if kind.dated_by else pl.lit(None, pl.Date)
    own = kind.columns if kind in TRAIL_KINDS else {}
    owners = (pl.col(name) if name in own else pl.lit(None, pl.String).alias(name) for name in OWNERS)
    readable = delivery.rows.select(*owners, record_id=kind.identity[0], trade_date=dated)
    return pl.concat([readable, delivery.rejects.select(readable.columns)])


def archived_grid(archive: Archive, load: FileEntry) -> Grid:
    """The table of a load, opened by this release's readers."""
    opened = open_file(archive.verified_original(load), load.path, Layout.model_validate(load.layout))
    for grid in opened.grids:
        if grid.sheet == load.sheet and grid.header.kind.name == load.kind:
            return grid
    raise RefusedFileError(f"it no longer reads as {load.kind}")


def parse_archived_file(archive: Archive, load: FileEntry) -> Delivery:
    """Reads a load's archived file again, as on the day that its entry names. Without one, no date is in the future."""
    today = date.fromisoformat(load.body["read_on"]) if "read_on" in load.body else _FAR_FUTURE
    if load.tables:
        with archived_set_reader(archive, load) as reader:
            return reader.validated(reader.result(load.kind), today)
    return validate(archived_grid(archive, load), today)


def with_declared_columns(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    lacking = (column for name, column in kind.columns.items() if name not in rows.columns)
    rows = rows.with_columns(pl.lit(None, dtype_of(column)).alias(column.name) for column in lacking)
    names = [*kind.columns, *["trade_date"] * bool(kind.dated_by), "record_key", "line", "is_first_row"]
    if SOURCE_LINES not in rows.columns:
        rows = rows.with_columns(pl.lit(None, pl.String).alias(SOURCE_LINES))
    return rows.select(*names, SOURCE_LINES).with_columns(
        pl.col(pl.Enum, pl.Categorical).cast(pl.String), pl.col("line").cast(pl.Int64)
    )
