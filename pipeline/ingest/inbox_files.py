"""Tells which files of an inbox were seen before, and infers the date of a file that has no dated record."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pipeline import clock
from pipeline.config.layouts import Layout
from pipeline.kinds import TRAIL_NAMES
from pipeline.read.inbox import InboxFile
from pipeline.store.file_states import FileEntry, FileStates
from pipeline.store.home import Home

_DATE = re.compile(r"(?<![0-9])((?:19|20)[0-9]{2})([-_./]?)([01][0-9])\2([0-3][0-9])(?=[0-9]{6}(?![0-9])|[^0-9]|$)")


class InboxHashes:
    """Each file's hash, by its size, times and inode, as the last run found it. That spares hashing it every night."""

    def __init__(self, home: Home) -> None:
        self._path = home.inbox_hashes
        self._earlier: dict[str, str] = {}
        self._now: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            self._earlier = dict(json.loads(self._path.read_bytes()))

    @property
    def seen(self) -> set[str]:
        return set(self._now.values())

    def recall(self, file: InboxFile) -> str | None:
        return self._earlier.get(file.stamp)

    def remember(self, file: InboxFile, sha256: str) -> None:
        self._now[file.stamp] = sha256

    def save(self) -> None:
        if self._now != self._earlier:
            with suppress(OSError):
                self._path.write_text(json.dumps(self._now))  # if it is cut short, the files are only hashed again


def date_in(path: str) -> date | None:
    """The last date in a path, so that a file's own name goes before its folder's."""
    for year, _, month, day in reversed(_DATE.findall(path)):
        with suppress(ValueError):
            if 1990 <= int(year) <= clock.today().year + 1:
                return date(int(year), int(month), int(day))
    return None


@dataclass
class InferredDates:
    known: FileStates
    hashes: InboxHashes
    inbox: Path | None = None
    expected: date | None = None

    def is_delivered_anew(self, file: InboxFile, sha256: str) -> bool:
        """Whether an undated file has been delivered again, and is not merely left from last night."""
        earlier = self.known.undated_arrivals(file.name, sha256)
        if date_in(file.name):
            return not earlier
        if self.expected and earlier and (earlier[-1].type, earlier[-1].date_clue) == ("load", "guess"):
            return True
        return self.hashes.recall(file) != sha256 and all(entry.stamp != file.delivery_stamp for entry in earlier)

    def is_dealt_with(self, file: InboxFile, sha256: str, layout: Layout) -> bool:
        """Whether a run passes over the file."""
        is_for_another_date = self.known.is_undated(sha256) and self.is_delivered_anew(file, sha256)
        return self.known.is_dealt_with(sha256, layout) and not is_for_another_date

    def about(self, file: InboxFile, companions: list[FileEntry]) -> dict[str, Any]:
        """The inferred date, for the file's entry. `companions` are the files of the audit trail that came with it."""
        their_dates = {date.fromisoformat(day) for entry in companions for day in entry.trade_dates}
        clues = {
            "path": date_in(file.name),
            "expected": self.expected,
            "companions": their_dates.pop() if len(their_dates) == 1 else None,
            "inbox": date_in(self.inbox.resolve().name) if self.inbox else None,
        }
        clue, day = next((found for found in clues.items() if found[1]), ("guess", None))
        day = day or clock.trading_day_before(clock.today())
        return {"comes_for": [str(day)], "date_clue": clue, "stamp": file.delivery_stamp}


def may_belong_with(companions: list[FileEntry], name: str, kind: str | None) -> bool:
    """Whether a refused file may belong to their delivery. It does not if it names no kind, and all kinds came."""
    names_a_kind = kind is not None or any(known.rstrip("s") in name.lower() for known in TRAIL_NAMES)
    return names_a_kind or {entry.kind for entry in companions} != TRAIL_NAMES
