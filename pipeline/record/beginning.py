"""Begins a change to a home, after noting an upgrade if another release used it last."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import duckdb
import jinja2

from pipeline.progress import Progress
from pipeline.record.change import Change
from pipeline.record.trying_checks import require_usable_checks
from pipeline.record.upgrade import record_upgrade
from pipeline.store.home import Home
from pipeline.store.opening import is_upgrade_due, open_to_write


@contextmanager
def changing(home: Home, command: str, progress: Progress) -> Iterator[Change]:
    """Locks the home for one change. Leaving without a commit rolls everything back."""
    with home.lock(command), change_to(home, command, progress) as change:
        yield change


@contextmanager
def change_to(home: Home, command: str, progress: Progress) -> Iterator[Change]:
    """Like `changing`, for a caller that holds the lock already."""
    db, journal = open_to_write(home)
    if is_upgrade_due(journal):
        with closing(db):
            require_usable_checks()
            record_upgrade(home, db, journal, progress)
        db, journal = open_to_write(home)
    with closing(db):
        try:
            yield Change(home, db, journal, command, progress)
        except (duckdb.ProgrammingError, jinja2.TemplateError):
            require_usable_checks()  # a new home has had no upgrade, which tries them first
            raise
