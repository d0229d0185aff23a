"""Opens a home read-only: as it is, or as an earlier run left it."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time

from pipeline.clock import NEW_YORK
from pipeline.config.settings import Settings
from pipeline.errors import FloorwatchError, UsageError
from pipeline.migrations.upgrade import has_archived_results, is_in_format_1, is_readable_as_it_is
from pipeline.progress import Progress
from pipeline.publish.view import View
from pipeline.rules.catalog import upstream
from pipeline.rules.checks import graph_under
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home, migrations
from pipeline.store.journal import Entry, Journal, published_head
from pipeline.store.journal_tables import JOURNAL_TABLES, committed_head, project, settings_in_force
from pipeline.store.opening import entries_after, open_to_read, refuse_without_database
from pipeline.store.parts import KEYS, ArchivedTables
from pipeline.store.schema import new_database, schema_version
from pipeline.store.settings import settings_after
from pipeline.transaction import open_change


@contextmanager
def open_read_only(
    home: Home, as_of: str | None = None, progress: Progress | None = None, for_model: str | None = None
) -> Iterator[View]:
    """The home now, or after the run `as_of`. If the caller reads only `for_model`, the past opens more quickly."""
    home.require()
    progress = progress or Progress()
    opened = _open_present(home, progress) if as_of is None else _open_as_of(home, as_of, progress, for_model)
    db, settings, caveats = opened
    with closing(db):
        yield View(graph_under(db, settings.rulebook), settings, caveats=caveats, is_past=as_of is not None)


def open_current(home: Home, progress: Progress) -> Database:
    """Opens the database read-only, at this release's format. A killed run may have left it behind the journal."""
    if not home.database.exists():
        refuse_without_database(home)
    elif home.format_version() == max(migrations()):
        db = open_to_read(home)
        with db.closed_on_failure():
            home.refuse_newer(schema_version(db))
            if is_readable_as_it_is(db):
                return db
        db.close()
    if not home.is_writable:
        raise FloorwatchError(f"{home.path} must first be upgraded by a user who may write to it, or in a copy")
    with home.lock("upgrade"), open_change(home, "upgrade", progress):
        pass  # opening it migrates the database, and brings it up to the journal
    return open_to_read(home)


def _open_present(home: Home, progress: Progress) -> tuple[Database, Settings, list[str]]:
    db = open_current(home, progress)
    with db.closed_on_failure():
        if committed_head(db) != published_head(home.journal):
            journal = Journal.read(home.journal)
            if entries_after(home, journal, committed_head(db)):
                # A run was killed between the journal and the database. It counts, so show what it archived.
                db.close()
                return open_past(Archive(home), journal.entries, journal.entries[-1])
        return db, settings_in_force(db), []


def _open_as_of(
    home: Home, as_of: str, progress: Progress, for_model: str | None
) -> tuple[Database, Settings, list[str]]:
    journal = Journal.read(home.journal)
    if is_in_format_1(journal) or not journal.entries:
        open_current(home, progress).close()
        journal = Journal.read(home.journal)
    db, settings, caveats = open_past(Archive(home), journal.entries, run_named(as_of, journal.entries), for_model)
    for caveat in caveats:
        progress.warn(caveat)
    return db, settings, caveats


def open_past(
    archive: Archive, entries: list[Entry], run: Entry, for_model: str | None = None, before_seq: int | None = None
) -> tuple[Database, Settings, list[str]]:
    """A database in memory, the settings then, and what is not known for certain.

    Its tables are views of Parquet files. With `for_model`, only those that the model reads are opened. With
    `before_seq`, the tables that repeat the journal stop short of that entry of the run.
    """
    journalled = entries[: before_seq - 1 if before_seq else run.seq]
    db, settings = new_database(), settings_after(journalled)
    tables, caveats = {*KEYS, *JOURNAL_TABLES}, []
    if for_model:
        tables &= upstream(for_model).names
    if has_archived_results(run):
        entry_types = {entry_type for table in tables for entry_type in JOURNAL_TABLES.get(table, ())}
        project(db, [entry for entry in journalled if entry.type in entry_types or not for_model])
        parts = ArchivedTables(db, archive, entries[: run.seq])
        for table in tables & KEYS.keys():
            parts.as_view(table)
    else:
        from pipeline.migrations.format_1 import show_run  # it needs the readers, which are slow to import

        caveats = show_run(graph_under(db, settings.rulebook), archive, entries, run, tables)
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
