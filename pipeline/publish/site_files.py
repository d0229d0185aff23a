"""Writes the files of a site. Each is replaced whole, and only if it has changed."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipeline.procedure import WITH_A_PAPER
from pipeline.publish.html import STAMP, Files
from pipeline.store.archive import Archive, sha256_of
from pipeline.store.database import Database

_MANIFEST, _UNFINISHED, _DRAFT = ".manifest.json", ".unfinished", ".draft"


class SiteFiles:
    """A site's folder during one publish.

    The manifest has what each section reads and, for each page, a fingerprint of that and the hashes of its files. It
    is written last. Until then each file is noted in a second list before it is replaced, so that a publish which
    fails or is killed leaves the next one a list of the files that the manifest no longer describes.
    """

    def __init__(self, folder: Path, design: str, head: str, stamp: str) -> None:
        self._folder, self._design, self._head, self._stamp = folder, design, head, stamp.encode()
        manifest = _read_manifest(folder)
        self.earlier_head, self.is_trusted = manifest["head"], manifest["design"] == design
        self.inputs: dict[str, list[str]] = manifest["inputs"] if self.is_trusted else {}  # by section
        self.fingerprints: dict[str, str] = {}  # by page
        self._earlier = manifest["pages"]
        self._hashes: dict[str, dict[str, str]] = {}  # by page, then by file
        self._listed = {name for _, files in self._earlier.values() for name in files}
        self._unfinished = {name for name, _ in _read_unfinished(folder)}
        self._intact = _present(folder, self._listed) - self._unfinished

    @property
    def is_current(self) -> bool:
        is_whole = self._listed <= self._intact and not self._unfinished
        return self.is_trusted and self.earlier_head == self._head and is_whole

    def keep_if_current(self, page: str, fingerprint: str | None) -> bool:
        earlier_fingerprint, files = self._earlier.get(page, (None, {}))
        if not (self.is_trusted and fingerprint and fingerprint == earlier_fingerprint and self._intact >= set(files)):
            return False
        self._hashes[page] = files
        return True

    def write(self, page: str | None, files: Files, always: bool = False) -> None:
        """Writes those of a page's files that differ. Later publishes leave alone the files that have no `page`."""
        earlier = self._earlier.get(page, (None, {}))[1] if self.is_trusted and not always else {}
        # The page itself comes first in `files`, and is written after the downloads to which it links.
        for name, content in reversed(files.items()):
            data = content.encode() if isinstance(content, str) else content
            digest = _short_hash(data)
            if page:
                self._hashes.setdefault(page, {})[name] = digest
            if earlier.get(name) == digest and name in self._intact:
                continue
            if self._is_edited_worklist(name):
                edited = self._folder / name
                edited.replace(edited.with_name(f"edited-{_short_hash(edited.read_bytes())[:8]}-{name}"))
            if page:
                _write(f"{self._folder}/{_UNFINISHED}", f"\n{name} {digest}".encode(), "ab")
            _replace(self._folder, name, data.replace(STAMP.encode(), self._stamp) if data is not content else data)

    def finish(self) -> None:
        """Deletes the files that no page has any longer, and writes the manifest."""
        wanted = {name for files in self._hashes.values() for name in files}
        for name in _present(self._folder, (self._listed | self._unfinished) - wanted):
            if not self._is_edited_worklist(name):
                (self._folder / name).unlink(missing_ok=True)
        pages = {page: [self.fingerprints.get(page), files] for page, files in self._hashes.items()}
        manifest = {"design": self._design, "head": self._head, "inputs": self.inputs, "pages": pages}
        _replace(self._folder, _MANIFEST, json.dumps(manifest).encode())
        (self._folder / _UNFINISHED).unlink(missing_ok=True)

    def _is_edited_worklist(self, name: str) -> bool:
        return name.startswith("worklist") and is_edited(self._folder / name)


def is_edited(workbook: Path) -> bool:
    """Whether a workbook at the top of the site is there, and differs from what was published."""
    if not workbook.is_file():
        return False
    published = [files.get(workbook.name) for _, files in _read_manifest(workbook.parent)["pages"].values()]
    published += [digest for name, digest in _read_unfinished(workbook.parent) if name == workbook.name]
    return _short_hash(workbook.read_bytes()) not in published


def publish_papers(db: Database, archive: Archive, folder: Path) -> None:
    """Copies the issued letters and notices from the archive into the site."""
    folder.mkdir(parents=True, exist_ok=True)
    query = "select file, sha256 from steps where list_contains($actions, action) and file is not null"
    for name, sha256 in db.execute(query, actions=list(WITH_A_PAPER)).fetchall():
        source, target = archive.path_of(sha256), folder / name
        if not source.is_file() or (target.exists() and target.stat().st_size == source.stat().st_size):
            continue
        if target.resolve().is_relative_to(folder.resolve()):
            if target.exists():  # another paper of this name is kept, since it may have been posted
                target.replace(target.with_suffix(f".{sha256_of(target)[:12]}.pdf"))
            _replace(folder, name, source.read_bytes())


def _read_manifest(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        return {name: manifest[name] for name in ("design", "head", "inputs")} | {"pages": dict(manifest["pages"])}
    return {"design": "", "head": "", "inputs": {}, "pages": {}}


def _read_unfinished(folder: Path) -> list[tuple[str, str]]:
    """The name and hash of each file that was about to be written since the manifest was."""
    path = folder / _UNFINISHED
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines() if path.is_file() else []
    return [(name, digest) for name, _, digest in (line.partition(" ") for line in lines) if digest]


def _present(folder: Path, names: set[str]) -> set[str]:
    """Those of these files that exist. Listing their folders is quicker than asking for each."""
    prefixes = {name[: name.rfind("/") + 1] for name in names}
    folders = {prefix: folder / prefix for prefix in prefixes if (folder / prefix).is_dir()}
    return names & {prefix + name for prefix, path in folders.items() for name in os.listdir(path)}  # noqa: PTH208


def _replace(folder: Path, name: str, data: bytes) -> None:
    """Renames a draft into place, so that a reader never sees half a file. pathlib is slow for thousands of them."""
    draft, target = f"{folder}/{_DRAFT}", f"{folder}/{name}"
    _write(draft, data, "wb")
    try:
        os.replace(draft, target)  # noqa: PTH105
    except FileNotFoundError:
        Path(target).parent.mkdir(parents=True)
        Path(draft).replace(target)


def _write(path: str, data: bytes, mode: str) -> None:
    with open(path, mode) as file:  # noqa: PTH123
        file.write(data)


def _short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
