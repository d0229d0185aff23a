"""The layout of a home, its format version, its permissions and its lock."""

import os
import pwd
import shutil
import socket
import stat
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

from pipeline import clock, resources
from pipeline.errors import FloorwatchError, HomeBusyError, UsageError

DEFAULT_WAIT_SECONDS = 5
_HASH_CHARACTERS = 64
_MOST_SECONDS_BEHIND_THE_DESK = 900


def migrations() -> dict[int, Path]:
    """The migration files, by the format version to which each brings a home."""
    return {int(path.name.split("_")[0]): path for path in sorted((resources.SQL / "migrations").glob("*.sql"))}


def wait_seconds() -> float:
    try:
        return max(0.0, float(os.environ.get("FLOORWATCH_WAIT_SECONDS", DEFAULT_WAIT_SECONDS)))
    except ValueError:
        raise UsageError("FLOORWATCH_WAIT_SECONDS must be a number") from None


def system_user() -> str:
    """The name of the user, from the user id, which unlike $USER cannot simply be set."""
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"uid {os.getuid()}"


class Home:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = path / "floorwatch.duckdb"
        self.journal = path / "journal.jsonl"
        self.archive = path / "archive"
        self.reports = path / "reports"
        self.evidence = path / "evidence"
        self.logs = path / "logs"
        self.config = path / "floorwatch.toml"
        self.scratch = path / "scratch"
        self.inbox_hashes = path / "inbox-hashes.json"
        self.untold = path / "untold-since"
        self.accounts = path / "users.json"
        self.desk = path / "desk"
        self._format = path / "format-version"
        self._holder = path / "lock-holder"

    @property
    def exists(self) -> bool:
        return any(path.exists() for path in (self._format, self.journal, self.database)) or self.has_archived_files

    @property
    def has_archived_files(self) -> bool:
        return any(len(path.name) == _HASH_CHARACTERS for path in self.archive.glob("??/*"))

    @property
    def is_writable(self) -> bool:
        return os.access(self.path, os.W_OK)

    @classmethod
    def refuse_as_output(cls, path: Path) -> None:
        """Raises if the path is part of a home's record, which a slip in --output must not replace."""
        path = path.resolve()
        for home in (cls(folder) for folder in path.parents):
            own = (home.database, home.journal, home.archive, home._format)
            if any(path.is_relative_to(part) for part in own) and home._format.exists():
                raise UsageError(f"{path} belongs to the record of the home {home.path}; name another file")

    def require(self) -> None:
        if not self.exists:
            remedy = "make one with floorwatch run, or name one with --home"
            raise UsageError(f"{self.path} is not a floorwatch home; {remedy}")
        self.refuse_newer(self.format_version())
        self._adopt_permissions()

    def create(self) -> None:
        """Makes the home if need be. The folder must be its own, since floorwatch replaces and deletes files there."""
        if not self.exists:
            if self.path.exists() and not self.path.is_dir():
                raise UsageError(f"the home {self.path} is not a folder")
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            harmless = (self.config.name, "lost+found")
            others = sorted(p.name for p in self.path.iterdir() if p.name not in harmless and p.name[0] != ".")
            if others and not self.exists:  # another first run may have just made it
                why = f"{self.path} is not a floorwatch home, and has other things in it, such as {others[0]}"
                raise UsageError(f"{why}; name a new or empty folder with --home")
            self.close_to_others()
            self.mark_format()
        self.require()

    def close_to_others(self) -> None:
        """Leaves the home to its owner. Its group keeps access only if it was set up with setgid."""
        mode = stat.S_IMODE(self.path.stat().st_mode)
        closed = mode & ~(0o007 if mode & stat.S_ISGID else 0o077)
        if closed != mode:
            self.path.chmod(closed)
        self._adopt_permissions()

    def format_version(self) -> int:
        try:
            return int(self._format.read_text())
        except FileNotFoundError:
            return 0
        except ValueError:
            raise FloorwatchError(f"{self._format} does not hold a number; restore it from a backup") from None

    def refuse_newer(self, version: int) -> None:
        if version > (known := max(migrations())):
            why = f"{self.path} has format version {version}, newer than the {known} that this floorwatch reads"
            raise FloorwatchError(f"{why}. It was not touched; upgrade floorwatch")

    def mark_format(self, version: int | None = None) -> None:
        """Notes the home's format: this release's, unless another is given."""
        version = version or max(migrations())
        if self.format_version() != version:
            replace_durably(self._format, b"%d\n" % version)

    @contextmanager
    def lock(self, command: str) -> Iterator[None]:
        """Takes the home for a command. It waits out the desk's action, however long, and any other briefly."""
        with ExitStack() as holding:
            with self._turn("next"), self._turn("acting"):
                holding.enter_context(self._locked(command, wait_seconds()))
            yield

    @contextmanager
    def lock_for_desk(self, seconds: float) -> Iterator[None]:
        """Takes the home for an action at the desk, after any command that is waiting."""
        with ExitStack() as holding:
            with self._turn("next", seconds):
                holding.enter_context(self._turn("acting", seconds))
            holding.enter_context(self._locked("serve", seconds))
            yield

    def _turn(self, name: str, seconds: float = _MOST_SECONDS_BEHIND_THE_DESK) -> AbstractContextManager[None]:
        return self._file_lock(self.desk / name, seconds) if self.desk.is_dir() else nullcontext()

    @contextmanager
    def _file_lock(self, path: Path, seconds: float) -> Iterator[None]:
        """Locks a file. The operating system drops the lock with the process, so a dead run leaves none behind."""
        from filelock import FileLock, Timeout

        try:
            held = FileLock(path).acquire(timeout=seconds)
        except Timeout:
            raise HomeBusyError(f"{self.path} is held by {self.holder() or 'another floorwatch process'}") from None
        with held:
            yield

    @contextmanager
    def _locked(self, command: str, seconds: float) -> Iterator[None]:
        if self.path.stat().st_uid == os.getuid():
            self.close_to_others()  # a home that is restored into a plain folder is as open as that
        with self._file_lock(self.path / "lock", seconds):
            try:
                holder = f"floorwatch {command}, process {os.getpid()} of {system_user()} on {socket.gethostname()}"
                self._holder.write_text(f"{holder}, since {clock.now()[:19]}Z")
                shutil.rmtree(self.scratch, ignore_errors=True)
                self.scratch.mkdir()
                yield
            finally:
                shutil.rmtree(self.scratch, ignore_errors=True)
                self._holder.unlink(missing_ok=True)

    def holder(self) -> str:
        with suppress(OSError):
            return self._holder.read_text()
        return ""

    def _adopt_permissions(self) -> None:
        # New files are as open as the home itself, whatever umask cron or a colleague has.
        os.umask(0o077 & ~stat.S_IMODE(self.path.stat().st_mode))


def replace_durably(path: Path, data: bytes, draft: Path | None = None, mode: int = 0o666) -> None:
    """Replaces a file whole, so that a kill or a power cut leaves the old one or the new."""
    draft = draft or path.with_name(f".floorwatch-{os.getpid()}.tmp")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        move_durably(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def move_durably(source: Path, target: Path) -> None:
    source.replace(target)
    sync(target.parent)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
