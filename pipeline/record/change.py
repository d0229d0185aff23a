"""One change to a home. It takes effect whole, or not at all."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from typing import Any

import duckdb

from pipeline import __version__, clock
from pipeline.config.settings import Settings
from pipeline.judge.cases import case_events, redo_own_cases, update_alerts, update_cases
from pipeline.judge.dates import (
    begin_judging,
    dates_amended,
    dates_of_other_releases,
    judge_dates,
    list_checks,
    stale_dates,
)
from pipeline.judge.watchlist import update_watchlist
from pipeline.progress import Progress
from pipeline.record import upgrade
from pipeline.release import installed_release
from pipeline.render.documents.papers import publish_papers
from pipeline.render.pages.drawing import Drawing
from pipeline.render.pages.site import Request, staged_site
from pipeline.render.view import View
from pipeline.render.words import counted
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal, published_head
from pipeline.store.kept import Part, write_parts
from pipeline.store.loads import project, settings_in_force
from pipeline.store.opening import open_to_write
from pipeline.store.schema import prepare, use_rulebook

# DuckDB would merge each night's rows into the last row group of every table, and so write that group anew each night.
_RUNS_BETWEEN_COMPACTIONS = 20


class Change:
    def __init__(self, home: Home, db: Database, journal: Journal, command: str, progress: Progress) -> None:
        self.home, self.db, self.journal, self.command, self.progress = home, db, journal, command, progress
        self.archive = Archive(home)
        self.settings = settings_in_force(db)
        self.added_parts: list[Part] = []
        self.signed_in: dict[str, str] | None = None  # at the desk: the account's name and role
        self.drawing = Drawing()
        self.new_alerts = 0
        self.reports_are_behind = False
        self.first_seq = journal.next_seq
        prepare(db, self.settings.rulebook)
        begin_judging(db)

    def record(self, entry_type: str, body: dict[str, Any]) -> Entry:
        entry = self.journal.append(entry_type, body)
        project(self.db, [entry])
        return entry

    def record_step(self, case_id: str, action: str, by: str, on: date | None = None, **particulars: Any) -> None:
        about = {"case_id": case_id, "action": action, "done_by": by, "happened_on": on or clock.today()}
        given = {name: value for name, value in particulars.items() if value is not None}
        self.record("step", about | given | {"signed_in": self.signed_in})

    def note_lapses(self) -> None:
        """Whatever changed the home, a notice may no longer be true. And a deadline may have passed."""
        if self.db.value("select 1 from steps limit 1"):
            for lapse in self.db.query("casework/lapses", today=clock.today()):
                self.record_step(by="floorwatch", **lapse)

    def warn_of(self, file: str | None, text: str) -> None:
        """For the console and the front page. It leaves the exit status alone."""
        self.record("warning", {"file": file, "text": text})
        self.progress.warn(f"Warning: {file}: {text}" if file else f"Warning: {text}")

    def adopt(self, settings: Settings) -> None:
        if settings.rulebook != self.settings.rulebook:
            self.judge_again(dates_amended(self.db, self.settings.rulebook, settings.rulebook))
            redo_own_cases(self.db)
            use_rulebook(self.db, settings.rulebook)
            list_checks(self.db)
        self.settings = settings

    def judge_again(self, dates: list[date]) -> None:
        self.db.execute("insert into changed_dates select null, unnest($dates::date[])", dates=dates)

    def judge(self) -> None:
        """Brings alerts, cases and fines up to date with what this change has stored."""
        dates = self.find_instances()
        if self.journal.has_new_entries:
            self.conclude(dates)

    def find_instances(self) -> list[date]:
        """The first half of `judge`. Returns the dates that it took."""
        if dates := stale_dates(self.db):
            of_others = sorted(set(dates).intersection(dates_of_other_releases(self.db)))
            if of_others and self.command != "rejudge":
                self.warn_of(None, _judged_anew(of_others))
            judge_dates(self.db, dates, self.progress)
            self.record("judgment", {"trade_dates": dates})
        return dates

    def conclude(self, judged: list[date]) -> None:
        self.new_alerts += update_alerts(self.db, judged)
        if events := case_events(self.db):
            self.record("cases", {"events": events})
        update_watchlist(self.db, judged)
        update_cases(self.db)

    def finish(
        self, about: dict[str, Any] | None = None, is_always_recorded: bool = False, again: Request | None = None
    ) -> None:
        """Renders, commits, publishes. Pages are rendered first, so that a full disk fails the run before it counts."""
        self.note_lapses()
        if is_always_recorded or self.journal.has_new_entries or not self.journal.entries:
            self.close_run(about)
        view = View(self.db, self.settings, self.home.reports)
        with staged_site(view, self.home.reports, self.progress, again, self.drawing) as site:
            if self.journal.has_new_entries:
                self.commit()
            try:
                publish_papers(self.db, self.archive, self.home.reports)
                site.publish()
            except OSError as error:
                self.reports_are_behind = True
                self.progress.warn(f"The run is recorded, but some reports are not replaced yet: {error}")

    def finish_without_reports(self) -> None:
        self.note_lapses()
        if self.journal.has_new_entries:
            self.close_run()
            self.commit()

    def close_run(self, about: dict[str, Any] | None = None) -> None:
        """Keeps what the run changed, and writes its last entry."""
        self.db.run("journal/changed_rejects", first_seq=self.first_seq)
        if parts := write_parts(self.db, self.archive, self.added_parts):
            self.record("kept", {"parts": parts})
        made_by = {"command": self.command, "version": __version__, "release": installed_release()}
        self.record("run", made_by | {"new_alerts": self.new_alerts, "missing_date": None} | (about or {}))

    def commit(self) -> None:
        """The journal's rename is the point of no return. The database can always be brought up to the journal."""
        try:
            self.archive.keep(self.journal.entries[self.first_seq - 1 :])
            self.journal.publish(self.home.scratch)
        except OSError:
            if published_head(self.home.journal) != self.journal.head:
                self.archive.take_back()
                raise
        try:
            if self.journal.run % _RUNS_BETWEEN_COMPACTIONS:
                self.db.execute("set max_vacuum_tasks = 0")
            self.db.execute("commit")
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            self.progress.warn(f"The run is recorded, and the next one will bring the database up to it: {cause}")


