"""The source rows behind a case, each with its file, its line and its cells as delivered."""

import json
from collections.abc import Iterator
from contextlib import suppress

import polars as pl

from pipeline.clock import NEW_YORK
from pipeline.errors import RefusedFileError
from pipeline.kinds import HISTORY, MEMBERS, QUOTES, SOURCE_LINES, TRAIL_KINDS, Kind, Type
from pipeline.models.graph import Graph
from pipeline.read.tables import cells_on_lines
from pipeline.record.archived_sets import reading_again
from pipeline.record.typed_rows import archived_grid
from pipeline.render.tables import Table, plain_table
from pipeline.sources.origins import place_in
from pipeline.store.archive import Archive
from pipeline.store.database import Row
from pipeline.store.journal import Entry, Journal

_SOURCE = ["file", "line", "file_sha256", "version", "loaded_in_run", "replaced_in_run"]


def source_rows(graph: Graph, archive: Archive, journal: Journal) -> list[Table]:
    """The member's own rows among `evidence_keys`, in every version; the member's reference data; and the quotes."""
    tables = []
    for kind in (*TRAIL_KINDS, MEMBERS, HISTORY):
        rows = list[Row]()
        for (load_id,), stored in _stored(graph, kind).group_by("load_id", maintain_order=True):
            load, readable = journal.entries[load_id - 1], _with_readable_times(kind, stored).to_dicts()
            if "tables" in load.body:
                rows += _on_their_tables(archive, load, readable)
            else:
                delivered = _as_delivered(archive, load, stored["line"])
                rows += [row | {"as_delivered": delivered.get(row["line"])} for row in readable]
        tables.append(plain_table(kind.name, [*_SOURCE, *kind.stored, "as_delivered"], rows))
    quotes = _with_readable_times(QUOTES, graph.frame("evidence_quotes"))
    return [*tables, plain_table(QUOTES.name, quotes.columns, quotes.to_dicts())]


def _stored(graph: Graph, kind: Kind) -> pl.DataFrame:
    """Each version of the member's rows of one kind. One that a retraction brought back is listed as it is now."""
    is_evidence = f"record_key in (from {graph.relation('evidence_keys')})" if kind.dated_by else "true"
    query = f"""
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
        where member_id = $member_id and {is_evidence}
        qualify row_number() over (partition by record_key, line order by superseded_by desc nulls first) = 1
        order by load_id, line
    """
    return graph.db.frame(query, **graph.arguments_of(query)).with_columns(
        pl.col(pl.Categorical, pl.Enum).cast(pl.String)
    )


def _as_delivered(archive: Archive, load: Entry, lines: pl.Series) -> dict[int, str]:
    """The cells on these lines, if the file still opens. A column that was not read could name another member."""
    with suppress(RefusedFileError):
        grid = archived_grid(archive, load)
        names = {str(place): grid.header.names[place] for place in grid.header.used_places}
        return {
            cells["line"]: json.dumps({name: cells[place] or "" for place, name in names.items()}, ensure_ascii=False)
            for cells in cells_on_lines(grid, lines.cast(pl.Int64)).iter_rows(named=True)
        }
    return {}


def _on_their_tables(archive: Archive, load: Entry, rows: list[Row]) -> Iterator[Row]:
    """Each row that a query gave, once for each line of a table that it names."""
    sources = [source for row in rows for source in row[SOURCE_LINES].split("\n")]
    originals: dict[str, Row] = {}
    with reading_again(archive, load) as reader, suppress(RefusedFileError):
        hashes = {table["table"]: table["sha256"] for table in load.body["tables"]}
        for table, source, cells in reader.cells_read(load.body["kind"], sources):
            originals[source] = {"file_sha256": hashes[table], "as_delivered": json.dumps(cells, ensure_ascii=False)}
    for row in rows:
        for source in row[SOURCE_LINES].split("\n"):
            file, line = place_in(source) or (row["file"], row["line"])
            yield row | {"file": file, "line": line, "as_delivered": None} | originals.get(source, {})


def queries_behind(tables: list[Table], journal: Journal) -> dict[str, bytes]:
    """The queries that made any of these source rows, each under its kind and the run that loaded it."""
    loads = {row["load_id"] for table in tables for row in table.rows if "load_id" in row}
    return {
        f"queries/{load.body['kind']}-run-{load.run}-entry-{load.seq}.sql": query.encode()
        for load in (journal.entries[seq - 1] for seq in sorted(loads))
        if (query := load.body["layout"].get("queries", {}).get(load.body["kind"]))
    }


def _with_readable_times(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    times = pl.col([name for name, column in kind.stored.items() if column.type is Type.TIME])
    local = times.cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(NEW_YORK.key)
    return rows.with_columns(local.dt.strftime("%Y-%m-%dT%H:%M:%S%.f%:z"))
