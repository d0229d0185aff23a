"""Takes in the files of an inbox: each is loaded, refused, passed over, or left for the next run."""

import hashlib
import os
import stat
from dataclasses import dataclass
from typing import Any

from pipeline import __version__
from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError, describe_fault
from pipeline.jobs.known_files import InboxHashes, KnownFiles, layout_json
from pipeline.jobs.loading import load_figures, store_delivery_rejects
from pipeline.jobs.session import Session
from pipeline.kinds import DECISIONS
from pipeline.read import limits
from pipeline.read.inbox import InboxFile
from pipeline.read.tables import open_file
from pipeline.store.archive import sha256_of
from pipeline.store.journal import Entry
from pipeline.store.loads import store_rejects
from pipeline.store.records import store_records
from pipeline.validate.delivery import Delivery, validate

_REJECTS_SHOWN = 5


@dataclass(frozen=True)
class Arrival:
    file: InboxFile
    sha256: str
    layout: Layout

    def about(self) -> dict[str, Any]:
        return {
            "file": self.file.name,
            "path": self.file.name,
            "sha256": self.sha256,
            "layout": layout_json(self.layout),
        }


class Intake:
    """Tapes wait until the records are in, and decisions until they are judged."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.known = KnownFiles(session.journal.entries)
        self.hashes = InboxHashes(session.home)
        self.tapes: dict[str, Arrival] = {}
        self.decisions: list[tuple[Delivery, dict[str, Any]]] = []
        self.files_refused = 0
        self._taken: set[str] = set()

    def take(self, file: InboxFile) -> None:
        layout = self.session.settings.reading.layout_of(file.name)
        sha256, is_tape = self.hashes.recall(file), False
        if not (sha256 and self._is_old(Arrival(file, sha256, layout))):
            if fault := _why_unreadable(file):
                return self.refuse(_unread(file, layout), RefusedFileError(fault))
            is_tape = _is_tape(file, layout)
            if not is_tape and file.size > limits.MAX_FILE_BYTES:
                reason = f"over the limit of {limits.MAX_FILE_BYTES:,} bytes, and not readable as a quote tape; split the file"
                return self.refuse(_unread(file, layout), RefusedFileError(reason))
            try:
                sha256 = sha256_of(file.path) if is_tape else self.session.archive.stage(file.path)
            except FileNotFoundError:
                sha256 = ""
            if self.must_wait(file):
                return None
            self.hashes.remember(file, sha256)
        arrival = Arrival(file, sha256, layout)
        loads = self.known.loads_of(sha256)
        if loads[-1].type == "cut" if loads else is_tape and not self._is_old(arrival):
            self.tapes.setdefault(sha256, arrival)
        elif self.known.is_settled(sha256, layout) or sha256 in self._taken:
            pass
        elif refusal := self.known.standing_refusal(sha256, file.name, layout):
            self._report_refusal(refusal)
        else:
            try:
                self._load(arrival)
            except RefusedFileError as error:
                self.refuse(arrival, error, archived=sha256)
        return None

    def must_wait(self, file: InboxFile) -> bool:
        if changed := file.has_changed():
            self.session.progress.warn(
                f"{file.name}: changed while it was read, so it waits for the next run"
            )
        return changed

    def refuse(self, arrival: Arrival, error: RefusedFileError, archived: str | None = None) -> None:
        if arrival.sha256 in self.known.retracted:
            return
        entry = self.known.standing_refusal(arrival.sha256, arrival.file.name, arrival.layout)
        if entry is None:
            reject = {
                "line": error.line,
                "column_name": error.column or None,
                "value": error.value or None,
                "reason": error.reason,
            }
            counts = dict.fromkeys(
                ("rows_read", "rows_loaded", "rows_unchanged", "rows_set_aside", "records_corrected"), 0
            )
            about = {"archived": archived, "version": __version__, "trade_dates": [], "rejects": [reject]}
            entry = self.record("refusal", arrival.about() | counts | about)
            store_rejects(self.session.db, entry)
        self._report_refusal(entry)

    def record(self, entry_type: str, body: dict[str, Any]) -> Entry:
        entry = self.session.record(entry_type, body)
        self.known.note(entry)
        return entry

    def report(self, entry: Entry) -> None:
        body, progress = entry.body, self.session.progress
        loaded, unchanged = ("kept", "not needed") if entry.type == "cut" else ("loaded", "unchanged")
        progress.step(
            f"{body['file']} ({body['kind']}): {body['rows_read']:,} rows read = {body['rows_loaded']:,} {loaded} + "
            f"{body['rows_unchanged']:,} {unchanged} + {body['rows_set_aside']:,} set aside"
        )
        if body["rows_set_aside"]:
            query = (
                "select line, column_name, value, reason from rejects where load_id = $load_id order by line"
            )
            rejects = self.session.db.execute(query, load_id=entry.seq).fetchall()
            for reject in rejects[:_REJECTS_SHOWN]:
                progress.warn(f"{body['file']}: set aside: {describe_fault(*reject)}")
            if len(rejects) > _REJECTS_SHOWN:
                progress.warn(
                    f"{body['file']}: {len(rejects) - _REJECTS_SHOWN:,} more; floorwatch export rejects lists them"
                )

    def _is_old(self, arrival: Arrival) -> bool:
        is_refused = self.known.standing_refusal(arrival.sha256, arrival.file.name, arrival.layout)
        return self.known.is_settled(arrival.sha256, arrival.layout) or is_refused is not None

    def _load(self, arrival: Arrival) -> None:
        session, name = self.session, arrival.file.name
        opened = open_file(session.archive.path_of(arrival.sha256), name, arrival.layout)
        opened.refuse_oversize()
        deliveries = [validate(grid) for grid in opened.grids]
        self._taken.add(arrival.sha256)
        earlier = self.known.loads_of(arrival.sha256)[:1]
        for grid, delivery in zip(opened.grids, deliveries, strict=True):
            about = arrival.about() | {"archived": arrival.sha256, "sheet": grid.sheet}
            if len(opened.grids) > 1:
                about["file"] = f"{name} [{grid.sheet}]"
            if delivery.kind is DECISIONS:
                self.decisions.append((delivery, about))
                continue
            load_id = session.journal.next_seq
            about["first_load_id"] = earlier[0].seq if earlier else load_id
            stored = store_records(session.db, delivery.kind, delivery.rows, load_id, about["first_load_id"])
            entry = self.record("load", about | load_figures(delivery, stored))
            store_delivery_rejects(session.db, entry, delivery)
            self.report(entry)
        for sheet in opened.other_sheets:
            session.progress.step(f"{name}: passed over the sheet {sheet}, which has no known header")

    def _report_refusal(self, entry: Entry) -> None:
        self.files_refused += 1
        self.session.progress.warn(
            f"{entry.body['file']}: refused: {describe_fault(*entry.body['rejects'][0].values())}"
        )


def _why_unreadable(file: InboxFile) -> str | None:
    if file.status is None or not stat.S_ISREG(file.status.st_mode):
        return "not a regular file, or a link that leads nowhere"
    return None if os.access(file.path, os.R_OK) or file.has_changed() else "no permission to read it"


def _unread(file: InboxFile, layout: Layout) -> Arrival:
    """A file whose content is out of reach is known by its name and state."""
    return Arrival(file, hashlib.sha256(f"{file.name} {file.stamp}".encode()).hexdigest(), layout)


def _is_tape(file: InboxFile, layout: Layout) -> bool:
    try:
        return open_file(file.path, file.name, layout).is_tape
    except (RefusedFileError, FileNotFoundError):
        return False
