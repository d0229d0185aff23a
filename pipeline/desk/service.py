"""What a running desk holds: its copy of the home, its sign-ins, and its turn to write."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from time import monotonic

from filelock import FileLock, Timeout

from pipeline.casework.commands import adopt_procedure
from pipeline.desk.accounts import Account, Accounts
from pipeline.desk.replica import Replica
from pipeline.desk.sign_ins import SignIns
from pipeline.errors import FloorwatchError, HomeBusyError
from pipeline.progress import Progress
from pipeline.record.beginning import change_to
from pipeline.record.change import Change
from pipeline.record.configuring import settings_for_next_run
from pipeline.record.finishing import finish_without_reports
from pipeline.render.documents.papers import publish_papers
from pipeline.render.pages.site import staged_site
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.home import Home, wait_seconds

_QUIET_SECONDS = 20  # before the static site is brought up to date
_MOST_SECONDS_BEHIND_COLLEAGUES = 60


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
            with change_to(self.home, "serve", self.progress) as change:
                change.signed_in = {"name": account.name, "role": account.role}
                adopt_procedure(change, self.config)
                yield change
                finish_without_reports(change)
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
                with staged_site(view, self.progress) as site:
                    publish_papers(view.graph.db, Archive(self.home), self.home.reports)
                    site.publish()
        except (FloorwatchError, OSError) as error:
            self.progress.warn(f"The static reports wait for the next run: {error}")


@contextmanager
def open_desk(home: Home, config: Path | None, progress: Progress) -> Iterator[Desk]:
    home.require()
    home.desk.mkdir(exist_ok=True)
    try:
        running = FileLock(home.desk / "running").acquire(timeout=0)
    except Timeout:
        raise HomeBusyError(f"another desk is serving {home.path}") from None
    with running, closing(_copied(home, progress)) as replica, closing(Desk(home, config, replica, progress)) as desk:
        yield desk


def _copied(home: Home, progress: Progress) -> Replica:
    """Makes the desk's copy of the home, after any night that is running."""
    while True:
        try:
            with home.lock_for_desk(max(wait_seconds(), 1)):
                with change_to(home, "serve", progress):
                    pass  # opening it upgrades the database, and brings it up to the journal
                return Replica(home)
        except HomeBusyError as error:
            progress.step(f"Waiting: {error}")
