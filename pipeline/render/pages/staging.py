"""Writes the files of a site beside it, where they wait to be renamed into place."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from pipeline.render.html import STAMP, Draft

Hashes = dict[str, str]  # by the name of each file in the site


def short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


@dataclass(frozen=True)
class Staged:
    key: str | None
    fingerprint: str
    hashes: Hashes
    written: list[str]


@dataclass(frozen=True)
class Staging:
    folder: Path
    stamp: str

    def path_of(self, name: str) -> str:
        """As text: making a Path takes as long as writing a page."""
        return f"{self.folder}/{hashlib.sha256(name.encode()).hexdigest()}"


@dataclass(frozen=True)
class PageJob:
    """Draws a page and writes those of its files that the site lacks. Any process can do it."""

    staging: Staging
    key: str | None
    fingerprint: str
    draft: Draft
    published: Hashes

    def done(self) -> Staged:
        hashes, written = {}, []
        for name, content in self.draft().items():
            data = content.encode() if isinstance(content, str) else content
            hashes[name] = short_hash(data)
            if self.published.get(name) != hashes[name]:
                if isinstance(content, str):
                    data = data.replace(STAMP.encode(), self.staging.stamp.encode())
                with open(self.staging.path_of(name), "wb") as file:  # noqa: PTH123
                    file.write(data)
                written.append(name)
        return Staged(self.key, self.fingerprint, hashes, written)
