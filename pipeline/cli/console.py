"""What the user sees of a job: bars on a terminal, plain lines under cron, a log, and the files that it writes."""

import errno
import os
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from pipeline.errors import EXIT_INCOMPLETE, FloorwatchError, UnfinishedError, UsageError
from pipeline.memory import MEMORY_LIMIT
from pipeline.progress import Progress, T
from pipeline.store.home import Home

if TYPE_CHECKING:
    from pipeline.publish.view import View

_INTERRUPTED = 130


def printable(text: str) -> str:
    """Escapes control characters: names from a file must not reach a terminal as escape sequences."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


class Console(Progress):
    def __init__(self, quiet: bool = False, log: Path | None = None) -> None:
        self._quiet, self._log = quiet, log
        self.committed_run: int | None = None
        self.are_pages_behind = False

    def committed(self, run: int) -> None:
        self.committed_run = run

    def publishing_failed(self, error: Exception) -> None:
        self.log("".join(traceback.format_exception(error)))
        self.are_pages_behind = True
        run = self.committed_run
        recorded = f"The change is recorded, as run {run}, so do not repeat it. " if run else ""
        self.warn(
            f"{recorded}The pages could not be brought up to date: {_explained(error, outcome='')[0]}. "
            "The next command that changes the home draws them, and so does floorwatch report."
        )

    def step(self, text: str) -> None:
        self.log(text)
        if not self._quiet:
            print(printable(text), file=sys.stderr)

    def warn(self, text: str) -> None:
        self.log(text)
        print(printable(text), file=sys.stderr)

    def result(self, *lines: str, needs_attention: bool = False) -> None:
        for line in lines:
            self.log(line)
            if needs_attention or not self._quiet:
                say(line)

    def track(self, items: Sequence[T], label: str) -> Iterator[T]:
        if self._quiet or not items or not sys.stderr.isatty():
            yield from items
            return
        from rich.console import Console as Terminal
        from rich.progress import track

        yield from track(items, label, console=Terminal(stderr=True), transient=True)

    def log(self, text: str) -> None:
        if self._log:
            # A full disk must fail the run with its own message, not with the log's.
            with suppress(OSError), self._log.open("a", encoding="utf-8", errors="backslashreplace") as file:
                file.write(f"{datetime.now(UTC):%FT%TZ} {printable(text)}\n")


@contextmanager
def logged(home: Home, command: str, quiet: bool = False) -> Iterator[Console]:
    """A console that also writes the command's log in the home. The log's last line is the exit status."""
    home.require()
    home.logs.mkdir(exist_ok=True)
    console = Console(quiet, home.logs / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}-{command}.log")
    console.log(f"floorwatch {command}, process {os.getpid()}")
    try:
        yield console
        if console.are_pages_behind:
            raise typer.Exit(EXIT_INCOMPLETE)
    except typer.Exit as finished:
        console.log(f"exit status {finished.exit_code}")
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        console.log(str(error) if isinstance(error, FloorwatchError) else traceback.format_exc())
        if console.committed_run is None:
            console.log(f"exit status {_explained(error)[1]}")
            raise
        console.log(f"exit status {UnfinishedError.exit_status}")
        recorded, cause = f"it is recorded, as run {console.committed_run}", _explained(error, outcome="")[0]
        raise UnfinishedError(f"{recorded}, so do not repeat it. Only what came after that failed: {cause}") from error
    console.log("exit status 0")


def open_view(home: Home, as_of: str | None = None, for_model: str | None = None) -> AbstractContextManager["View"]:
    from pipeline.audit.as_of import open_read_only

    return open_read_only(home, as_of, Console(), for_model)


def write_output(content: bytes, path: Path | None) -> None:
    """Writes to standard output, or replaces a file whole."""
    if path is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    elif path.is_dir():
        raise UsageError(f"{path} is a folder; name a file")
    elif path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        path.write_bytes(content)
    else:
        Home.refuse_as_output(path)
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".floorwatch-{os.getpid()}.tmp")
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def deliver(content: bytes, path: Path) -> None:
    write_output(content, path)
    say(str(path.absolute()))


@contextmanager
def failures_explained() -> Iterator[None]:
    try:
        yield
    except SystemExit:
        raise
    except BaseException as error:
        if os.environ.get("FLOORWATCH_DEBUG") and not isinstance(error, FloorwatchError):
            raise
        message, status = _explained(error)
        with suppress(OSError):
            print(f"floorwatch: {printable(message)}", file=sys.stderr)
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:  # Python would try again as it exits, and change the status
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(status)


def _explained(error: BaseException, outcome: str = "; nothing was changed") -> tuple[str, int]:
    first_line = next(iter(str(error).splitlines()), "")
    match error:
        case FloorwatchError():
            return str(error), error.exit_status
        case KeyboardInterrupt():
            return "interrupted", _INTERRUPTED
        case MemoryError():
            return f"out of memory{outcome}", 1
        case OSError() if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return f"{error.strerror}{outcome and f'{outcome}. Make room and try again'}", 1
        case OSError() if error.strerror:
            return (f"{error.filename2 or error.filename}: {error.strerror}" if error.filename else error.strerror, 1)
    if "Out of Memory" in first_line and os.environ.get(MEMORY_LIMIT):
        return f"{first_line}{outcome}. Raise {MEMORY_LIMIT}, which is {os.environ[MEMORY_LIMIT]}", 1
    if re.search("No space left|File too large|Disk quota|Out of Memory|Interrupted", first_line):
        return f"{first_line}{outcome}", 1
    if "duckdb" in type(error).__module__:
        return f"the database failed: {first_line}. If it is damaged, floorwatch rebuild restores it", 1
    return f"unexpected {type(error).__name__}: {first_line}. FLOORWATCH_DEBUG=1 shows where", 1
