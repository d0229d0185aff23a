"""Puts journal entries, and the rejects that come with them, into the database."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from pipeline.config.settings import SETTINGS_ENTRIES, Settings
from pipeline.migrations import FORMAT_1
from pipeline.store.database import Database, Row, quoted
from pipeline.store.journal import NO_HEAD, Entry

if TYPE_CHECKING:
    import polars as pl


class Projection(NamedTuple):
    """How entries become rows of a table. A column that `rows` does not give has the entry's field of its name."""

    entry_types: tuple[str, ...]
    rows: Callable[[Entry], Iterable[Row]] = lambda entry: [{}]


def _load(entry: Entry) -> list[Row]:
    return [{"load_id": entry.seq, "is_refused": entry.type == "refusal", "is_held": entry.type == "hold"}]


def _run(entry: Entry) -> list[Row]:
    return [{"finished_at": entry.at[:26], "head": entry.hash, "release": entry.body.get("release", FORMAT_1)}]


def _daily_kinds(config: Entry) -> list[Row]:
    kinds = config.body.get("delivery", {}).get("daily")
    return [] if kinds is None else [{"kinds": kinds}]


def _setting_changes(entry: Entry) -> list[Row]:
    return [change | setting for change in entry.body.get("config_changes", []) for setting in change["settings"]]


_PROJECTIONS = {
    "runs": Projection(("run",), _run),
    "loads": Projection(("load", "cut", "refusal", "hold"), _load),
    "held_files": Projection(("hold",), _load),
    "decisions": Projection(("decision",), lambda entry: [{"decided_at": entry.at[:26]}]),
    "steps": Projection(("step",), lambda e: [{"recorded_at": e.at[:26], "sha256": e.body.get("archived")}]),
    "postings": Projection(("ledger",), lambda entry: entry.body["postings"]),
    "case_events": Projection(("cases",), lambda entry: entry.body["events"]),
    "warnings": Projection(("warning",)),
    "closures": Projection(("closure",), lambda entry: [{"closed_by": entry.body["by"]}]),
    "expectations": Projection(("expectation",)),
    "daily_kinds": Projection(("config",), _daily_kinds),
    "stated_counts": Projection(("counts",), lambda entry: entry.body["counts"]),
    "acceptances": Projection(("acceptance",), lambda e: [g | {"accepted_by": e.body["by"]} for g in e.body["gaps"]]),
    "day_events": Projection(("days",), lambda entry: entry.body["events"]),
    "review_closings": Projection(("reviewed",), lambda entry: entry.body["reviews"]),
    "review_terms": Projection(SETTINGS_ENTRIES, lambda e: [e.body["casework"]] if "set_on" in e.body else []),
    "setting_changes": Projection((*SETTINGS_ENTRIES, "proposal", "rejudge"), _setting_changes),
}
# Some entries change rows that earlier ones gave. By table: the file in sql/journal that does so, and those types.
_UPDATES = {
    "loads": ("retracted_loads", ("retraction",)),
    "held_files": ("ended_quarantines", ("hold", "load", "cut", "retraction")),
    "day_stamps": ("day_stamps", ("judgment",)),
}
# The tables that repeat what the journal says, each with the types of entry that it reads.
JOURNAL_TABLES = {table: set(projection.entry_types) for table, projection in _PROJECTIONS.items()}
JOURNAL_TABLES |= {table: {*JOURNAL_TABLES.get(table, ()), *types} for table, (_, types) in _UPDATES.items()}


def tables_repeating(entry_types: set[str]) -> set[str]:
    """The tables to which entries of these types are written."""
    return {"journal", *(table for table, read in JOURNAL_TABLES.items() if read & entry_types)}


def project(db: Database, entries: Sequence[Entry]) -> None:
    """Adds these entries to the table `journal`, and to the tables that repeat what they say."""
    db.writes.update(tables_repeating({entry.type for entry in entries}))
    insert_entries(db, entries)


def insert_entries(db: Database, entries: Sequence[Entry]) -> None:
    """Like `project`, for a caller that has counted the writes already."""
    _insert(db, "journal", [_header(entry) | {"body": json.dumps(entry.body)} for entry in entries], body="varchar")
    for table, (types, rows) in _PROJECTIONS.items():
        own = (entry for entry in entries if entry.type in types)
        _insert(db, table, [entry.body | _header(entry) | row for entry in own for row in rows(entry)])
    for file, types in _UPDATES.values():
        if any(entry.type in types for entry in entries):
            db.run(f"journal/{file}", after_seq=entries[0].seq - 1)


def _header(entry: Entry) -> Row:
    written = {"written_at": entry.at[:26], "system_user": entry.user}
    return {"seq": entry.seq, "run": entry.run, "entry_type": entry.type, "hash": entry.hash} | written


def _insert(db: Database, table: str, rows: list[Row], **given_as: str) -> None:
    """Inserts the fields for which the table has columns. They go as JSON, which DuckDB casts to the columns' types."""
    if rows:
        stored = db.connection.table(f"main.{table}")
        types = dict(zip(stored.columns, map(str, stored.types), strict=True)) | given_as
        values = json.dumps([{name: row.get(name) for name in types} for row in rows])
        unnested = f"unnest(from_json($rows, {quoted(json.dumps([types]))}), max_depth := 2)"
        db.execute(f"insert into {table} select {unnested}", rows=values)


def retract_rejects(db: Database, retraction: Entry) -> None:
    """Closes a retracted file's own rejects, and opens again those that it had answered."""
    retracted = "select load_id from loads where retracted_by = $seq"
    answered = f"select distinct load_id from rejects where resolved_by in ({retracted})"
    db.mark_dirty(["rejects"], db.column(answered, seq=retraction.seq))
    db.run("journal/retract", "rejects", retraction=retraction.seq)


def committed_head(db: Database) -> str:
    return str(db.value("select hash from journal order by seq desc limit 1") or NO_HEAD)


def settings_in_force(db: Database) -> Settings:
    query = "select body from journal where list_contains($types, entry_type) order by seq desc limit 1"
    body = db.value(query, types=list(SETTINGS_ENTRIES))
    return Settings.from_json(json.loads(body)) if body else Settings.defaults()


def store_rejects(
    db: Database, entry: Entry, rejects: "pl.DataFrame | None" = None, delivered: "pl.DataFrame | None" = None
) -> None:
    """Stores the rejects of a load, and those that its entry lists, and closes the earlier ones that it answers."""
    import polars as pl

    if db.value("select 1 from rejects where resolved_by is null limit 1"):
        schema = {"record_id": pl.String, "trade_date": pl.Date, "member_id": pl.String, "order_id": pl.String}
        ids = pl.DataFrame(schema=schema) if delivered is None else delivered
        with db.registered("delivered_ids", ids):
            about = {name: entry.body.get(name) for name in ("file", "sha256", "kind", "repeats_records")}
            about["mended"] = json.dumps(entry.body.get("mended", []))
            db.run("journal/resolve_rejects", "rejects", load_id=entry.seq, **about)
    if rejects is not None and rejects.height:
        db.insert("rejects", rejects.rename({"column": "column_name"}).with_columns(load_id=entry.seq))
    if listed := entry.body.get("rejects"):  # a refusal, or decisions that came too late
        db.writes["rejects"] += 1
        _insert(db, "rejects", [reject | {"load_id": entry.seq} for reject in listed])
