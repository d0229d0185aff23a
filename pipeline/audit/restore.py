"""Restores a lost or damaged database, and files that the archive has lost."""

import os
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

from pipeline.config.layouts import Reading
from pipeline.errors import FloorwatchError
from pipeline.migrations.upgrade import journal_for_rebuild, upgrade_for_rebuild
from pipeline.progress import Progress
from pipeline.publish.site import Request
from pipeline.read.inbox import list_inbox
from pipeline.store.archive import Archive, ArchivedFile, files_named_in, sha256_of
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal
from pipeline.store.opening import apply_entries, head_on_disk, replace_database
from pipeline.store.schema import new_database
from pipeline.transaction import open_change, publish, transaction

_NAMED = 5


def rebuild(home: Home, progress: Progress) -> int:
    """Makes the database anew from the archive and the journal. Returns the number of entries applied."""
    home.require()
    with home.lock("rebuild"):
        head = head_on_disk(home)
        journal, archive = journal_for_rebuild(home, head), Archive(home)
        if not journal.entries:
            raise FloorwatchError(f"{home.journal} is missing or empty; restore it from a backup")
        if head is not None and journal.after(head) is None:
            raise FloorwatchError(
                f"the database knows of entries that {home.journal} lacks, and a rebuild would lose them. "
                "Restore the journal from a backup or, if the journal is right, move the database away first"
            )
        for file in progress.track(files_named_in(journal.entries), "Checking the archive"):
            archive.verified_path(file)
        upgrade_for_rebuild(home, journal, head, progress)
        journal = Journal.read(home.journal)
        with closing(new_database(home.scratch / "rebuilt.duckdb")) as db:
            apply_entries(db, archive, journal.entries, is_verified=True)
        if home.database.exists():
            # What was wrong with it may matter to an auditor.
            home.database.replace(home.database.with_suffix(".replaced"))
        replace_database(home.database, home.scratch / "rebuilt.duckdb")
        with open_change(home, "rebuild", progress) as change:
            with transaction(change):
                change.is_always_recorded = True
            publish(change, Request())
    return len(journal.entries)


def restore_lost_files(home: Home, entries: list[Entry], places: list[Path], progress: Progress) -> list[ArchivedFile]:
    """Restores lost files of the archive from these inboxes and files. Returns what is still lost."""
    archive = Archive(home)
    lost = {file.sha256: file for file in _lost_or_damaged(archive, entries)}
    # Only a file that was delivered can come again.
    delivered = (entry.body for entry in entries if entry.type != "cut" and entry.body.get("archived") in lost)
    names = {body["archived"]: Path(body.get("path") or body["file"]).name for body in delivered}
    tables = (table for entry in entries if lost for table in entry.body.get("tables", []))
    names |= {table["sha256"]: Path(table["path"]).name for table in tables if table["sha256"] in lost}
    for path in _candidates(home, places, set(names.values())) if names and home.is_writable else ():
        with suppress(OSError):
            file = lost.get(sha256_of(path))
            if file and archive.restore(file, path):
                progress.warn(f"The archive had lost {file}; it is restored from {path}")
                del lost[file.sha256]
        if not names.keys() & lost.keys():
            break
    for file in list(lost.values())[:_NAMED]:
        remedy = "put the file back in the inbox, or " * (file.sha256 in names) + "restore it from a backup"
        path = archive.path_of(file.sha256)
        progress.warn(f"{path}, {file}, {'is damaged' if path.exists() else 'is missing'}: {remedy}")
    if len(lost) > _NAMED:
        progress.warn(f"{len(lost) - _NAMED:,} more files of the archive are missing or damaged")
    return list(lost.values())


def _lost_or_damaged(archive: Archive, entries: list[Entry]) -> Iterator[ArchivedFile]:
    """The files that are missing or fail their hash. Only those empty or written to since their run are hashed."""
    last_entries = {entry.run: entry for entry in entries}
    run_ends = {run: datetime.fromisoformat(entry.at).timestamp() for run, entry in last_entries.items()}
    states = archive.states()
    for file in files_named_in(entries):
        state, kept_at = states.get(file.sha256), run_ends[file.run]
        if state is None:
            yield file
        elif not state.st_size or state.st_mtime > kept_at:
            path = archive.path_of(file.sha256)
            with suppress(OSError):
                if sha256_of(path) != file.sha256:
                    yield file
                else:
                    # As after a copy of the home. It need not be hashed again tomorrow.
                    os.utime(path, (state.st_atime, int(kept_at)))


def _candidates(home: Home, places: list[Path], names: set[str]) -> Iterator[Path]:
    """The files in these places, those of the right name first, to spare hashing the rest."""
    paths = []
    for place in places:
        with suppress(FloorwatchError):
            paths += [file.path for file in list_inbox(place, Reading(), home.path) if file.path.is_file()]
    yield from sorted(paths, key=lambda path: path.name not in names)
