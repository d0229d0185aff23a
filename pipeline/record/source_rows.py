"""The source rows behind a case, each with its file, its line and its cells as delivered."""

import json
from contextlib import suppress

import polars as pl

from pipeline import resources
from pipeline.clock import NEW_YORK
from pipeline.errors import RefusedFileError
from pipeline.kinds import HISTORY, MEMBERS, QUOTES, TRAIL_KINDS, Kind, Type
from pipeline.read.tables import cells_on_lines
from pipeline.record.typed_rows import archived_grid
from pipeline.render.tables import Table, plain_table
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry, Journal

_SOURCE = ["file", "line", "file_sha256", "version", "loaded_in_run", "replaced_in_run"]


def source_rows(db: Database, archive: Archive, journal: Journal) -> list[Table]:
    """The member's own rows among `evidence_keys`, in every version; the member's reference data; and the quotes."""
    tables = []
    for kind in (*TRAIL_KINDS, MEMBERS, HISTORY):
        rows = []
        for (load_id,), stored in _stored(db, kind).group_by("load_id", maintain_order=True):
            delivered = _as_delivered(archive, journal.entries[load_id - 1], stored["line"])
            readable = _with_readable_times(kind, stored).iter_rows(named=True)
            rows += [row | {"as_delivered": delivered.get(row["line"])} for row in readable]
        tables.append(plain_table(kind.name, [*_SOURCE, *kind.stored, "as_delivered"], rows))
    quotes = _with_readable_times(QUOTES, db.frame(resources.sql("pages/evidence/quotes")))
    return [*tables, plain_table(QUOTES.name, quotes.columns, quotes.to_dicts())]


def _stored(db: Database, kind: Kind) -> pl.DataFrame:
    """A version that a retraction brought back is listed as it is now."""
    return db.frame(f"""
        select
            versions.*,
            loads.load_id,
            loads.file,
            loads.sha256 as file_sha256,
            loads.run as loaded_in_run,
            (select run from journal where seq = superseded_by) as replaced_in_run,
            if(superseded_by is null, 'current', if(retracted_by is null, 'superseded', 'retracted')) as version
        from (from {kind.name} union all by name from superseded_{kind.name}) as versions
        inner join loads on load_of(record_key) = loads.load_id
        where member_id = getvariable('evidence').member_id
            {"and record_key in (from evidence_keys)" if kind.dated_by else ""}
        qualify row_number() over (partition by record_key, line order by superseded_by desc nulls first) = 1
        order by load_id, line
    """).with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))


def _as_delivered(archive: Archive, load: Entry, lines: pl.Series) -> dict[int, str]:
    """Only the columns that were read: an unknown one could name another member. None, if the file no longer opens."""
    with suppress(RefusedFileError):
        grid = archived_grid(archive, load)
        names = {str(place): grid.header.names[place] for place in grid.header.used_places}
        return {
            cells["line"]: json.dumps({name: cells[place] or "" for place, name in names.items()}, ensure_ascii=False)
            for cells in cells_on_lines(grid, lines.cast(pl.Int64)).iter_rows(named=True)
        }
    return {}


def _with_readable_times(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    times = pl.col([name for name, column in kind.stored.items() if column.type is Type.TIME])
    local = times.cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(NEW_YORK.key)
    return rows.with_columns(local.dt.strftime("%Y-%m-%dT%H:%M:%S%.f%:z"))
