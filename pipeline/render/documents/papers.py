"""Puts the archived letters and notices beside the pages that link to them."""

import os
import shutil
from pathlib import Path

from pipeline.procedure import WITH_A_PAPER
from pipeline.store.archive import Archive, sha256_of
from pipeline.store.database import Database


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
