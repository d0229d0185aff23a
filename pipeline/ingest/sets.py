"""The sets that a run takes in: their files are in the inbox, or came earlier and are in the archive."""

from dataclasses import dataclass

from pipeline.config.layouts import Reading
from pipeline.ingest.counts import record_own_count
from pipeline.ingest.inbox_files import InboxHashes
from pipeline.read.inbox import InboxFile
from pipeline.read.sources.reading import TableReport
from pipeline.read.sources.sets import TableSet, find_sets, is_a_table
from pipeline.rules.change import Change
from pipeline.store.archive import Archive, sha256_of
from pipeline.store.archived_rows import recorded_layout
from pipeline.store.file_states import FileEntry, FileStates


@dataclass(frozen=True)
class ArchivedTable(InboxFile):
    """A table's file that has left the inbox."""

    sha256: str

    @property
    def stamp(self) -> str:
        return self.sha256

    def has_changed(self) -> bool:
        return False

    def is_whole(self) -> bool:
        return self.path.is_file() and sha256_of(self.path) == self.sha256


def group_into_sets(
    files: list[InboxFile], reading: Reading, known: FileStates, archive: Archive, hashes: InboxHashes
) -> list[InboxFile]:
    """The inbox's files, with each set in the place of its tables. The archive supplies those that came earlier."""
    if not reading.source:
        return files
    present = {file.name: file for file in files if is_a_table(file.name, reading)}
    entries = known.sets()
    waiting = [entry for entry in entries if entry.is_waiting]

    def sets_with(earlier: list[FileEntry]) -> dict[str, TableSet]:
        kept = {table.name: table for entry in earlier for table in _tables_of(entry, archive)}
        tables = [table for name, table in (kept | present).items() if not reading.ignores(name)]
        return {found.name: found for found in find_sets(tables, reading)}

    whole = sets_with(entries)
    was_read = {t.name: t.sha256 for entry in entries if entry not in waiting for t in _tables_of(entry, archive)}
    sets = [
        found if _may_be_of_another_night(found, was_read, hashes) else whole.get(name, found)
        for name, found in sets_with(waiting).items()
    ]
    sets = [found for found in sets if not _is_retracted(found, known, hashes)]
    return sorted([*(file for file in files if file.name not in present), *sets], key=lambda file: file.name)


def archived_input(entry: FileEntry, reading: Reading, archive: Archive) -> InboxFile | None:
    """An entry's file or set, to be read again. None if the archive has lost some of it."""
    if not entry.tables:
        path = archive.path_of(entry.sha256)
        is_whole = entry.body["archived"] and path.is_file() and sha256_of(path) == entry.sha256
        return InboxFile(entry.path, path, path.stat()) if is_whole else None
    tables = _tables_of(entry, archive)
    if not all(table.is_whole() for table in tables):
        return None
    files: dict[str, InboxFile] = dict(zip((table["table"] for table in entry.tables), tables, strict=True))
    now = set_under_config(entry, reading, archive)
    if now and now.files == files and not now.lacking:
        return now
    return TableSet(entry.path, tables[0].path, None, files, tuple(files), False, (), (), *recorded_layout(entry))


def set_under_config(entry: FileEntry, reading: Reading, archive: Archive) -> TableSet | None:
    """The set of the same name that this config makes of an entry's tables."""
    tables: list[InboxFile] = [
        ArchivedTable(table["path"], archive.path_of(table["sha256"]), None, table["sha256"])
        for table in entry.tables
        if not reading.ignores(table["path"])
    ]
    return next((found for found in find_sets(tables, reading) if found.name == entry.path), None)


def report_tables(
    change: Change, found: TableSet, reports: dict[str, TableReport], loads: list[FileEntry], known: FileStates
) -> None:
    """Tells of each table of a set that was just loaded, and journals a closing count that disagrees."""
    hashes = {table["table"]: table["sha256"] for load in loads for table in load.tables}
    dates = sorted({day for load in loads for day in load.trade_dates or load.comes_for})
    for table, report in reports.items():
        if table in found.own_tables and known.retracted_sets.get(found.name, {}).get(table, "") == hashes.get(table):
            warning = "it was retracted with its set, and is read again since another table has changed"
            change.warn_of(report.file, warning)
        for warning in report.warnings:
            change.warn_of(report.file, warning)
        for remark in report.remarks:
            change.warn_of(report.file, remark, is_routine=True)
        if report.unused and table in found.own_tables:
            change.warn_of(report.file, report.unused, is_routine=True)
        if report.own_count and loads:
            record_own_count(change, loads[0], report.file, hashes[table], report.own_count, dates)


def _tables_of(entry: FileEntry, archive: Archive) -> list[ArchivedTable]:
    archived = (table for table in entry.tables if table["is_archived"])
    return [ArchivedTable(table["path"], archive.path_of(table["sha256"]), None, table["sha256"]) for table in archived]


def _is_retracted(found: TableSet, known: FileStates, hashes: InboxHashes) -> bool:
    """Whether it is a retracted set, in which only a table that serves every set has changed."""
    retracted = known.retracted_sets.get(found.name, {}).values()
    own = (found.files[table] for table in found.own_tables if table in found.files)
    return bool(retracted) and all(_hash_of(file, hashes) in retracted for file in own)


def _may_be_of_another_night(found: TableSet, was_read: dict[str, str], hashes: InboxHashes) -> bool:
    """Whether a set without a wildcard has new content under an old name. Its archived tables are then out of date."""
    return not found.has_a_wildcard and any(
        file.name in was_read and _hash_of(file, hashes) != was_read[file.name] for file in found.files.values()
    )


def _hash_of(file: InboxFile, hashes: InboxHashes) -> str | None:
    try:
        return hashes.recall(file) or sha256_of(file.path)
    except OSError:
        return None
