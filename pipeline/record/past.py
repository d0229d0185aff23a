"""A home as an earlier run left it, straight from the files that the runs kept."""

import re
from datetime import datetime, time

from pipeline.clock import NEW_YORK
from pipeline.config.settings import SETTINGS_ENTRIES, Settings
from pipeline.errors import UsageError
from pipeline.record import format_1
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry
from pipeline.store.kept import KEYS, KeptTables
from pipeline.store.loads import JOURNAL_TABLES, project
from pipeline.store.schema import migrate, prepare


def open_past(
    archive: Archive, entries: list[Entry], run: Entry, for_query: str | None = None
) -> tuple[Database, Settings, list[str]]:
    """A database in memory, the settings then, and what is not known for certain.

    Its tables are views of Parquet files. With `for_query`, only those that the query uses are opened.
    """
    in_force = [entry for entry in entries[: run.seq] if entry.type in SETTINGS_ENTRIES]
    settings = Settings.from_json(in_force[-1].body) if in_force else Settings.defaults()
    db = Database.open(None)
    migrate(db)
    prepare(db, settings.rulebook)
    tables = _tables_in(db, for_query) if for_query else {*KEYS, *JOURNAL_TABLES}
    doubts = []
    if "release" in run.body:
        entry_types = {entry_type for table in tables & JOURNAL_TABLES.keys() for entry_type in JOURNAL_TABLES[table]}
        project(db, [entry for entry in entries[: run.seq] if entry.type in entry_types or not for_query])
        kept = KeptTables(db, archive, entries[: run.seq])
        for table in tables & KEYS.keys():
            kept.as_view(table)
    else:
        doubts = format_1.show_run(db, archive, entries, run, tables)
    prepare(db, settings.rulebook)  # again: its views must take the new ones' types
    return db, settings, doubts


def run_named(as_of: str, entries: list[Entry]) -> Entry:
    runs = [entry for entry in entries if entry.type == "run"]
    if len(as_of) < 8 and as_of.isdecimal():
        found = [entry for entry in runs if entry.run == int(as_of)]
    elif re.fullmatch("[0-9a-f]{8,64}", as_of):
        found = [entry for entry in runs if entry.hash.startswith(as_of)]
    else:
        try:
            moment = datetime.fromisoformat(as_of)
        except ValueError:
            raise UsageError("--as-of takes a run's number, a journal head, or a date or time") from None
        if len(as_of) == len("YYYY-MM-DD"):
            moment = datetime.combine(moment, time.max)
        moment = moment if moment.tzinfo else moment.replace(tzinfo=NEW_YORK)
        found = [entry for entry in runs if datetime.fromisoformat(entry.at) <= moment]
    if not found:
        raise UsageError(f"no run matches --as-of {as_of}; floorwatch status lists the runs")
    return found[-1]


def _tables_in(db: Database, query: str) -> set[str]:
    """Every word that could name one, in the query and in the views that it names."""
    views = dict(db.execute("select view_name, sql from duckdb_views() where temporary").fetchall())
    words, unread = set[str](), [query]
    while unread:
        found = set(re.findall(r"\w+", unread.pop())) - words
        words |= found
        unread += [views[name] for name in found & views.keys()]
    return words & {*KEYS, *JOURNAL_TABLES}
