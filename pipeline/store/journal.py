"""The hash-chained journal: one JSON entry a line, each holding the hash of the one before."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pipeline import clock
from pipeline.errors import FloorwatchError
from pipeline.store.files import move_durably, write_durably
from pipeline.store.home import system_user

NO_HEAD = "0" * 64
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
    """New entries wait in a draft until the database has committed them. See docs/architecture.md."""

    def __init__(self, path: Path, data: bytes, entries: list[Entry]) -> None:
        self.path, self.entries = path, entries
        self.run = entries[-1].run + 1 if entries else 1
        self._data, self._new_lines = data, list[bytes]()

    @classmethod
    def read(cls, path: Path) -> Self:
        data = path.read_bytes() if path.exists() else b""
        entries: list[Entry] = []
        for number, line in enumerate(data.splitlines(keepends=True), 1):
            entry = _parsed(line)
            if entry is None:
                raise FloorwatchError(
                    f"{path}, line {number}: the journal entry was changed: it does not match its hash"
                )
            if (entry.seq, entry.previous) != (number, entries[-1].hash if entries else NO_HEAD):
                raise FloorwatchError(
                    f"{path}, line {number}: the journal's chain is broken: "
                    "an entry was removed, added or rewritten before this one"
                )
            entries.append(entry)
        return cls(path, data, entries)

    @property
    def head(self) -> str:
        return self.entries[-1].hash if self.entries else NO_HEAD

    @property
    def next_seq(self) -> int:
        return len(self.entries) + 1

    @property
    def has_news(self) -> bool:
        return bool(self._new_lines)

    def last(self, entry_type: str) -> Entry | None:
        return next((entry for entry in reversed(self.entries) if entry.type == entry_type), None)

    def line_of(self, entry: Entry) -> bytes:
        """As written, so that its hash can be checked."""
        start = self._data.index(b'{"hash":"%s"' % entry.hash.encode())
        return self._data[start : self._data.index(b"\n", start) + 1]

    def append(self, entry_type: str, body: dict[str, Any]) -> Entry:
        fields = {"seq": self.next_seq, "run": self.run, "type": entry_type, "at": clock.now(), "user": system_user()}
        payload = json.dumps(
            fields | {"previous": self.head, "body": body}, separators=(",", ":"), default=str
        ).encode()
        line = b'{"hash":"%s",%s\n' % (hashlib.sha256(payload).hexdigest().encode(), payload[1:])
        self._new_lines.append(line)
        self.entries.append(Entry(**json.loads(line)))
        return self.entries[-1]

    def write_draft(self) -> None:
        write_durably(_draft_of(self.path), self._data + b"".join(self._new_lines))


def settle_draft(path: Path, committed_head: str | None) -> bool:
    """Publishes a draft that the database committed, and drops any other. Says whether one was published."""
    draft = _draft_of(path)
    if not draft.exists():
        return False
    data = draft.read_bytes()
    last = _parsed(data[data.rfind(b"\n", 0, -1) + 1 :])
    if last and last.hash == committed_head and data.startswith(path.read_bytes() if path.exists() else b""):
        move_durably(draft, path)
        return True
    draft.unlink()
    return False


def _draft_of(path: Path) -> Path:
    return path.with_suffix(".draft")


def _parsed(line: bytes) -> Entry | None:
    digest = hashlib.sha256(b"{" + line[_OPENING:-1]).hexdigest()
    if not line.startswith(b'{"hash":"%s",' % digest.encode()) or not line.endswith(b"\n"):
        return None
    try:
        return Entry(**json.loads(line))
    except (ValueError, TypeError):
        return None
