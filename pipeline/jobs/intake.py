"""Takes in the files of an inbox: each is loaded, refused, held, passed over, or left for the next run."""

from contextlib import closing
from typing import Any

import polars as pl

from pipeline.casework.worklist import evidence_digests, take_decisions, take_steps
from pipeline.doubt.signs import Doubt
from pipeline.errors import RefusedFileError, describe_fault
from pipeline.jobs.arrivals import Arrival, Arrivals
from pipeline.jobs.inbox_hashes import InboxHashes
from pipeline.jobs.loading import NO_FIGURES, load_figures, missing_records_warning, store_delivery, void_warning
from pipeline.jobs.session import Session
from pipeline.judge.checks import all_checks
from pipeline.kinds import CASEWORK_KINDS, DECISIONS, TRAIL_KINDS, Kind
from pipeline.read.inbox import InboxFile
from pipeline.record.known_files import KnownFiles
from pipeline.record.typed_rows import keep_typed_rows, named_records
from pipeline.release import installed_release
from pipeline.store.journal import Entry
from pipeline.store.loads import store_rejects
from pipeline.store.records import Stored
from pipeline.validate.delivery import Delivery

_REJECTS_SHOWN = 5


def record_names(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """Two ways to know each record of the audit trail again: by its id, and by whose it is and when."""
    names = rows.select(
        "trade_date", "member_id", kind=pl.lit(kind.name), record_id=kind.identity[0], made_at=kind.dated_by[-1]
    )
    return names.unique(["trade_date", "record_id"], keep="first", maintain_order=True)


class Intake:
    """Tapes wait until the records are in, and casework until they are judged."""

    def __init__(self, session: Session, doubts: dict[str, Doubt]) -> None:
        """`doubts` names, by hash, the files to hold."""
        self.session, self.doubts = session, doubts
        self.known = KnownFiles(session.journal.entries)
        self.hashes = InboxHashes(session.home)
        self.tapes: dict[str, Arrival] = {}
        self._casework: list[tuple[Delivery, dict[str, Any]]] = []
        self._evidence_before: dict[str, str | None] = {}
        self.known_content: dict[str, str] = {}  # by path, the hash of each file that an earlier run loaded
        self.files_refused = 0
        self._taken: set[str] = set()

    @property
    def has_loaded_trades(self) -> bool:
        run = self.session.journal.run
        return any(load.run == run and load.body["trade_dates"] for load in self.known.all_loads())

    def take_all(self, files: list[InboxFile]) -> None:
        session = self.session
        with closing(Arrivals(session.settings.reading, session.archive, self.known, self.hashes).of(files)) as ready:
            for _ in session.progress.track(files, "Loading"):
                self._take(next(ready))

    def apply_casework(self) -> None:
        """Decisions first: a step may follow from one."""
        session = self.session
        for delivery, about in sorted(self._casework, key=lambda waiting: waiting[0].kind is not DECISIONS):
            rows = delivery.rows.to_dicts()
            outcome = (
                take_decisions(session, rows, about["sha256"], self._evidence_before)
                if delivery.kind is DECISIONS
                else take_steps(session, rows)
            )
            figures: dict[str, Any] = load_figures(delivery, Stored(outcome.accepted)) | {"rejects": outcome.declined}
            figures["rows_set_aside"] += len(outcome.declined)
            figures["rows_unchanged"] -= len(outcome.declined)
            entry = self.record("load", about | figures)
            store_rejects(session.db, entry, delivery.rejects, named_records(delivery))
            if delivery.rows_read:
                self.report(entry)

    def leave_for_next_run(self, file: InboxFile) -> None:
        self.session.progress.warn(f"{file.name}: changed while it was read, so it waits for the next run")

    def refuse(self, arrival: Arrival, error: RefusedFileError) -> None:
        """Each run that finds the file refuses it again, but the journal says so once."""
        if not self.known.standing_refusal(arrival.sha256, arrival.file.name, arrival.layout):
            place = {"line": error.line, "column_name": error.column or None, "value": error.value or None}
            about = {"kind": error.kind, "release": installed_release(), "rejects": [place | {"reason": error.reason}]}
            store_rejects(self.session.db, self.record("refusal", arrival.about() | NO_FIGURES | about))
        self.files_refused += 1
        self.session.progress.warn(f"{arrival.file.name}: refused: {error}")

    def hold(self, arrival: Arrival, about: dict[str, Any]) -> None:
        doubt = self.doubts[arrival.sha256]
        why = {"sign": doubt.sign, "remedy": doubt.remedy, "marks": doubt.marks}
        dates = {"trade_dates": sorted({*about["trade_dates"], *doubt.other_dates})}
        self.record("hold", arrival.about() | NO_FIGURES | about | why | dates)

    def record(self, entry_type: str, body: dict[str, Any]) -> Entry:
        entry = self.session.record(entry_type, body)
        self.known.note(entry)
        return entry

    def report(self, entry: Entry) -> None:
        body, progress = entry.body, self.session.progress
        loaded, unchanged = ("kept", "not needed") if entry.type == "cut" else ("loaded", "unchanged")
        progress.step(
            f"{body['file']} ({body['kind']}): {body['rows_read']:,} rows read = {body['rows_loaded']:,} {loaded}"
            f" + {body['rows_unchanged']:,} {unchanged} + {body['rows_set_aside']:,} set aside"
        )
        if body["rows_set_aside"]:
            query = "select line, column_name, value, reason from rejects where load_id = $load order by line"
            rejects = self.session.db.execute(query, load=entry.seq).fetchall()
            for reject in rejects[:_REJECTS_SHOWN]:
                progress.warn(f"{body['file']}: set aside: {describe_fault(*reject)}")
            if (more := len(rejects) - _REJECTS_SHOWN) > 0:
                progress.warn(f"{body['file']}: {more:,} more; floorwatch export rejects lists them")

    def _take(self, arrival: Arrival) -> None:
        sha256 = arrival.sha256
        if arrival.has_changed:
            self.leave_for_next_run(arrival.file)
            return
        self.hashes.remember(arrival.file, sha256)
        is_settled = self.known.is_settled(sha256, arrival.layout) or sha256 in self._taken
        if any(load.run < self.session.journal.run for load in self.known.loads_of(sha256)):
            self.known_content[arrival.file.name] = sha256
        if self.known.is_tape(sha256) or (arrival.is_tape and not is_settled):
            self.tapes.setdefault(sha256, arrival)
        elif is_settled:
            return
        elif arrival.refusal:
            self.refuse(arrival, arrival.refusal)
        elif sha256 in self.doubts:
            self._hold_tables(arrival)
        else:
            self._load(arrival)

    def _hold_tables(self, arrival: Arrival) -> None:
        deliveries = [delivery for delivery in arrival.tables.values() if delivery.kind in TRAIL_KINDS]
        keys = pl.concat(record_names(delivery.kind, delivery.rows) for delivery in deliveries)
        about = {
            "kind": deliveries[0].kind.name,
            "trade_dates": sorted(keys["trade_date"].unique()),
            "checks": list(all_checks()),
            "typed_rows": keep_typed_rows(self.session.archive, keys),
        }
        self.hold(arrival, about)

    def _load(self, arrival: Arrival) -> None:
        session, name = self.session, arrival.file.name
        self._taken.add(arrival.sha256)
        first_seen = self.known.first_seen(arrival.sha256)
        for sheet, delivery in arrival.tables.items():
            about: dict[str, Any] = arrival.about() | {"sheet": sheet}
            if len(arrival.tables) > 1:
                about["file"] = f"{name} [{sheet}]"
            if delivery.kind in CASEWORK_KINDS:
                self._casework.append((delivery, about))
                self._evidence_before = self._evidence_before or evidence_digests(session.db)
                continue
            about["first_load_id"] = first_seen or session.journal.next_seq
            entry = self.record("load", store_delivery(session, self.known, delivery, about))
            store_rejects(session.db, entry, delivery.rejects, named_records(delivery))
            self.report(entry)
            noticed = [
                void_warning(session, delivery, entry),
                missing_records_warning(session, self.known, delivery, entry),
            ]
            for warning in filter(None, [*delivery.warnings, *noticed]):
                session.warn_of(about["file"], warning)
        for sheet in arrival.other_sheets:
            session.progress.step(f"{name}: passed over the sheet {sheet}, which has no known header")
