"""Files as received, each under its SHA-256."""

import hashlib
from pathlib import Path

from pipeline.errors import FloorwatchError
from pipeline.store.files import sync
from pipeline.store.home import Home
from pipeline.store.journal import Entry


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Archive:
    """A new file waits in the scratch folder until its run commits."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._staged: dict[str, Path] = {}
        self._added: list[Path] = []

    def path_of(self, sha256: str) -> Path:
        return self._staged.get(sha256) or self._shelf(sha256)

    def stage(self, source: Path) -> str:
        """Reading the copy rather than the source makes the hash, the rows and the archive agree."""
        digest, buffer = hashlib.sha256(), memoryview(bytearray(2**20))
        with source.open("rb") as original, (self._home.scratch / "incoming").open("wb") as copy:
            while size := original.readinto(buffer):
                digest.update(buffer[:size])
                copy.write(buffer[:size])
        sha256 = digest.hexdigest()
        self._staged[sha256] = Path(copy.name).replace(self._home.scratch / sha256)
        return sha256

    def keep(self, entries: list[Entry]) -> None:
        for sha256 in {entry.body.get("archived") or "" for entry in entries} & self._staged.keys():
            copy, shelf = self._staged.pop(sha256), self._shelf(sha256)
            if shelf.exists():
                continue
            copy.chmod(copy.stat().st_mode & 0o444)
            sync(copy)
            shelf.parent.mkdir(parents=True, exist_ok=True)
            self._added.append(copy.replace(shelf))
        for folder in {folder for path in self._added for folder in path.parents[:3]}:
            sync(folder)

    def take_back(self) -> None:
        for path in self._added:
            path.unlink(missing_ok=True)

    def verify(self, entry: Entry) -> None:
        if sha256 := entry.body.get("archived"):
            path = self.path_of(sha256)
            which = f"{path}, the archived {entry.body['file']} of run {entry.run},"
            if not path.is_file():
                raise FloorwatchError(f"{which} is missing")
            if sha256_of(path) != sha256:
                raise FloorwatchError(f"{which} was changed: it does not match its hash")

    def _shelf(self, sha256: str) -> Path:
        return self._home.archive / sha256[:2] / sha256
