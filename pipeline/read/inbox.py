"""Lists the files of an inbox that are ready to read."""

import os
import stat
from dataclasses import dataclass
from pathlib import Path

from pipeline.config.layouts import Layout, Reading
from pipeline.errors import FloorwatchError, UsageError

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
MARKERS = (".done", ".ok")  # if empty, they only say that an export has finished
_NOT_DELIVERIES = (
    "thumbs.db",
    "desktop.ini",
    "_success",
    "__macosx",
    "lost+found",
    "$recycle.bin",
    "system volume information",
)


@dataclass(frozen=True)
class InboxFile:
    name: str  # its path within the inbox
    path: Path
    status: os.stat_result | None  # None for a link that leads nowhere

    @property
    def stamp(self) -> str:
        """A fingerprint of the file's status, to detect changed content. Unlike mtime, its ctime cannot be set back."""
        status = self.status
        return f"{status.st_ino}:{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}" if status else ""

    @property
    def delivery_stamp(self) -> str:
        """The stamp without its ctime, which also moves when only the owner or the permissions change."""
        return self.stamp.rpartition(":")[0]

    @property
    def size(self) -> int:
        return self.status.st_size if self.status else 0

    def layout_under(self, reading: Reading) -> Layout:
        return reading.layout_of(self.name)

    def has_changed(self) -> bool:
        return self.stamp != InboxFile(self.name, self.path, _status(self.path)).stamp


def list_inbox(inbox: Path, reading: Reading, home: Path | None = None) -> list[InboxFile]:
    """The inbox's files, sorted by path. A folder that cannot be listed is returned as an entry too."""
    if not inbox.exists():
        raise UsageError(f"the inbox {inbox} does not exist")
    if not inbox.is_dir():
        return [InboxFile(_printable(inbox.name), inbox, _status(inbox))]
    try:
        found = _walk(inbox, inbox.resolve(), "", {home.resolve()} if home else set())
    except OSError as error:
        raise FloorwatchError(f"cannot list {inbox}: {error.strerror}") from None
    # With the slash, "old/*" also covers the folder itself.
    wanted = (file for file in found if not (reading.ignores(file.name) or reading.ignores(f"{file.name}/")))
    return sorted(wanted, key=lambda file: file.name)


def is_passed_over(name: str) -> bool:
    lower = name.lower()
    return lower.startswith((".", "~$")) or lower.endswith(_UNFINISHED) or lower in _NOT_DELIVERIES


def why_unreadable(path: Path) -> str | None:
    status = _status(path)
    if status and stat.S_ISDIR(status.st_mode):
        return "a folder that cannot be listed; allow it to be read, or list it under the setting ignore"
    if status is None or not stat.S_ISREG(status.st_mode):
        return "not a regular file, or a link that leads nowhere"
    return None if os.access(path, os.R_OK) else "no permission to read it"


def _walk(folder: Path, real: Path, prefix: str, visited: set[Path]) -> list[InboxFile]:
    """Lists a folder recursively, following links but visiting no folder twice. `real` is its path without links."""
    if real in visited:
        return []
    visited.add(real)
    found = []
    for path in sorted(path for path in folder.iterdir() if not is_passed_over(path.name)):
        entry = InboxFile(prefix + _printable(path.name), path, _status(path))
        if entry.status and stat.S_ISDIR(entry.status.st_mode):
            try:
                target = path.resolve() if path.is_symlink() else real / path.name
                found += _walk(path, target, f"{entry.name}/", visited)
            except OSError:
                found.append(entry)  # to be refused by name: it may hold tonight's files
        elif entry.size or not path.name.lower().endswith(MARKERS):
            found.append(entry)
    return found


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def _printable(name: str) -> str:
    return os.fsencode(name).decode(errors="backslashreplace")
