"""Replaces the files of a site whole, and only those that changed."""

import hashlib
import json
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipeline.procedure import WITH_A_PAPER
from pipeline.publish.html import STAMP, Files
from pipeline.store.archive import Archive, sha256_of
from pipeline.store.database import Database

_MANIFEST = ".manifest.json"
_WORKLISTS = "worklist*.xlsx"


def short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def is_as_published(path: Path) -> bool:
    """Whether a workbook at the top of the site is as a run wrote it."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest = json.loads(path.with_name(_MANIFEST).read_bytes())
        published = [files.get(path.name) for _, files in manifest["pages"].values()]
        return short_hash(path.read_bytes()) in published + manifest.get("unedited", [])
    return False


class Publication:
    """Files are staged beside the site and renamed into place, so a reader never sees half of one.

    The manifest has what each section reads and, for each page, a fingerprint of that and the hashes of its files.
    """

    def __init__(self, folder: Path, design: str, head: str, stamp: str) -> None:
        self.folder, self._manifest = folder, folder / _MANIFEST
        self._staging, self._stamp = folder / ".staging", stamp.encode()
        self._about = {"design": design, "head": head}
        self._staged: set[str] = set()
        self._is_staging_open = False
        self._spared: set[str] = set()
        self._pages: dict[str, Any] = {}
        self._earlier: dict[str, Any] = {}
        self._inputs: dict[str, list[str]] = {}
        self.earlier_head, self._is_same_design = "", False
        with suppress(OSError, ValueError, KeyError, TypeError):
            manifest = json.loads(self._manifest.read_bytes())
            self._earlier, self.earlier_head = dict(manifest["pages"]), manifest["head"]
            if manifest["design"] == design:
                self._inputs, self._is_same_design = dict(manifest["inputs"]), True
        prefixes = {name[: name.rfind("/") + 1] for _, files in self._earlier.values() for name in files}
        self._present = {
            prefix + name
            for prefix in prefixes
            if (folder / prefix).is_dir()
            for name in os.listdir(folder / prefix)  # noqa: PTH208
        }

    @property
    def is_current(self) -> bool:
        is_whole = all(name in self._present for _, files in self._earlier.values() for name in files)
        return self._is_same_design and self.earlier_head == self._about["head"] and is_whole

    def distrust(self) -> None:
        """Has every page drawn again: they came from another history, as after a restore."""
        self._is_same_design = False

    def keep_all(self) -> None:
        self._pages = dict(self._earlier)

    def inputs_of(self, section: str) -> set[str]:
        """What a section's pages read when they were drawn before."""
        return set(self._inputs.get(section, []))

    def note(self, section: str, inputs: set[str], fingerprints: dict[str, str]) -> None:
        self._inputs[section] = sorted(inputs)
        for key, fingerprint in fingerprints.items():
            self._pages[key] = [fingerprint, self._pages[key][1]]

    def keeps(self, key: str, fingerprint: str | None) -> bool:
        """Keeps the page if it is still right, and says so."""
        earlier_fingerprint, files = self._earlier.get(key, (None, {}))
        is_unchanged = self._is_same_design and fingerprint is not None and earlier_fingerprint == fingerprint
        is_right = is_unchanged and all(name in self._present for name in files)
        if is_right:
            self._pages[key] = self._earlier[key]
        return is_right

    def add(self, key: str | None, files: Files, always: bool = False) -> None:
        """Stages those of a page's files that the site lacks. Later runs leave files without a key alone."""
        self._open_staging()
        earlier = self._earlier.get(key or "", (None, {}))[1] if self._is_same_design and not always else {}
        hashes = {}
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            hashes[name] = short_hash(data)
            if earlier.get(name) != hashes[name] or name not in self._present:
                stamped = data.replace(STAMP.encode(), self._stamp) if isinstance(content, str) else data
                self._staged_path(name).write_bytes(stamped)
                self._staged.add(name)
        if key:
            fingerprint, others = self._pages.get(key, (None, {}))
            self._pages[key] = [fingerprint, others | hashes]

    def seal(self) -> None:
        """Stages the manifests, so that publishing needs no more disk."""
        if self._pages == self._earlier and self.is_current and not self._staged:
            return
        # If publishing is cut short, this one has the next run redo every page that was to change.
        unsure = {
            key: [None, dict.fromkeys([*self._earlier.get(key, (0, {}))[1], *self._pages.get(key, (0, {}))[1]])]
            for key in self._earlier.keys() | self._pages.keys()
            if self._earlier.get(key) != self._pages.get(key) or not self._is_same_design
        }
        self._open_staging()
        manifest = self._about | {"inputs": self._inputs, "pages": self._pages}
        # Until then a worklist may be the old one or the new, and nobody has typed in either.
        unedited = [short_hash(path.read_bytes()) for path in self.folder.glob(_WORKLISTS) if is_as_published(path)]
        unedited += [own for _, files in self._pages.values() for name, own in files.items() if name.endswith(".xlsx")]
        interim = {"head": "", "pages": self._pages | unsure, "unedited": unedited}
        (self._staging / "interim").write_text(json.dumps(manifest | interim))
        (self._staging / "final").write_text(json.dumps(manifest))

    def publish(self) -> None:
        if not (self._staging / "final").exists():
            return
        self._spare_edited_worklists()
        (self._staging / "interim").replace(self._manifest)
        for folder in {name.rpartition("/")[0] for name in self._staged}:
            (self.folder / folder).mkdir(exist_ok=True)
        # Pages that are linked to go first, the front page last.
        for name in sorted(
            self._staged, key=lambda name: ("/" not in name, name == "index.html", name.endswith(".html"))
        ):
            self._staged_path(name).replace(self.folder / name)
        wanted = {name for _, files in self._pages.values() for name in files}
        for name in {name for _, files in self._earlier.values() for name in files} & self._present - wanted:
            if name not in self._spared:
                (self.folder / name).unlink(missing_ok=True)
        (self._staging / "final").replace(self._manifest)

    def discard(self) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)
        self._is_staging_open = False

    def _spare_edited_worklists(self) -> None:
        """Keeps each worklist in which someone has typed. If it must make way, it stays under another name."""
        for path in self.folder.glob(_WORKLISTS):
            if not is_as_published(path):
                self._spared.add(path.name)
                if path.name in self._staged:
                    path.replace(path.with_name(f"edited-{short_hash(path.read_bytes())[:8]}-{path.name}"))

    def _staged_path(self, name: str) -> Path:
        return self._staging / hashlib.sha256(name.encode()).hexdigest()

    def _open_staging(self) -> None:
        if not self._is_staging_open:
            self._staging.mkdir(parents=True, exist_ok=True)
            self._is_staging_open = True


def publish_papers(db: Database, archive: Archive, folder: Path) -> None:
    query = "select file, sha256 from steps where list_contains($actions, action) and file is not null"
    for name, sha256 in db.execute(query, actions=list(WITH_A_PAPER)).fetchall():
        source, target = archive.path_of(sha256), folder / name
        if not source.is_file() or not target.resolve().is_relative_to(folder.resolve()):
            continue
        if target.exists():
            if target.stat().st_size == source.stat().st_size:
                continue
            # Format 1 wrote unnumbered notices under these names, and one may have been posted.
            target.replace(target.with_suffix(f".{sha256_of(target)[:12]}.pdf"))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".paper-{os.getpid()}.tmp")
        shutil.copyfile(source, draft)
        draft.replace(target)
