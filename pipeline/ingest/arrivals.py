"""Gets an inbox's files ready to apply: copied, hashed and validated. Touches no database, so it can run ahead."""

import hashlib
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.ahead import worked_ahead
from pipeline.config.layouts import Layout, Reading
from pipeline.errors import RefusedFileError
from pipeline.ingest.inbox_files import InboxHashes, InferredDates
from pipeline.ingest.sets import ArchivedTable
from pipeline.kinds import MANIFEST, TRAIL_KINDS
from pipeline.read import limits
from pipeline.read.delivery import Delivery, validate
from pipeline.read.inbox import InboxFile, why_unreadable
from pipeline.read.sources.reading import SetReader, TableReport
from pipeline.read.sources.sets import TableSet, set_hash
from pipeline.read.streams import refusing
from pipeline.read.tables import open_file
from pipeline.store.archive import Archive, sha256_of
from pipeline.store.file_states import FileStates, layout_json

_BYTES_COPIED_UNSEEN = 10**7  # a larger file is opened first, so that a tape is not copied


@dataclass(frozen=True)
class Arrival:
    file: InboxFile
    sha256: str
    layout: Layout
    is_copied: bool = False
    is_tape: bool = False
    has_changed: bool = False
    refusal: RefusedFileError | None = None
    tables: dict[str, Delivery] = field(default_factory=dict)  # by sheet
    other_sheets: list[str] = field(default_factory=list)
    originals: dict[str, "Arrival"] = field(default_factory=dict)  # of a source's set, each file by its table
    reports: dict[str, TableReport] = field(default_factory=dict)  # and what reading each has shown

    @property
    def is_undated(self) -> bool:
        """Whether it was read, and each of its tables is empty or a manifest."""
        tables = self.tables.values()
        are_undated = (t.kind is MANIFEST or (t.kind in TRAIL_KINDS and not t.counted_rows) for t in tables)
        return bool(tables) and all(are_undated)

    @property
    def has_no_dates(self) -> bool:
        """Whether only the files that came with it can tell its date, since not one of its rows does."""
        if self.refusal or self.is_undated:
            return True
        tables = self.tables.values()
        return all(t.kind in TRAIL_KINDS and t.rows.is_empty() and not t.rejects["trade_date"].count() for t in tables)

    def about(self) -> dict[str, Any]:
        about: dict[str, Any] = {"file": self.file.name, "path": self.file.name, "sha256": self.sha256}
        about["archived"] = self.sha256 if self.is_copied and not self.originals else None
        about["layout"] = layout_json(self.layout)
        if not isinstance(self.file, TableSet):
            return about
        tables = [
            {"table": table, "path": own.file.name, "sha256": own.sha256, "is_archived": own.is_copied}
            | ({"counted_rows": self.reports[table].rows} if self.reports else {})
            for table, own in self.originals.items()
        ]
        of_the_set = {"tables": tables, "limits": self.file.limits.model_dump(), "is_waiting": bool(self.file.lacking)}
        return about | of_the_set | {"kinds": list(self.file.layout.queries)}


