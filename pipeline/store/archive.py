"""The archive: input files as received, and the rows that each run saved, each file named by its SHA-256."""

import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import FloorwatchError
from pipeline.store.home import Home, move_durably, sync
from pipeline.store.journal import Entry


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class ArchivedFile:
    sha256: str
    what: str
    run: int

    def __str__(self) -> str:
        return f"the {self.what} of run {self.run}"


def files_named_in(entries: Iterable[Entry]) -> list[ArchivedFile]:
    """The archived files that these journal entries refer to, each once, under the first entry that names it."""
    files: dict[str, ArchivedFile] = {}
    for entry in entries:
        for sha256, what in _named_in(entry):
            files.setdefault(sha256, ArchivedFile(sha256, what, entry.run))
    return list(files.values())


def _named_in(entry: Entry) -> Iterator[tuple[str, str]]:
    if sha256 := entry.body.get("archived"):
        yield sha256, f"archived {entry.body['file']}"
    for table in entry.body.get("tables", []):
        if table["is_archived"]:
            yield table["sha256"], f"archived {table['path']}"
    if sha256 := entry.body.get("typed_rows"):
        yield sha256, f"rows read from {entry.body['file']}"
    for part in entry.body.get("parts", []):
        if part["sha256"]:
            yield part["sha256"], f"kept {part['table']}"


class Archive:
    """Stores and finds files by their hash. A new file is staged in the scratch folder until its run commits."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._staged: dict[str, Path] = {}
        self._added: list[Path] = []

    @property
    def scratch(self) -> Path:
        return self._home.scratch

    def path_of(self, sha256: str) -> Path:
        return self._staged.get(sha256) or self._shelf(sha256)

    def stage(self, source: Path) -> str:
        """Copies a file into the scratch folder and returns its hash.

        Reading the copy rather than the source makes the hash, the rows and the archive agree.
        """
        digest, buffer = hashlib.sha256(), memoryview(bytearray(2**20))
        incoming = self.scratch / "incoming"
        with source.open("rb") as original, incoming.open("wb") as copy:
            while size := original.readinto(buffer):
                digest.update(buffer[:size])
                copy.write(buffer[:size])
        sha256 = digest.hexdigest()
        if sha256 in self._staged:
            incoming.unlink()  # the source may be that very copy, which must not seem to change while it is read
        else:
            self._staged[sha256] = incoming.replace(self.scratch / sha256)
        return sha256

    def stage_own(self, written: Path) -> str:
        """Stages a file that the run itself wrote into the scratch folder, without copying it. Returns its hash."""
        sha256 = sha256_of(written)
        self._staged[sha256] = written.replace(self.scratch / sha256)
        return sha256

    def flush(self, sha256: str) -> None:
        """Writes a staged file to disk now, so that `keep` need not wait for that."""
        if sha256 in self._staged:
            sync(self._staged[sha256])

    def keep(self, entries: list[Entry]) -> None:
        for sha256 in {file.sha256 for file in files_named_in(entries)} & self._staged.keys():
            copy, target = self._staged.pop(sha256), self._shelf(sha256)
            if target.exists():
                continue
            _seal(copy)
            target.parent.mkdir(parents=True, exist_ok=True)
            self._added.append(copy.replace(target))
        for folder in {folder for path in self._added for folder in path.parents[:3]}:
            sync(folder)

    def take_back(self) -> None:
        for path in self._added:
            path.unlink(missing_ok=True)

    def verified_path(self, file: ArchivedFile) -> Path:
        path = self.path_of(file.sha256)
        if not path.is_file():
            raise FloorwatchError(f"{path}, {file}, is missing")
        if sha256_of(path) != file.sha256:
            raise FloorwatchError(f"{path}, {file}, was changed: it does not match its hash")
        return path

    def verified_original(self, entry: Entry) -> Path:
        return self.verified_path(ArchivedFile(entry.body["archived"], f"archived {entry.body['file']}", entry.run))

    def states(self) -> dict[str, os.stat_result]:
        """The status of each archived file, by name. Paths are plain strings: this covers years of files each night."""
        states = {}
        for folder, _, names in os.walk(self._home.archive, followlinks=True):
            for name in names:
                with suppress(OSError):
                    states[name] = os.stat(f"{folder}/{name}")  # noqa: PTH116
        return states

    def restore(self, file: ArchivedFile, source: Path) -> bool:
        """Puts a lost file back, if `source` has its content."""
        target = self._shelf(file.sha256)
        target.parent.mkdir(parents=True, exist_ok=True)
        copy = target.with_name(f".restoring-{os.getpid()}")
        try:
            shutil.copyfile(source, copy)
            if sha256_of(copy) != file.sha256:
                return False
            _seal(copy)
            move_durably(copy, target)
            return True
        finally:
            copy.unlink(missing_ok=True)

    def _shelf(self, sha256: str) -> Path:
        return self._home.archive / sha256[:2] / sha256


def _seal(path: Path) -> None:
    path.chmod(path.stat().st_mode & 0o444)
    sync(path)
