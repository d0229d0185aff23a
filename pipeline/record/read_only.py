"""Opens a home read-only: as it is, or as it was after an earlier run."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from pipeline.config.settings import Settings
from pipeline.errors import FloorwatchError
from pipeline.judge.rules import graph_under
from pipeline.progress import Progress
from pipeline.record.beginning import changing
from pipeline.record.past import open_past, run_named
from pipeline.release import FORMAT_1
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home, migrations
from pipeline.store.journal import Journal, published_head
from pipeline.store.loads import committed_head, settings_in_force
from pipeline.store.opening import entries_after, open_to_read, refuse_without_database
from pipeline.store.schema import is_up_to_date, schema_version


@contextmanager
def open_read_only(
    home: Home, as_of: str | None = None, progress: Progress | None = None, for_model: str | None = None
) -> Iterator[View]:
    """The home now, or after the run `as_of`. If the caller reads only `for_model`, the past opens more quickly."""
    home.require()
    progress = progress or Progress()
    db, settings, caveats = _as_it_is(home, progress) if as_of is None else _as_it_was(home, as_of, progress, for_model)
    with closing(db):
        yield View(graph_under(db, settings.rulebook), settings, caveats=caveats, is_past=as_of is not None)


def bring_up_to_date(home: Home, progress: Progress) -> None:
    """Migrates the database, and lets it catch up with the journal."""

    if not home.is_writable:
        raise FloorwatchError(f"{home.path} must first be upgraded by a user who may write to it, or in a copy")
    with changing(home, "upgrade", progress):
        pass


def open_current(home: Home, progress: Progress) -> Database:
    """Opens the database read-only, at this release's format. A killed run may have left it behind the journal."""
    if not home.database.exists():
        refuse_without_database(home)
    elif home.format_version() == max(migrations()):
        db = open_to_read(home)
        with _closed_on_failure(db):
            home.refuse_newer(schema_version(db))
            if _is_ready(db):
                return db
        db.close()
    bring_up_to_date(home, progress)
    return open_to_read(home)


def _is_ready(db: Database) -> bool:
    return is_up_to_date(db) and db.value("select release from runs order by run desc limit 1") != FORMAT_1


@contextmanager
def _closed_on_failure(db: Database) -> Iterator[None]:
    try:
        yield
    except BaseException:
        db.close()
        raise


def _as_it_is(home: Home, progress: Progress) -> tuple[Database, Settings, list[str]]:
    db = open_current(home, progress)
    with _closed_on_failure(db):
        if committed_head(db) != published_head(home.journal):
            journal = Journal.read(home.journal)
            if entries_after(home, journal, committed_head(db)):
                # A run was killed between the journal and the database. It counts, so show what it archived.
                db.close()
                return open_past(Archive(home), journal.entries, journal.entries[-1])
        return db, settings_in_force(db), []


def _as_it_was(
    home: Home, as_of: str, progress: Progress, for_model: str | None
) -> tuple[Database, Settings, list[str]]:
    journal = Journal.read(home.journal)
    if journal.is_format_1 or not journal.entries:
        open_current(home, progress).close()
        journal = Journal.read(home.journal)
    db, settings, caveats = open_past(Archive(home), journal.entries, run_named(as_of, journal.entries), for_model)

    for caveat in caveats:
        progress.warn(caveat)
    return db, settings, caveats
