"""Loads, refuses, quarantines or skips each file of an inbox, or leaves it for the next run."""

from contextlib import closing
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from pipeline.errors import RefusedFileError
from pipeline.ingest import loading
from pipeline.ingest.arrivals import Arrival, Arrivals
from pipeline.ingest.counts import record_manifest, record_own_count
from pipeline.ingest.inbox_files import InboxHashes, InferredDates, may_belong_with
from pipeline.ingest.loading import NO_FIGURES
from pipeline.ingest.quality import Failure
from pipeline.ingest.sets import report_tables
from pipeline.kinds import CASEWORK_KINDS, MANIFEST, MEMBERS, TRAIL_KINDS, Kind
from pipeline.read.delivery import Delivery
from pipeline.read.inbox import InboxFile
from pipeline.read.non_records import OwnCount
from pipeline.read.sources.sets import TableSet
from pipeline.release import installed_release
from pipeline.rules.change import Change
from pipeline.rules.checks import all_checks
from pipeline.store.archived_rows import archive_typed_rows, named_records
from pipeline.store.file_states import FileEntry, FileStates
from pipeline.store.journal_tables import store_rejects
from pipeline.store.records import Stored


def record_names(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """Identifies each record of the audit trail in two ways: by its id, and by its member and time."""
    named = {"kind": pl.lit(kind.name), "record_id": pl.col(kind.identity[0]), "made_at": pl.col(kind.dated_by[-1])}
    names = rows.select("trade_date", "member_id", **named)
    return names.unique(["trade_date", "record_id"], keep="first", maintain_order=True)


class Intake:
    """One attempt at an inbox. Tapes and undated files follow the records, and casework follows the judging."""

    def __init__(self, change: Change, quarantine: dict[str, Failure]) -> None:
        """`quarantine` names, by hash, the files that an earlier attempt found to fail a quality check."""
        self.change, self.quarantine = change, quarantine
        self.known = FileStates(change.journal.entries)
        self.hashes = InboxHashes(change.home)
        self.dating = InferredDates(self.known, self.hashes)
        self.tapes: dict[str, Arrival] = {}
        self.casework: list[tuple[Delivery, dict[str, Any]]] = []
        self.evidence_before: dict[str, str | None] | None = None
        self.known_content: dict[str, str] = {}  # by path, the hash of each file that an earlier run loaded
        self.found: dict[str, str] = {}  # the same, of every file that this run has looked at
        self._manifests: list[tuple[Delivery, FileEntry]] = []
        self._undated: list[Arrival] = []
        self._taken: set[str] = set()
        self.dates: list[date] = []  # those that were checked

    def note_evidence(self) -> None:
        """Notes each case's evidence before this run changes it, since a file of decisions was based on that."""
        if self.evidence_before is None:
            self.evidence_before = dict(self.change.graph.column("cases", "(case_id, evidence_digest)"))

    def take_all(self, files: list[InboxFile]) -> None:
        change = self.change
        arrivals = Arrivals(change.settings.reading, change.archive, self.known, self.hashes, self.dating)
        with closing(arrivals.of(files)) as ready:
            for _ in change.progress.track(files, "Loading"):
                self._take(next(ready))
        undated, self._undated = self._undated, []
        for arrival in undated:
            if arrival.refusal:
                self.refuse(arrival, arrival.refusal)
            elif not self._has_come_for_its_date(arrival):
                self._load(arrival)
        manifests, self._manifests = self._manifests, []
        for delivery, entry in manifests:
            record_manifest(change, self.known, entry, delivery.rows.to_dicts(), self.found)

    def leave_for_next_run(self, file: InboxFile) -> None:
        self.change.progress.warn(f"{file.name}: changed while it was read, so it waits for the next run")

    def refuse(self, arrival: Arrival, error: RefusedFileError) -> None:
        """Refuses a file. Each run that finds it does so again, but the journal says so once for each delivery."""
        file, companions = arrival.file, self._companions()
        dated = self.dating.about(file, companions if may_belong_with(companions, file.name, error.kind) else [])
        earlier = self.known.last_refusal(arrival.sha256, file.name)
        if earlier and not self.dating.is_delivered_anew(file, arrival.sha256):
            still_open = self.change.graph.column("open_rejects", "dates::varchar[]", f"where load_id = {earlier.seq}")
            if not still_open:
                return  # staff have given up on it, and a new release or mapping is no reason to ask them again
            dated |= {"comes_for": still_open[0] or dated["comes_for"], "date_clue": earlier.date_clue}
        repeated = self.known.repeated_refusal(arrival.sha256, file.name, arrival.layout)
        if not repeated or repeated.comes_for != dated["comes_for"]:
            place = {"line": error.line, "column_name": error.column or None, "value": error.value or None}
            place |= {"source_file": error.source_file} if error.source_file else {}
            about: dict[str, Any] = {"kind": error.kind, "release": installed_release()}
            about["rejects"] = [place | {"reason": error.reason}]
            if error.kind is None:  # it may be anyone's file, and nothing ever leaves the archive
                about["archived"] = None
            store_rejects(self.change.db, self.record("refusal", arrival.about() | NO_FIGURES | about | dated))

    def put_in_quarantine(self, arrival: Arrival, about: dict[str, Any]) -> None:
        failure = self.quarantine[arrival.sha256]
        why = {"sign": failure.reason, "remedy": failure.remedy, "marks": failure.marks}
        dates = {"trade_dates": sorted({*about["trade_dates"], *failure.other_dates})}
        self.record("hold", arrival.about() | NO_FIGURES | about | why | dates)

    def record(self, entry_type: str, body: dict[str, Any]) -> FileEntry:
        return self.known.note(self.change.record(entry_type, body))

    def report(self, entry: FileEntry) -> None:
        name = entry.file if entry.tables else f"{entry.file} ({entry.kind})"
        loaded, unchanged = ("kept", "not needed") if entry.type == "cut" else ("loaded", "unchanged")
        self.change.progress.step(
            f"{name}: {entry.rows_read:,} rows read = {entry.rows_loaded:,} {loaded}"
            f" + {entry.body['rows_unchanged']:,} {unchanged} + {entry.rows_set_aside:,} set aside"
            + (f"; it comes for {entry.comes_for[0]}" if entry.stamp is not None else "")
        )

    def note_own_count(self, arrival: Arrival, entry: FileEntry, count: OwnCount | None) -> None:
        if count:
            dates = entry.trade_dates or self._date_of(arrival)["comes_for"]
            record_own_count(self.change, entry, entry.file, entry.sha256, count, dates)

    def _companions(self) -> list[FileEntry]:
        """The files of this run that bring dated records of the audit trail."""
        return [e for e in self.known.of_run(self.change.journal.run) if e.is_of_the_trail and e.trade_dates]

    def _date_of(self, arrival: Arrival) -> dict[str, Any]:
        about = self.dating.about(arrival.file, self._companions())
        # An empty result of a set comes for the dates of the set's other records.
        dates = {day for load in self.known.loads_of(arrival.sha256) for day in load.trade_dates}
        return about | {"comes_for": sorted(dates), "date_clue": "set"} if arrival.originals and dates else about

    def _has_come_for_its_date(self, arrival: Arrival) -> bool:
        earlier = self.known.undated_arrivals(arrival.file.name, arrival.sha256)
        dates = self._date_of(arrival)["comes_for"]
        return any(entry.comes_for == dates for entry in earlier if entry in self.known.loads_of(arrival.sha256))

    def _take(self, arrival: Arrival) -> None:
        sha256 = arrival.sha256
        if arrival.has_changed:
            self.leave_for_next_run(arrival.file)
            return
        for taken in (arrival, *arrival.originals.values()):
            self.hashes.remember(taken.file, taken.sha256)
            self.found[taken.file.name] = taken.sha256
        is_dealt_with = self.dating.is_dealt_with(arrival.file, sha256, arrival.layout) or sha256 in self._taken
        if any(load.run < self.change.journal.run for load in self.known.loads_of(sha256)):
            self.known_content[arrival.file.name] = sha256
        if self.known.is_tape(sha256) or (arrival.is_tape and not is_dealt_with):
            self.tapes.setdefault(sha256, replace(arrival, is_copied=False))  # only its cut is archived
        elif is_dealt_with:
            return
        elif arrival.has_no_dates:
            self._undated.append(arrival)
        elif sha256 in self.quarantine:
            self._quarantine_tables(arrival)
        else:
            self._taken.add(sha256)
            self._load(arrival)

    def _quarantine_tables(self, arrival: Arrival) -> None:
        deliveries = [delivery for delivery in arrival.tables.values() if delivery.kind in TRAIL_KINDS]
        keys = pl.concat(record_names(delivery.kind, delivery.rows) for delivery in deliveries)
        about: dict[str, Any] = {"kind": deliveries[0].kind.name, "trade_dates": sorted(keys["trade_date"].unique())}
        about |= {"checks": list(all_checks()), "typed_rows": archive_typed_rows(self.change.archive, keys)}
        self.put_in_quarantine(arrival, about)

    def _load(self, arrival: Arrival) -> None:
        change, name = self.change, arrival.file.name
        first_seen = None if arrival.is_undated else self.known.first_seen(arrival.sha256)
        for sheet, delivery in sorted(arrival.tables.items(), key=lambda table: not table[1].rows.height):
            about: dict[str, Any] = arrival.about() | {"sheet": sheet}
            if len(arrival.tables) > 1 or arrival.originals:
                about["file"] = f"{name} [{sheet}]"
            if delivery.kind in CASEWORK_KINDS:
                self.casework.append((delivery, about))
                self.note_evidence()
            else:
                self._load_table(arrival, delivery, about | {"first_load_id": first_seen or change.journal.next_seq})
        if isinstance(arrival.file, TableSet):
            loads = [load for load in self.known.loads_of(arrival.sha256) if load.run == change.journal.run]
            report_tables(change, arrival.file, arrival.reports, loads, self.known)
        for sheet in arrival.other_sheets:
            change.progress.step(f"{name}: passed over the sheet {sheet}, which has no known header")

    def _load_table(self, arrival: Arrival, delivery: Delivery, about: dict[str, Any]) -> None:
        change, noticed = self.change, list[str | None](delivery.warnings)
        if delivery.kind is MANIFEST:
            figures = loading.load_figures(delivery, Stored(delivery.rows.height))
            entry = self.record("load", about | figures | self._date_of(arrival))
            self._manifests.append((delivery, entry))
        else:
            if delivery.kind is MEMBERS:
                about["applies_from"] = loading.applies_from(change, self.known, about["path"], about["first_load_id"])
            body = loading.store_delivery(change, self.known, delivery, about)
            if delivery.kind in TRAIL_KINDS and not body["trade_dates"]:
                dates = sorted(delivery.rejects["trade_date"].drop_nulls().unique())
                body |= {"comes_for": dates, "date_clue": "rejects"} if dates else self._date_of(arrival)
            entry = self.record("load", body | loading.describe_cut_rows(change, self.known, delivery))
        store_rejects(change.db, entry, delivery.rejects, named_records(delivery))
        self.note_own_count(arrival, entry, delivery.own_count)
        self.report(entry)
        noticed.append(loading.void_warning(change, delivery, entry))
        noticed.append(loading.missing_records_warning(change, self.known, delivery, entry))
        for warning in filter(None, [*noticed, loading.undated_changes_warning(change, entry)]):
            change.warn_of(about["file"], warning)
        for remark in filter(None, [*delivery.remarks, loading.still_void_remark(entry)]):
            change.warn_of(about["file"], remark, is_routine=True)
