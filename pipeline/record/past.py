"""A home as an earlier run left it, straight from the parts that the runs archived."""

import re
from datetime import datetime, time

from pipeline.clock import NEW_YORK
from pipeline.config.settings import SETTINGS_ENTRIES, Settings
from pipeline.errors import UsageError
from pipeline.judge.rules import graph_under
from pipeline.models.catalog import upstream
from pipeline.record import format_1
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry
from pipeline.store.loads import JOURNAL_TABLES, project
from pipeline.store.parts import KEYS, ArchivedTables
from pipeline.store.schema import migrate


def open_past(
    archive: Archive, entries: list[Entry], run: Entry, for_model: str | None = None, before_seq: int | None = None
) -> tuple[Database, Settings, list[str]]:
    """A database in memory, the settings then, and what is not known for certain.

    Its tables are views of Parquet files. With `for_model`, only those that the model reads are opened. With
    `before_seq`, the tables that repeat the journal stop short of that entry of the run.
    """
    journalled = entries[: before_seq - 1 if before_seq else run.seq]
    in_force = [entry for entry in journalled if entry.type in SETTINGS_ENTRIES]
    settings = Settings.from_json(in_force[-1].body) if in_force else Settings.defaults()
    db = Database.open(None)
    migrate(db)
    tables = {*KEYS, *JOURNAL_TABLES}
    if for_model:
        tables &= upstream(for_model).names
    caveats = []
    if "release" in run.body:
        files = (JOURNAL_TABLES[table] for table in tables & JOURNAL_TABLES.keys())
        entry_types = {entry_type for own in files for read in own.values() for entry_type in read}
        project(db, [entry for entry in journalled if entry.type in entry_types or not for_model])
        parts = ArchivedTables(db, archive, entries[: run.seq])
        for table in tables & KEYS.keys():
            parts.as_view(table)
    else:
        caveats = format_1.show_run(graph_under(db, settings.rulebook), archive, entries, run, tables)

    return db, settings, caveats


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
