"""One transaction on a home: its rows, its archived files and its journal entries count together or not at all."""

from datetime import date
from typing import Any

import duckdb

from pipeline import __version__, clock
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal, published_head
from pipeline.store.journal_tables import insert_entries, tables_repeating
from pipeline.store.parts import Part, write_parts
from pipeline.store.settings import settings_after

# DuckDB would merge each night's rows into the last row group of every table, and so write that group anew each night.
_RUNS_BETWEEN_COMPACTIONS = 20


class Transaction:
    def __init__(self, home: Home, db: Database, journal: Journal, command: str, progress: Progress) -> None:
        self.home, self.db, self.command, self.progress = home, db, command, progress
        self.first_seq = journal.next_seq
        self.signed_in: dict[str, str] | None = None  # at the desk: the account's name and role
        db.load_macros()  # outside the transaction, so that they outlast a fresh start
        self._begin(journal)

    def _begin(self, journal: Journal) -> None:
        self.db.settle()
        self.db.execute("begin")
        self.journal, self.archive = journal, Archive(self.home)
        self.settings = settings_after(journal.entries)
        self.added_parts: list[Part] = []
        self.new_alerts = 0
        self._unprojected: list[Entry] = []  # the entries that the database has yet to get
        self.about_run: dict[str, Any] = {}  # for the run's last entry
        self.is_always_recorded = not journal.entries  # as a run, even if it changes nothing

    def start_over(self) -> None:
        """Undoes all that the transaction has done so far."""
        self.db.roll_back()
        self._begin(Journal.read(self.home.journal))

    @property
    def entries(self) -> list[Entry]:
        """The entries that this transaction has added to the journal."""
        return self.journal.entries[self.first_seq - 1 :]

    def record(self, entry_type: str, body: dict[str, Any]) -> Entry:
        entry = self.journal.append(entry_type, body)
        self._unprojected.append(entry)
        self.db.postpone(self._project, tables_repeating({entry_type}))
        return entry

    def _project(self) -> None:
        entries, self._unprojected = self._unprojected, []
        insert_entries(self.db, entries)

    def record_step(self, case_id: str, action: str, by: str, on: date | None = None, **particulars: Any) -> None:
        about = {"case_id": case_id, "action": action, "done_by": by, "happened_on": on or clock.today()}
        given = {name: value for name, value in particulars.items() if value is not None}
        self.record("step", about | given | {"signed_in": self.signed_in})

    def warn_of(self, file: str | None, text: str, is_routine: bool = False) -> None:
        """Records a warning, for the console and the front page. It leaves the exit status alone.

        A routine one may come every night, so a quiet run does not print it.
        """
        self.record("warning", {"file": file, "text": text})
        show = self.progress.step if is_routine else self.progress.warn
        show(f"Warning: {file}: {text}" if file else f"Warning: {text}")

    def close_run(self) -> None:
        """Archives the rows that the run changed, and writes its last entry."""
        opened_or_closed = "select distinct load_id from rejects where load_id >= $seq or resolved_by >= $seq"
        self.db.mark_dirty(["rejects"], self.db.column(opened_or_closed, seq=self.first_seq))
        if parts := write_parts(self.db, self.archive, self.added_parts):
            self.record("kept", {"parts": parts})
        made_by = {"command": self.command, "version": __version__, "release": installed_release()}
        self.record("run", made_by | {"new_alerts": self.new_alerts} | self.about_run)

    def commit(self) -> None:
        """Makes the change count. The journal's rename is the point of no return: the database can catch up with it."""
        self.db.catch_up()
        try:
            self.archive.keep(self.entries)
            self.journal.publish(self.home.scratch)
        except OSError:
            if published_head(self.home.journal) != self.journal.head:
                self.archive.take_back()
                raise
        if self.command != "upgrade":
            self.progress.committed(self.journal.run)
        try:
            if self.journal.run % _RUNS_BETWEEN_COMPACTIONS:
                self.db.execute("set max_vacuum_tasks = 0")
            self.db.execute("commit")
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            self.progress.warn(f"The run is recorded, and the next one will bring the database up to it: {cause}")
