"""One change to a home. It takes effect whole, or not at all."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import date
from typing import Any

import duckdb

from pipeline import __version__
from pipeline.judge.checks import logic_version
from pipeline.judge.dates import judge_dates, settle_cases, stale_dates
from pipeline.progress import Progress
from pipeline.render.site import Request, staged_site
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal, settle_draft
from pipeline.store.loads import project, settings_in_force
from pipeline.store.opening import head_on_disk, open_to_write
from pipeline.store.schema import prepare


class Session:
    def __init__(self, home: Home, db: Database, journal: Journal, command: str, progress: Progress) -> None:
        self.home, self.db, self.journal, self.command, self.progress = home, db, journal, command, progress
        self.archive = Archive(home)
        self.settings = settings_in_force(db)
        self.new_alerts = 0
        self.reports_are_behind = False
        last_run = journal.last("run")
        self._has_new_logic = last_run is None or last_run.body["logic"] != logic_version()
        prepare(db, self.settings.rulebook)
        db.run("results/reference_before")

    def record(self, entry_type: str, body: dict[str, Any]) -> Entry:
        entry = self.journal.append(entry_type, body)
        project(self.db, [entry])
        return entry

    def stale_dates(self) -> list[date]:
        return stale_dates(self.db, self._has_new_logic)

    def judge(self) -> None:
        """Brings alerts, cases and fines up to date with what this session has stored."""
        if dates := self.stale_dates():
            self.new_alerts = judge_dates(self.db, dates, self.progress)
            self.record("judgment", {"trade_dates": dates})
            if events := self.db.query("results/case_events"):
                self.record(
                    "cases", {"events": [e | {"evidence": json.loads(e["evidence"] or "null")} for e in events]}
                )
        if self.journal.has_news or self._has_new_logic:
            settle_cases(self.db)

    def finish(self, missing_date: date | None = None, is_news: bool = False, again: Request | None = None) -> None:
        """Renders, commits, publishes. Pages are rendered first, so that a full disk fails the run before it counts."""
        if is_news or self.journal.has_news or self._has_new_logic:
            about = {"command": self.command, "version": __version__, "logic": logic_version()}
            self.record("run", about | {"new_alerts": self.new_alerts, "missing_date": missing_date})
        with staged_site(View(self.db, self.settings), self.home.reports, self.progress, again) as site:
            if self.journal.has_news:
                self._commit()
            try:
                site.publish()
            except OSError as error:
                self.reports_are_behind = True
                self.progress.warn(f"The run is recorded, but some reports are not replaced yet: {error}")

    def _commit(self) -> None:
        try:
            self.archive.keep([entry for entry in self.journal.entries if entry.run == self.journal.run])
            self.journal.write_draft()
            self.db.execute("commit")
        except (OSError, duckdb.Error):
            # A commit can fail in its checkpoint, after it has taken effect. Only the file can tell.
            with suppress(duckdb.Error):
                self.db.close()
            head = head_on_disk(self.home)
            if head != self.journal.head:
                if head is not None:
                    settle_draft(self.home.journal, head)
                    self.archive.take_back()
                raise
        try:
            settle_draft(self.home.journal, self.journal.head)
        except OSError as error:
            self.progress.warn(f"The run is recorded; the next command will publish its journal entries: {error}")


@contextmanager
def changing(home: Home, command: str, progress: Progress) -> Iterator[Session]:
    with home.held(command), session_of(home, command, progress) as session:
        yield session


@contextmanager
def session_of(home: Home, command: str, progress: Progress) -> Iterator[Session]:
    """For the holder of the lock. Leaving without `finish` rolls everything back."""
    db, journal = open_to_write(home)
    with closing(db):
        db.execute("begin")
        yield Session(home, db, journal, command, progress)
