"""The source rows behind a case, each with its file, its line and its cells as delivered."""

import json

import polars as pl

from pipeline.clock import NEW_YORK
from pipeline.jobs.loading import archived_grid
from pipeline.kinds import HISTORY, MEMBERS, TRAIL_KINDS, Kind, Type
from pipeline.read.formats.grid import Grid
from pipeline.read.tables import cells_on_lines
from pipeline.render.tables import Column, Table
from pipeline.store.archive import Archive
from pipeline.store.database import Database, Row
from pipeline.store.journal import Entry, Journal
from pipeline.store.records import LOAD_SHIFT
from pipeline.validate.delivery import validate


def source_rows(db: Database, archive: Archive, journal: Journal, member_id: str, keys: list[int]) -> list[Table]:
    """This member's own rows only: these records, the others of their orders, and the member's reference data."""
    db.set("evidence", {"keys": keys, "member_id": member_id})
    db.run("pages/evidence_keys")
    tables = []
    for kind in (*TRAIL_KINDS, MEMBERS, HISTORY):
        stored = _stored(db, kind)
        gone = set(keys) - set(stored["record_key"])
        rows: list[Row] = []
        for load_id in sorted({*stored["load_id"], *(key // LOAD_SHIFT for key in gone)}):
            load = journal.entries[load_id - 1]
            if load.body["kind"] == kind.name:
                archive.verify(load)
                grid = archived_grid(archive, load)
                own = [stored.filter(load_id=load_id), *_no_longer_stored(grid, load, gone)]
                rows += _as_delivered(grid, load, pl.concat(own, how="diagonal_relaxed").sort("line"))
        names = ["file", "line", "file_sha256", "version", *kind.stored, "as_delivered"]
        tables.append(Table(kind.name, "", [Column(name, name) for name in names], rows))
    return tables


def _stored(db: Database, kind: Kind) -> pl.DataFrame:
    return db.frame(f"""
        select *, load_of(record_key) as load_id, if(superseded_by is null, 'current', 'superseded') as version
        from (from {kind.name} union all by name from superseded_{kind.name})
        where member_id = getvariable('evidence').member_id
            {"and record_key in (from evidence_keys)" if kind.dated_by else ""}
    """).with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))


def _no_longer_stored(grid: Grid, load: Entry, keys: set[int]) -> list[pl.DataFrame]:
    """A retraction takes rows out of the database, but a decision that rested on them must still be traceable."""
    lines = [key % LOAD_SHIFT for key in keys if key // LOAD_SHIFT == load.seq]
    if not lines:
        return []
    rows = validate(grid).rows.filter(pl.col("record_line").is_in(lines))
    return [rows.with_columns(pl.col(pl.Enum).cast(pl.String), version=pl.lit("retracted"))]


def _as_delivered(grid: Grid, load: Entry, rows: pl.DataFrame) -> list[Row]:
    """Only the columns that were read: an unknown one could name another member."""
    names = {str(place): grid.header.names[place] for place in grid.header.used_places}
    delivered = {
        cells["line"]: json.dumps({name: cells[place] or "" for place, name in names.items()}, ensure_ascii=False)
        for cells in cells_on_lines(grid, rows["line"].cast(pl.Int64)).iter_rows(named=True)
    }
    times = pl.col([name for name, column in grid.header.kind.columns.items() if column.type is Type.TIME])
    local = times.cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(NEW_YORK.key)
    about = {"file": load.body["file"], "file_sha256": load.body["sha256"]}
    readable = rows.with_columns(local.dt.strftime("%Y-%m-%dT%H:%M:%S%.f%:z"))
    return [row | about | {"as_delivered": delivered[row["line"]]} for row in readable.iter_rows(named=True)]
