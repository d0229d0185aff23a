"""Opens a home's database: whole, at the current format, and in step with its journal."""

import shutil
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import duckdb

from pipeline.errors import FloorwatchError, HomeBusyError
from pipeline.store.archive import Archive
from pipeline.store.database import DamagedDatabaseError, Database
from pipeline.store.home import Home, move_durably
from pipeline.store.journal import Entry, Journal
from pipeline.store.journal_tables import committed_head, project
from pipeline.store.parts import KEYS, ArchivedTables
from pipeline.store.schema import schema_version


def apply_entries(db: Database, archive: Archive, entries: Sequence[Entry], is_verified: bool = False) -> None:
    """Brings the database up to these entries. It needs no parser and no rule: they name their archived parts."""
    db.execute("begin")
    project(db, entries)
    parts = ArchivedTables(db, archive, entries, is_verified)
    for table in KEYS:
        parts.apply(table)
        db.shed_memory()
    db.execute("commit")


def refuse_without_database(home: Home) -> None:
    """Raises for a home that lacks its database, unless it has no record yet."""
    if home.journal.exists() and home.journal.stat().st_size:
        raise DamagedDatabaseError(home.database, "it is missing")
    if home.has_archived_files:
        raise FloorwatchError(
            f"{home.journal} is missing or empty, but {home.archive} is not: the decisions are in the journal alone. "
            "Restore the journal from a backup, then run floorwatch rebuild. To start afresh, name a new home"
        )


def entries_after(home: Home, journal: Journal, head: str) -> list[Entry]:
    """What a database with this head has yet to take from the journal."""
    pending = journal.after(head)
    if pending is None:
        state = f"ends at entry {len(journal.entries)}" if journal.entries else "is missing or empty"
        why = f"{home.journal} {state} and lacks the database's last entry, {head}: entries were removed or rewritten"
        raise FloorwatchError(f"{why}. Restore the journal from a backup")
    return pending


def copy_files(home: Home, target: Path) -> None:
    """Copies the database and its log. Hold the home's lock, which keeps them still."""
    shutil.copyfile(home.database, target)
    if _log_of(home.database).exists():
        shutil.copyfile(_log_of(home.database), _log_of(target))


def replace_database(target: Path, new: Path) -> None:
    """DuckDB would replay onto the new file a log that the old one has left behind."""
    _log_of(target).unlink(missing_ok=True)
    move_durably(new, target)


def head_on_disk(home: Home) -> str | None:
    """The database's last journal entry. None if it is missing or too damaged to say."""
    try:
        with closing(open_to_read(home)) as db:
            home.refuse_newer(schema_version(db))
            return committed_head(db)
    except (DamagedDatabaseError, duckdb.Error):
        return None


def open_to_read(home: Home) -> Database:
    try:
        return Database.open(home.database, read_only=True)
    except HomeBusyError as error:
        raise HomeBusyError(": ".join(filter(None, [str(error), home.holder()]))) from None


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")
