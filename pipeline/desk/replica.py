"""The desk's own copy of the database, kept in step with the journal.

DuckDB lets no process write a file that another has open. So pages read this copy, and never stand in the night's way.
"""

import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.errors import FloorwatchError
from pipeline.judge.rules import graph_under
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Journal, published_head
from pipeline.store.loads import committed_head, settings_in_force
from pipeline.store.opening import apply_entries, copy_files

_READERS = 3


class Replica:
    def __init__(self, home: Home) -> None:
        """Copies the database. Hold the home's lock."""
        self._home, self._path = home, home.desk / "pages.duckdb"
        self._remove_files()
        copy_files(home, self._path)
        self._db = Database.open(self._path)
        self._head, self._format = committed_head(self._db), home.format_version()
        self._catching_up = threading.Lock()
        # Each reader is a view with a connection of its own. The one used last is the likeliest to be of this head.
        self._idle: queue.LifoQueue[View | None] = queue.LifoQueue()
        for _ in range(_READERS):
            self._idle.put(None)

    @contextmanager
    def reading(self) -> Iterator[View]:
        """The home as it is now. It stays so within the block."""
        view = self._idle.get()
        try:
            with self._catching_up:
                self._catch_up()
                view = self._begun(view)
            yield view
            view.graph.db.execute("commit")  # keeps its scratch tables for the next request
        except BaseException:
            if view:
                view.graph.db.close()
            view = None
            raise
        finally:
            self._idle.put(view)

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

    def _begun(self, view: View | None) -> View:
        """Begins a transaction on this reader or, if the journal has moved on since it was used, on a new one."""
        if view and view.head != self._head:
            view.graph.db.close()
            view = None
        if view is None:
            db = Database(self._db.connection.cursor())
            settings = settings_in_force(db)
            view = View(graph_under(db, settings.rulebook), settings)
        view.graph.db.execute("begin")
        committed_head(view.graph.db)  # a transaction sees the database as it was at its first read
        return view

    def _remove_files(self) -> None:
        for path in (self._path, self._path.with_suffix(".duckdb.wal")):
            path.unlink(missing_ok=True)
