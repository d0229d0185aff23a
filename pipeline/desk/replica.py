"""The desk's own copy of the database, kept in step with the journal.

DuckDB lets no process write a file that another has open. So pages read this copy, and never stand in the night's way.
"""

import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pipeline.errors import FloorwatchError
from pipeline.judge.dates import list_checks
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Journal, published_head
from pipeline.store.loads import committed_head, settings_in_force
from pipeline.store.opening import apply_entries, copy_files
from pipeline.store.schema import prepare

_READERS = 3


@dataclass
class _Reader:
    db: Database
    view: View | None = None
    head: str | None = None


class Replica:
    def __init__(self, home: Home) -> None:
        """For the holder of the home's lock."""
        self._home, self._path = home, home.desk / "pages.duckdb"
        self._remove_files()
        copy_files(home, self._path)
        self._db = Database.open(self._path)
        self._head, self._format = committed_head(self._db), home.format_version()
        self._catching_up = threading.Lock()
        # The reader that was used last is the likeliest to be prepared for the current head.
        self._idle: queue.LifoQueue[_Reader] = queue.LifoQueue()
        for _ in range(_READERS):
            self._idle.put(_Reader(Database(self._db.connection.cursor())))

    @contextmanager
    def reading(self) -> Iterator[View]:
        """The home as it is now. It stays so within the block, and whatever the block writes is undone."""
        reader = self._idle.get()
        try:
            with self._catching_up:
                self._catch_up()
                view = self._prepared(reader)
                reader.db.execute("begin")
                committed_head(reader.db)  # a transaction sees the database as it was at its first read
            try:
                yield view
            finally:
                reader.db.execute("rollback")
        finally:
            self._idle.put(reader)

    def close(self) -> None:
        self._db.close()
        self._remove_files()

    def _catch_up(self) -> None:
        if published_head(self._home.journal) == self._head:
            return
        journal = Journal.read(self._home.journal)
        pending = journal.after(self._head)
        if pending is None or self._home.format_version() != self._format:
            raise FloorwatchError("the home was restored or upgraded while the desk ran; start floorwatch serve again")
        writer = Database(self._db.connection.cursor())
        try:
            apply_entries(writer, Archive(self._home), pending)
        finally:
            writer.close()
        self._head = journal.head

    def _prepared(self, reader: _Reader) -> View:
        if reader.view is None or reader.head != self._head:
            settings = settings_in_force(reader.db)
            prepare(reader.db, settings.rulebook)
            list_checks(reader.db)
            reader.view = View(reader.db, settings)
            reader.view.prepare()
            reader.head = self._head
        return reader.view

    def _remove_files(self) -> None:
        for path in (self._path, self._path.with_suffix(".duckdb.wal")):
            path.unlink(missing_ok=True)