@contextmanager
def changing(home: Home, command: str, progress: Progress) -> Iterator[Change]:
    with home.held(command), change_to(home, command, progress) as change:
        yield change


@contextmanager
def change_to(home: Home, command: str, progress: Progress) -> Iterator[Change]:
    """For the holder of the lock. Leaving without `finish` rolls everything back."""
    db, journal = open_to_write(home)
    if upgrade.is_due(journal):
        with closing(db):
            note_upgrade(home, db, journal, progress)
        db, journal = open_to_write(home)
    with closing(db):
        db.execute("begin")
        yield Change(home, db, journal, command, progress)


def note_upgrade(home: Home, db: Database, journal: Journal, progress: Progress, is_restored: bool = False) -> None:
    """A run of its own, which judges nothing."""
    db.execute("begin")
    change = Change(home, db, journal, "upgrade", progress)
    if journal.is_format_1:
        upgrade.leave_format_1(db, change.archive, journal.entries, is_restored, progress)
    change.record("upgrade", upgrade.described(journal, change.settings) | {"is_restored": is_restored})
    notes = upgrade.notes(journal, change.settings)
    change.close_run()
    change.commit()
    for note in notes:
        progress.warn(note)


def _judged_anew(dates: list[date]) -> str:
    span = str(dates[0]) if len(dates) == 1 else f"{dates[0]} to {dates[-1]}"
    return (
        f"new data or a new rulebook touched {counted(len(dates), 'date')} that another release had judged ({span}), "
        "so the installed rules now apply there"
    )
