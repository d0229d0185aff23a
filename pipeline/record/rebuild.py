"""Restores a lost or damaged database."""

from contextlib import closing
from pathlib import Path

import duckdb

from pipeline.errors import FloorwatchError
from pipeline.progress import Progress
from pipeline.record import format_1_upgrade
from pipeline.record.beginning import change_to
from pipeline.record.finishing import finish
from pipeline.record.upgrade import record_upgrade
from pipeline.render.pages.site import Request
from pipeline.store.archive import Archive, files_named_in
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Journal, finish_format_1_commit
from pipeline.store.opening import apply_entries, head_on_disk, open_to_write, replace_database
from pipeline.store.schema import migrate


def rebuild(home: Home, progress: Progress) -> int:
    """Makes the database anew from the archive and the journal. Returns the number of entries applied."""
    home.require()
    with home.lock("rebuild"):
        head = head_on_disk(home)
        finish_format_1_commit(home.journal, head)
        journal, archive = Journal.read(home.journal), Archive(home)
        if not journal.entries:
            raise FloorwatchError(f"{home.journal} is missing or empty; restore it from a backup")
        if head is not None and journal.after(head) is None:
            raise FloorwatchError(
                f"the database knows of entries that {home.journal} lacks, and a rebuild would lose them. "
                "Restore the journal from a backup or, if the journal is right, move the database away first"
            )
        for file in progress.track(files_named_in(journal.entries), "Checking the archive"):
            archive.verified_path(file)
        if journal.is_format_1:
            _leave_format_1(home, journal, head, progress)
            journal = Journal.read(home.journal)
        with closing(_new_database(home.scratch / "rebuilt.duckdb")) as db:
            apply_entries(db, archive, journal.entries, is_verified=True)
        if home.database.exists():
            # What was wrong with it may matter to an auditor.
            home.database.replace(home.database.with_suffix(".replaced"))
        replace_database(home.database, home.scratch / "rebuilt.duckdb")
        with change_to(home, "rebuild", progress) as change:
            finish(change, is_always_recorded=True, again=Request())
    return len(journal.entries)


def _leave_format_1(home: Home, journal: Journal, head: str | None, progress: Progress) -> None:
    """Upgrades a home of format 1, from its own database if it can: that alone knows what the format concluded."""
    if head == journal.head:
        try:
            db, journal_then = open_to_write(home)
            with closing(db):
                record_upgrade(home, db, journal_then, progress)
            return
        except (format_1_upgrade.TamperedDatabaseError, duckdb.Error) as error:
            progress.step(f"The database of format 1 cannot be used: {str(error).splitlines()[0]}")
    progress.warn(
        "Format 1 kept no results, so this release reads and judges its files again. "
        "Cases, decisions and fines come from the journal; the rest is not known for certain."
    )
    with closing(_new_database(home.scratch / "restored.duckdb")) as db:
        format_1_upgrade.restore(db, Archive(home), journal.entries, progress)
        record_upgrade(home, db, journal, progress, is_restored=True)


def _new_database(path: Path) -> Database:
    db = Database.open(path)
    migrate(db)
    return db
