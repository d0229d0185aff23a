"""Opens a home for a command that changes it, commits the change, and then publishes the pages."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import duckdb
import jinja2

from pipeline.casework.ledger import record_passed_deadlines
from pipeline.errors import FloorwatchError
from pipeline.migrations.upgrade import is_upgrade_due, open_to_write, record_upgrade
from pipeline.progress import Progress
from pipeline.publish.gaps import mends
from pipeline.publish.html import environment
from pipeline.publish.site import Request, publish_site
from pipeline.publish.view import View
from pipeline.rules.change import Change
from pipeline.rules.checks import require_usable_checks
from pipeline.store.home import Home

# These change no date's status.
_CASEWORK_ENTRIES = ("decision", "step", "reviewed", "cases", "ledger", "procedure", "warning")


@contextmanager
def changing(home: Home, command: str, progress: Progress) -> Iterator[Change]:
    """The usual command: what the block records is committed when it ends, and then published."""
    home.require()
    with home.lock(command), open_change(home, command, progress) as change:
        with transaction(change):
            yield change
        publish(change)


@contextmanager
def open_change(home: Home, command: str, progress: Progress) -> Iterator[Change]:
    """Opens a home whose lock the caller holds, and upgrades it if need be. What is not committed is rolled back."""
    db, journal = open_to_write(home)
    if is_upgrade_due(journal):
        with closing(db):
            require_usable_checks(environment())
            record_upgrade(home, db, journal, progress)
        db, journal = open_to_write(home)
    with closing(db):
        try:
            yield Change(home, db, journal, command, progress)
        except (duckdb.ProgrammingError, jinja2.TemplateError):
            require_usable_checks(environment())  # a new home has had no upgrade, which tries them first
            raise


@contextmanager
def transaction(change: Change) -> Iterator[None]:
    """Commits what the block records, together with what follows from it. If the block raises, nothing counts."""
    yield
    _record_day_events(change)
    record_passed_deadlines(change)
    if change.is_always_recorded or change.journal.has_new_entries:
        change.close_run()
        change.commit()


def publish(change: Change, request: Request | None = None) -> None:
    """Brings the static pages up to what is committed. A failure undoes nothing, and the next command tries again."""
    try:
        view = View(change.graph, change.settings, change.home.reports)
        if view.head != change.journal.head:
            raise FloorwatchError("the database is behind the journal")
        change.db.shed_memory()
        publish_site(view, change.archive, change.progress, request)
    except Exception as error:
        change.progress.publishing_failed(error)


def _record_day_events(change: Change) -> None:
    """Journals each date whose status has changed, so that a new gap and its end can each be told once."""
    if all(entry.type in _CASEWORK_ENTRIES for entry in change.entries):
        return
    if events := change.graph.rows("new_day_events"):
        change.record("days", {"events": events})
        if mended := change.graph.column("mended_dates", "trade_date", run=change.journal.run):
            change.progress.step(mends(sorted(mended)))
