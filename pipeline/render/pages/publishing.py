"""Replaces the files of a site whole, and only those that changed."""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipeline.render.html import Draft, Files
from pipeline.render.pages.staging import PageJob, Staged, Staging, short_hash

_MANIFEST = ".manifest.json"


def is_as_published(path: Path) -> bool:
    """For a file at the top of the site that is not text."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        pages = json.loads(path.with_name(_MANIFEST).read_bytes())["pages"].values()
        return short_hash(path.read_bytes()) in {files.get(path.name) for _, files in pages}
    return False


class Publication:
    """Files are staged beside the site and renamed into place, so a reader never sees half of one.

    The manifest remembers, for each page, a fingerprint of what it shows and the hashes of its files.
    """

    def __init__(self, folder: Path, design: str, head: str, stamp: str) -> None:
        self.folder, self._manifest = folder, folder / _MANIFEST
        self._staging = Staging(folder / ".staging", stamp)
        self._about = {"design": design, "head": head}
        self._staged: set[str] = set()
        self._is_staging_open = False
        self._spared: set[str] = set()
        self._pages: dict[str, Any] = {}
        self._earlier: dict[str, Any] = {}
        self.earlier_head, self._is_same_design = "", False
        with suppress(OSError, ValueError, KeyError, TypeError):
            manifest = json.loads(self._manifest.read_bytes())
            self._earlier, self.earlier_head = dict(manifest["pages"]), manifest["head"]
            self._is_same_design = manifest["design"] == design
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
        """The pages came from another history, as after a restore."""
        self._is_same_design = False

    def keep_all(self) -> None:
        self._pages = dict(self._earlier)

    def keeps(self, key: str, fingerprint: str) -> bool:
        """Keeps the page if it is still right, and says so."""
        earlier_fingerprint, files = self._earlier.get(key, (None, {}))
        is_right = (
            self._is_same_design and earlier_fingerprint == fingerprint and all(name in self._present for name in files)
        )
        if is_right:
            self._pages[key] = self._earlier[key]
        return is_right

    def add(self, key: str | None, fingerprint: str, files: Files, always: bool = False) -> None:
        self.take(self.job(key, fingerprint, lambda: files, always).done())

    def job(self, key: str | None, fingerprint: str, draft: Draft, always: bool = False) -> PageJob:
        """Files without a key are asked for once; later runs leave them alone."""
        self._open_staging()
        earlier = self._earlier.get(key or "", (None, {}))[1] if self._is_same_design and not always else {}
        published = {name: digest for name, digest in earlier.items() if name in self._present}
        return PageJob(self._staging, key, fingerprint, draft, published)

    def take(self, staged: Staged) -> None:
        self._staged.update(staged.written)
        if staged.key:
            self._pages[staged.key] = [staged.fingerprint, staged.hashes]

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
        interim = {"design": self._about["design"], "head": "", "pages": self._pages | unsure}
        (self._staging.folder / "interim").write_text(json.dumps(interim))
        (self._staging.folder / "final").write_text(json.dumps(self._about | {"pages": self._pages}))

    def publish(self) -> None:
        if not (self._staging.folder / "final").exists():
            return
        self._spare_edited_worklists()
        (self._staging.folder / "interim").replace(self._manifest)
        for folder in {name.rpartition("/")[0] for name in self._staged}:
            (self.folder / folder).mkdir(exist_ok=True)
        # Pages that are linked to go first, the front page last.
        for name in sorted(
            self._staged, key=lambda name: ("/" not in name, name == "index.html", name.endswith(".html"))
        ):
            os.replace(self._staging.path_of(name), f"{self.folder}/{name}")  # noqa: PTH105
        wanted = {name for _, files in self._pages.values() for name in files}
        for name in {name for _, files in self._earlier.values() for name in files} & self._present - wanted:
            if name not in self._spared:
                (self.folder / name).unlink(missing_ok=True)
        (self._staging.folder / "final").replace(self._manifest)

    def discard(self) -> None:
        shutil.rmtree(self._staging.folder, ignore_errors=True)
        self._is_staging_open = False

    def _spare_edited_worklists(self) -> None:
        """Someone may have typed in one. If it must make way, it stays under another name."""
        for path in self.folder.glob("worklist*.xlsx"):
            if not is_as_published(path):
                self._spared.add(path.name)
                if path.name in self._staged:
                    path.replace(path.with_name(f"edited-{short_hash(path.read_bytes())[:8]}-{path.name}"))

    def _open_staging(self) -> None:
        if not self._is_staging_open:
            self._staging.folder.mkdir(parents=True, exist_ok=True)
            self._is_staging_open = True
