"""Opens a home's database: whole, at the current format, and in step with its journal."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb

from pipeline.errors import FloorwatchError, HomeBusyError
from pipeline.store.database import DamagedDatabaseError, Database
from pipeline.store.files import move_durably
from pipeline.store.home import Home, migrations
from pipeline.store.journal import Journal, settle_draft
from pipeline.store.loads import committed_head
from pipeline.store.schema import migrate, schema_version


def open_to_write(home: Home) -> tuple[Database, Journal]:
    """For the holder of the home's lock. Finishes what a killed run left half published."""
    if not home.database.exists():
        if home.journal.exists():
            raise DamagedDatabaseError(home.database, "it is missing")
        # Built aside, so that a kill cannot leave half a database behind.
        with closing(Database.open(home.scratch / "new.duckdb")) as new:
            migrate(new)
        replace_database(home, home.scratch / "new.duckdb")
    db = Database.open(home.database)
    try:
        home.refuse_newer(schema_version(db))
        home.mark_format()
        migrate(db)
        head = committed_head(db)
        settle_draft(home.journal, head)
        journal = Journal.read(home.journal)
        require_in_step(home, journal, head)
    except BaseException:
        db.close()
        raise
    return db, journal


@contextmanager
def open_to_read(home: Home) -> Iterator[Database]:
    home.require()
    if not home.database.exists() and home.journal.exists():
        raise DamagedDatabaseError(home.database, "it is missing")
    if not home.database.exists() or home.format_version() < max(migrations()):
        _bring_up_to_date(home)
    db = _read_only(home)
    if schema_version(db) < max(migrations()):
        db.close()
        _bring_up_to_date(home)
        db = _read_only(home)
    with closing(db):
        home.refuse_newer(schema_version(db))
        yield db


def require_in_step(home: Home, journal: Journal, head: str) -> None:
    if head == journal.head:
        return
    if head in {entry.previous for entry in journal.entries}:
        raise DamagedDatabaseError(home.database, "it is older than the journal")
    raise FloorwatchError(
        f"{home.journal} ends at entry {len(journal.entries)} and lacks the database's last entry, {head}: "
        "entries were removed or rewritten. Restore the journal from a backup"
    )


def copy_database(home: Home, target: Path) -> None:
    """A consistent copy: no run can write while this connection is open."""
    with open_to_read(home):
        shutil.copyfile(home.database, target)
        _log_of(target).unlink(missing_ok=True)
        if _log_of(home.database).exists():
            shutil.copyfile(_log_of(home.database), _log_of(target))
    Database.open(target).close()  # folds the log in


def replace_database(home: Home, new: Path) -> None:
    _log_of(home.database).unlink(missing_ok=True)
    move_durably(new, home.database)


def head_on_disk(home: Home) -> str | None:
    """None if the database is missing or too damaged to say."""
    try:
        with closing(_read_only(home)) as db:
            home.refuse_newer(schema_version(db))
            return committed_head(db)
    except (DamagedDatabaseError, duckdb.Error):
        return None


def _read_only(home: Home) -> Database:
    try:
        return Database.open(home.database, read_only=True)
    except HomeBusyError as error:
        raise HomeBusyError(": ".join(filter(None, [str(error), home.holder()]))) from None


def _bring_up_to_date(home: Home) -> None:
    with home.held("migrate"):
        open_to_write(home)[0].close()


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")
