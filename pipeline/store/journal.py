"""The hash-chained journal: one JSON entry a line, each holding the hash of the one before."""

import hashlib
import json
import mmap
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pipeline import clock
from pipeline.errors import FloorwatchError
from pipeline.store.home import replace_durably, system_user

NO_HEAD = "0" * 64
MOST_CHARACTERS = 10_000  # of a text that a person types
_OPENING = len('{"hash":"",') + len(NO_HEAD)


@dataclass(frozen=True)
class Entry:
    hash: str
    seq: int
    run: int
    type: str
    at: str
    user: str
    previous: str
    body: dict[str, Any]


class Journal:
    """Reads and appends entries. New ones count once `publish` renames them into place. See docs/architecture.md."""

    def __init__(self, path: Path, data: bytes, entries: list[Entry]) -> None:
        self.path, self.entries = path, entries
        self.run = entries[-1].run + 1 if entries else 1
        self._data, self._new_lines = data, list[bytes]()

    @classmethod
    def read(cls, path: Path) -> Self:
        data = path.read_bytes() if path.exists() else b""
        entries: list[Entry] = []
        for number, line in enumerate(data.splitlines(keepends=True), 1):
            entry = parse_entry(line)
            if entry is None:
                why = "it does not match its hash"
                raise FloorwatchError(f"{path}, line {number}: the journal entry was changed: {why}")
            if (entry.seq, entry.previous) != (number, entries[-1].hash if entries else NO_HEAD):
                why = "an entry was removed, added or rewritten before this one"
                raise FloorwatchError(f"{path}, line {number}: the journal's chain is broken: {why}")
            entries.append(entry)
        return cls(path, data, entries)

    @property
    def head(self) -> str:
        return self.entries[-1].hash if self.entries else NO_HEAD

    @property
    def next_seq(self) -> int:
        return len(self.entries) + 1

    @property
    def has_new_entries(self) -> bool:
        return bool(self._new_lines)

    def last(self, *entry_types: str) -> Entry | None:
        return next((entry for entry in reversed(self.entries) if entry.type in entry_types), None)

    def after(self, head: str) -> list[Entry] | None:
        """The entries that follow this head. None if it is not in the chain."""
        hashes = [NO_HEAD, *(entry.hash for entry in self.entries)]
        return self.entries[hashes.index(head) :] if head in hashes else None

    def line_of(self, entry: Entry) -> bytes:
        """The entry's line exactly as written, so that its hash can be checked."""
        start = self._data.index(b'{"hash":"%s"' % entry.hash.encode())
        return self._data[start : self._data.index(b"\n", start) + 1]

    def append(self, entry_type: str, body: dict[str, Any]) -> Entry:
        fields = {"seq": self.next_seq, "run": self.run, "type": entry_type, "at": clock.now(), "user": system_user()}
        chained = fields | {"previous": self.head, "body": body}
        payload = json.dumps(chained, separators=(",", ":"), default=str).encode()
        line = b'{"hash":"%s",%s\n' % (hashlib.sha256(payload).hexdigest().encode(), payload[1:])
        self._new_lines.append(line)
        self.entries.append(Entry(**json.loads(line)))
        return self.entries[-1]

    def publish(self, scratch: Path) -> None:
        replace_durably(self.path, self._data + b"".join(self._new_lines), scratch / "journal")


def published_head(path: Path) -> str:
    """The hash of the journal's last entry, found without reading the whole chain."""
    if not path.exists() or path.stat().st_size == 0:
        return NO_HEAD
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start = data.rfind(b"\n", 0, len(data) - 1) + 1 + len('{"hash":"')
        return data[start : start + len(NO_HEAD)].decode(errors="replace")


def parse_entry(line: bytes) -> Entry | None:
    digest = hashlib.sha256(b"{" + line[_OPENING:-1]).hexdigest()
    if not line.startswith(b'{"hash":"%s",' % digest.encode()) or not line.endswith(b"\n"):
        return None
    try:
        return Entry(**json.loads(line))
    except (ValueError, TypeError):
        return None
