"""The hashes of an inbox that has been seen before."""

import json
from contextlib import suppress

from pipeline.read.inbox import InboxFile
from pipeline.store.home import Home


class InboxHashes:
    """Each file's hash, by its size, times and inode, as the last run found it. That spares hashing it every night."""

    def __init__(self, home: Home) -> None:
        self._path, self._draft = home.inbox_hashes, home.scratch / "inbox-hashes"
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
                self._draft.write_text(json.dumps(self._now))
                self._draft.replace(self._path)