@dataclass(frozen=True)
class Arrivals:
    reading: Reading
    archive: Archive
    known: FileStates
    hashes: InboxHashes
    dating: InferredDates

    def of(self, files: list[InboxFile]) -> Generator[Arrival, None, None]:
        """The files in order. While the caller stores one, the next is validated. Two at once would double memory."""
        return worked_ahead(self._read, (self._recall(file) or self._fetch(file) for file in files), threads=1)

    def _recall(self, file: InboxFile) -> Arrival | None:
        """What is known of a file that has not been touched since it was dealt with, and so need not be opened."""
        sha256, layout = self.hashes.recall(file), file.layout_under(self.reading)
        if sha256 is None:
            return None
        if isinstance(file, TableSet):
            # A refused set is read again: its query may have run out of time only because the machine was busy.
            originals = {name: Arrival(own, self.hashes.recall(own) or "", layout) for name, own in file.files.items()}
            is_dealt_with = self.dating.is_dealt_with(file, sha256, layout)
            return Arrival(file, sha256, layout, originals=originals) if is_dealt_with else None
        if self.dating.is_dealt_with(file, sha256, layout):
            return Arrival(file, sha256, layout)
        if refusal := self.known.repeated_refusal(sha256, file.name, layout):
            line, column, value, reason = refusal.body["rejects"][0].values()
            error = RefusedFileError(reason, line, column, value, refusal.kind or None)
            return Arrival(file, sha256, layout, refusal=error)
        return None

    def _fetch(self, file: InboxFile, is_a_table: bool = False) -> Arrival:
        if isinstance(file, TableSet):
            return self._fetch_set(file)
        layout, fault = self.reading.layout_of(file.name), why_unreadable(file.path)
        if fault and file.has_changed():
            return Arrival(file, "", layout, has_changed=True)
        is_tape = not (fault or is_a_table) and file.size > _BYTES_COPIED_UNSEEN and _is_tape(file, layout)
        if not (fault or is_tape) and file.size > limits.MAX_FILE_BYTES:
            fault = f"over the limit of {limits.MAX_FILE_BYTES:,} bytes, and no quote tape; split the file"
        if fault:
            return _unreadable_arrival(file, layout, fault)
        try:
            sha256 = sha256_of(file.path) if is_tape else self.archive.stage(file.path)
        except FileNotFoundError:
            return Arrival(file, "", layout, has_changed=True)
        except OSError:
            # Either end of the copy may have failed, and only the inbox's end is this file's fault.
            if fault := _why_reading_fails(file):
                return _unreadable_arrival(file, layout, fault)
            raise
        return Arrival(file, sha256, layout, not is_tape, is_tape, file.has_changed())

    def _fetch_set(self, found: TableSet) -> Arrival:
        originals = {table: self._fetch_table(file) for table, file in found.files.items()}
        sha256 = set_hash({table: own.sha256 for table, own in originals.items()} | dict.fromkeys(found.lacking, ""))
        refusal = found.why_unreadable()
        for own in originals.values():
            if own.refusal:
                refusal = own.refusal
                refusal.source_file, refusal.kind = own.file.name, None
        has_changed = any(own.has_changed for own in originals.values())
        return Arrival(found, sha256, found.layout, not refusal, False, has_changed, refusal, originals=originals)

    def _fetch_table(self, file: InboxFile) -> Arrival:
        if not isinstance(file, ArchivedTable):
            return self._fetch(file, is_a_table=True)
        if file.is_whole():
            return Arrival(file, file.sha256, Layout(), is_copied=True)
        lost = RefusedFileError("it has left the inbox, and the archive has lost it; deliver it again")
        return Arrival(file, file.sha256, Layout(), refusal=lost)

    def _read_set(self, arrival: Arrival, found: TableSet) -> Arrival:
        files = {table: (own.file.name, self.archive.path_of(own.sha256)) for table, own in arrival.originals.items()}
        try:
            with closing(SetReader(found.name, files, found.layout, found.limits, self.archive.scratch)) as reader:
                return replace(arrival, tables=reader.deliveries(), reports=reader.reports())
        except RefusedFileError as error:
            return replace(arrival, refusal=error.with_traceback(None))

    def _read(self, arrival: Arrival) -> Arrival:
        if not arrival.is_copied or arrival.has_changed:
            return arrival
        if self.dating.is_dealt_with(arrival.file, arrival.sha256, arrival.layout):
            return arrival
        if isinstance(arrival.file, TableSet):
            return self._read_set(arrival, arrival.file)
        opened = None
        try:
            opened = open_file(self.archive.path_of(arrival.sha256), arrival.file.name, arrival.layout)
            if opened.is_tape:
                return replace(arrival, is_tape=True)
            opened.refuse_oversize()
            tables = {grid.sheet: validate(grid) for grid in opened.grids}
        except RefusedFileError as error:
            if opened:
                error.kind = opened.kind  # one table's fault costs the others too
            return replace(arrival, refusal=error.with_traceback(None))
        return replace(arrival, tables=tables, other_sheets=opened.other_sheets)


def _unreadable_arrival(file: InboxFile, layout: Layout, fault: str) -> Arrival:
    """The refusal of a file whose content cannot be had. It is known by its name and state."""
    name_and_state = hashlib.sha256(f"{file.name} {file.stamp}".encode()).hexdigest()
    return Arrival(file, name_and_state, layout, refusal=RefusedFileError(fault, kind=layout.kind))


def _why_reading_fails(file: InboxFile) -> str | None:
    try:
        with refusing():
            sha256_of(file.path)
    except RefusedFileError as error:
        return error.reason
    return None


def _is_tape(file: InboxFile, layout: Layout) -> bool:
    try:
        return open_file(file.path, file.name, layout).is_tape
    except RefusedFileError:
        return False
