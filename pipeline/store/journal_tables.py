"""Puts journal entries, and the rejects that come with them, into the database."""

import json
from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

from pipeline.config.settings import SETTINGS_ENTRIES, Settings
from pipeline.store.database import Database
from pipeline.store.journal import NO_HEAD, Entry

if TYPE_CHECKING:
    import polars as pl

# The tables that repeat what the journal says: the files in sql/journal that write each, and their types of entry.
JOURNAL_TABLES: dict[str, dict[str, tuple[str, ...]]] = {
    "runs": {"runs": ("run",)},
    "loads": {"loads": ("load", "cut", "refusal", "hold"), "retracted_loads": ("retraction",)},
    "held_files": {"held_files": ("hold",), "ended_quarantines": ("hold", "load", "cut", "retraction")},
    "decisions": {"decisions": ("decision",)},
    "steps": {"steps": ("step",)},
    "postings": {"postings": ("ledger",)},
    "case_events": {"case_events": ("cases",)},
    "day_stamps": {"day_stamps": ("judgment",)},
    "warnings": {"warnings": ("warning",)},
    "closures": {"closures": ("closure",)},
    "expectations": {"expectations": ("expectation",)},
    "daily_kinds": {"daily_kinds": ("config",)},
    "stated_counts": {"stated_counts": ("counts",)},
    "acceptances": {"acceptances": ("acceptance",)},
    "day_events": {"day_events": ("days",)},
    "review_closings": {"review_closings": ("reviewed",)},
    "review_terms": {"review_terms": SETTINGS_ENTRIES},
    "setting_changes": {"setting_changes": (*SETTINGS_ENTRIES, "proposal", "rejudge")},
}


def tables_repeating(entry_types: set[str]) -> set[str]:
    """The tables to which entries of these types are written."""
    read = {table: {*chain(*files.values())} for table, files in JOURNAL_TABLES.items()}
    return {"journal", *(table for table in read if read[table] & entry_types)}


def project(db: Database, entries: Sequence[Entry]) -> None:
    """Adds these entries to the table `journal`, and to the tables that repeat what they say."""
    db.writes.update(tables_repeating({entry.type for entry in entries}))
    insert_entries(db, entries)


def insert_entries(db: Database, entries: Sequence[Entry]) -> None:
    if not entries:
        return
    rows = [
        {
            "seq": entry.seq,
            "run": entry.run,
            "entry_type": entry.type,
            "written_at": entry.at[:26],
            "system_user": entry.user,
            "body": json.dumps(entry.body),
            "hash": entry.hash,
        }
        for entry in entries
    ]
    db.run("journal/entries", rows=json.dumps(rows))

    entry_types = {entry.type for entry in entries}
    for files in JOURNAL_TABLES.values():
        for name, read in files.items():
            if entry_types.intersection(read):
                db.run(f"journal/{name}", after_seq=entries[0].seq - 1)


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
    if listed := entry.body.get("rejects"):
        db.run("journal/listed_rejects", "rejects", seq=entry.seq, listed=json.dumps(listed))
