"""Lists the files of an inbox that are ready to read."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pipeline.config.layouts import Reading
from pipeline.errors import FloorwatchError, UsageError

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_NOT_DELIVERIES = ("thumbs.db", "desktop.ini", "_success", "__macosx")


@dataclass(frozen=True)
class InboxFile:
    name: str  # its path within the inbox
    path: Path
    status: os.stat_result | None  # None for a link that leads nowhere

    @property
    def stamp(self) -> str:
        """Changes when the content can have. Unlike mtime, ctime cannot be set back."""
        return _stamp(self.status) if self.status else ""

    @property
    def size(self) -> int:
        return self.status.st_size if self.status else 0

    def has_changed(self) -> bool:
        status = _status(self.path)
        return self.stamp != (_stamp(status) if status else "")


def list_inbox(inbox: Path, reading: Reading, home: Path | None = None) -> list[InboxFile]:
    """In the order of their paths."""
    if not inbox.exists():
        raise UsageError(f"the inbox {inbox} does not exist")
    if not inbox.is_dir():
        return [InboxFile(_printable(inbox.name), inbox, _status(inbox))]
    found = _walk(inbox, "", {home.resolve()} if home else set())
    return sorted((file for file in found if not reading.ignores(file.name)), key=lambda file: file.name)


def _walk(folder: Path, prefix: str, visited: set[Path]) -> Iterator[InboxFile]:
    if (real := folder.resolve()) in visited:
        return
    visited.add(real)
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        raise FloorwatchError(f"cannot list {folder}: {error.strerror}") from None
    for entry in entries:
        lower = entry.name.lower()
        if lower.startswith((".", "~$")) or lower.endswith(_UNFINISHED) or lower in _NOT_DELIVERIES:
            continue
        name, path = prefix + _printable(entry.name), Path(entry.path)
        if entry.is_dir():
            yield from _walk(path, f"{name}/", visited)
        else:
            yield InboxFile(name, path, _status(path))


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_ino}:{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def _printable(name: str) -> str:
    return os.fsencode(name).decode(errors="backslashreplace")
