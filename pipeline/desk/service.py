"""What a running desk holds: its own copy of the database, its sign-ins, and its turn to write."""

import queue
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from time import monotonic

from filelock import FileLock, Timeout

from pipeline.desk.accounts import Account, Accounts, SignIns
from pipeline.errors import FloorwatchError, HomeBusyError
from pipeline.jobs.decisions import adopt_procedure
from pipeline.progress import Progress
from pipeline.publish.site import publish_site
from pipeline.publish.view import View
from pipeline.rules.change import Change
from pipeline.rules.checks import graph_under
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home, wait_seconds
from pipeline.store.journal import Journal, published_head
from pipeline.store.journal_tables import committed_head, settings_in_force
from pipeline.store.opening import apply_entries, copy_files
from pipeline.store.settings import settings_for_next_run
from pipeline.transaction import open_change, transaction

_READERS = 3
_QUIET_SECONDS = 20  # before the static site is brought up to date
_MOST_SECONDS_BEHIND_COLLEAGUES = 60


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
                view = self._begin_reading(view)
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
        with closing(self._db.cursor()) as writer:
            apply_entries(writer, Archive(self._home), pending)
        self._head = journal.head

    def _begin_reading(self, view: View | None) -> View:
        """Begins a transaction on this reader or, if the journal has moved on since it was used, on a new one."""
        if view and view.head != self._head:
            view.graph.db.close()
            view = None
        if view is None:
            db = self._db.cursor()
            settings = settings_in_force(db)
            view = View(graph_under(db, settings.rulebook), settings)
        view.graph.db.execute("begin")
        committed_head(view.graph.db)  # a transaction sees the database as it was at its first read
        return view

    def _remove_files(self) -> None:
        for path in (self._path, self._path.with_suffix(".duckdb.wal")):
            path.unlink(missing_ok=True)


class Desk:
    def __init__(self, home: Home, config: Path | None, replica: Replica, progress: Progress) -> None:
        self.home, self.config, self.replica, self.progress = home, config, replica, progress
        self.settings = settings_for_next_run(home, config)
        self.accounts = Accounts(home)
        self.sign_ins = SignIns(self.accounts, self.settings.desk)
        self._one_at_a_time = threading.Lock()
        self._refresh: threading.Timer | None = None

    @contextmanager
    def acting(self, account: Account) -> Iterator[Change]:
        """A change by this person. What the block records is on disk when it ends."""
        with self._locking_the_home():
            with open_change(self.home, "serve", self.progress) as change, transaction(change):
                change.signed_in = {"name": account.name, "role": account.role}
                adopt_procedure(change, self.config)
                yield change
            self._refresh_site_when_quiet()

    def close(self) -> None:
        if self._refresh:
            self._refresh.cancel()
            self._refresh_site()

    @contextmanager
    def _locking_the_home(self) -> Iterator[None]:
        deadline = monotonic() + wait_seconds()
        if not self._one_at_a_time.acquire(timeout=_MOST_SECONDS_BEHIND_COLLEAGUES):
            raise HomeBusyError("the desk is busy with other people's work")
        try:
            with self.home.lock_for_desk(max(0.0, deadline - monotonic())):
                yield
        finally:
            self._one_at_a_time.release()

    def _refresh_site_when_quiet(self) -> None:
        if self._refresh:
            self._refresh.cancel()
        self._refresh = threading.Timer(_QUIET_SECONDS, self._refresh_site)
        self._refresh.daemon = True
        self._refresh.start()

    def _refresh_site(self) -> None:
        try:
            with self._locking_the_home(), self.replica.reading() as shared:
                view = View(shared.graph, shared.settings, self.home.reports)
                publish_site(view, Archive(self.home), self.progress)
        except Exception as error:  # what staff recorded counts all the same, and the desk goes on
            self.progress.warn(f"The static reports wait for the next change to the home: {error}")


@contextmanager
def open_desk(home: Home, config: Path | None, progress: Progress) -> Iterator[Desk]:
    home.require()
    home.desk.mkdir(exist_ok=True)
    try:
        running = FileLock(home.desk / "running").acquire(timeout=0)
    except Timeout:
        raise HomeBusyError(f"another desk is serving {home.path}") from None
    with (
        running,
        closing(_open_replica(home, progress)) as replica,
        closing(Desk(home, config, replica, progress)) as desk,
    ):
        yield desk


def _open_replica(home: Home, progress: Progress) -> Replica:
    """Makes the desk's copy of the home, after any night that is running."""
    while True:
        try:
            with home.lock_for_desk(max(wait_seconds(), 1)):
                with open_change(home, "serve", progress):
                    pass  # opening it upgrades the database, and brings it up to the journal
                return Replica(home)
        except HomeBusyError as error:
            progress.step(f"Waiting: {error}")
