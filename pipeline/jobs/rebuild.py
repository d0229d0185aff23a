"""Restores a lost or damaged database."""

from pipeline.errors import FloorwatchError
from pipeline.jobs.replay import replay
from pipeline.jobs.session import session_of
from pipeline.progress import Progress
from pipeline.render.site import Request
from pipeline.store.archive import Archive
from pipeline.store.home import Home
from pipeline.store.journal import Journal, settle_draft
from pipeline.store.opening import head_on_disk, replace_database


def rebuild(home: Home, progress: Progress) -> int:
    """Returns the number of journal entries replayed."""
    home.require()
    with home.held("rebuild"):
        head = head_on_disk(home)
        settle_draft(home.journal, head)
        journal = Journal.read(home.journal)
        if not journal.entries:
            raise FloorwatchError(f"{home.journal} is missing or empty; restore it from a backup")
        if head is not None and head not in {journal.head, *(entry.previous for entry in journal.entries)}:
            raise FloorwatchError(
                f"the database knows of entries that {home.journal} lacks, and a rebuild would lose them. "
                "Restore the journal from a backup or, if the journal is right, move the database away first"
            )
        rebuilt = home.scratch / "rebuilt.duckdb"
        replay(journal.entries, Archive(home), rebuilt, progress).close()
        if home.database.exists():
            # What was wrong with it may matter to an auditor.
            home.database.replace(home.database.with_suffix(".replaced"))
        replace_database(home, rebuilt)
        with session_of(home, "rebuild", progress) as session:
            session.judge()
            session.finish(is_news=True, again=Request())
    return len(journal.entries)
