"""Retracts a file, and ends a quarantine when the file passes its checks or its mended version arrives."""

from datetime import date

import polars as pl

from pipeline.ingest.files import Intake, record_names
from pipeline.ingest.loading import dates_of, reapply_loads
from pipeline.ingest.sets import archived_input
from pipeline.kinds import KINDS, RECORD_KINDS
from pipeline.read.inbox import InboxFile
from pipeline.rules.change import Change, mark_stale
from pipeline.store.archived_rows import archived_frame
from pipeline.store.database import Row
from pipeline.store.file_states import FileEntry, FileStates
from pipeline.store.journal import Journal
from pipeline.store.journal_tables import retract_rejects
from pipeline.store.records import adopt_reapplied, forget_tape
from pipeline.words import counted

_NAMES = pl.Schema(
    {"kind": pl.String, "trade_date": pl.Date, "record_id": pl.String, "member_id": pl.String, "made_at": pl.Int64}
)
_BY_ID = ["kind", "trade_date", "record_id"]
_BY_TIME = ["kind", "member_id", "made_at"]
_MOST_RENAMED = 0.1


def retract_file(change: Change, known: FileStates, about: Row) -> None:
    """Journals a retraction, and puts the file's dates together again from the other files."""
    db, loads = change.db, known.loads_of(about["sha256"])
    change.baseline.note_listings(change.graph)
    retraction = change.record("retraction", about)
    known.note(retraction)
    confirmed = {key for load in loads for key in load.body.get("confirmed_keys", [])}
    cut_rows = (load.cut_row for load in known.all_loads() if load.cut_row)
    mark_stale(change, [date.fromisoformat(row["trade_date"]) for row in cut_rows if row["record_key"] in confirmed])
    forget_tape(db, about["sha256"])
    for kind in RECORD_KINDS:
        if own := [load for load in loads if load.kind == kind.name]:
            reapply_loads(db, change.archive, known.all_loads(), kind, dates_of(own))
            adopt_reapplied(db, kind, dates_of(own), retraction.seq)
    retract_rejects(db, retraction)


def is_due(quarantine: FileEntry, journal: Journal) -> bool:
    """Whether something has happened since that could end the quarantine."""
    dates = set(quarantine.trade_dates)
    return any(
        entry.type in ("config", "upgrade", "retraction")
        or (entry.type == "vouch" and entry.body["sha256"] == quarantine.sha256)
        or (entry.type in ("load", "cut") and dates.intersection(entry.body["trade_dates"]))
        for entry in journal.entries[quarantine.seq :]
        if entry.run > quarantine.run
    )


def end_mended_quarantines(intake: Intake) -> None:
    """Retracts each quarantined file whose mended version has come, so that later runs pass over it."""
    change = intake.change
    for quarantine in list(intake.known.quarantined.values()):
        if quarantine.run < change.journal.run and (successor := _successor(intake, quarantine)):
            reason = f"It was quarantined, and {successor.file} takes its place"
            about = {"file": quarantine.file, "sha256": quarantine.sha256}
            left_out = _records_left_out(intake, quarantine, successor)
            retract_file(change, intake.known, about | {"by": "floorwatch", "reason": reason, "read_again": False})
            change.progress.step(f"{quarantine.file}: no longer quarantined. {reason}")
            if left_out > 0:
                had = counted(left_out, "more record")
                change.warn_of(quarantine.file, f"the quarantined version had {had}, now not loaded")


def retry_quarantined(intake: Intake) -> None:
    """Takes in each quarantined file that is due, from the archive. A tape is not archived, and waits for the inbox."""
    change, tried = intake.change, set[str]()
    # One file's loading can end the quarantine of another, which then must not wait for the next run.
    while due := [q for q in intake.known.quarantined.values() if q.sha256 not in tried and _is_ready(intake, q)]:
        files = list[InboxFile]()
        for quarantine in due:
            sha256 = quarantine.sha256
            tried.add(sha256)
            del intake.known.quarantined[sha256]
            files += filter(None, [archived_input(quarantine, change.settings.reading, change.archive)])
            _check_dates_it_lacks(intake, quarantine)
        intake.take_all(files)


def _is_ready(intake: Intake, quarantine: FileEntry) -> bool:
    change, sha256 = intake.change, quarantine.sha256
    if not is_due(quarantine, change.journal):
        return False
    if not archived_input(quarantine, change.settings.reading, change.archive):
        return False
    return sha256 in intake.known.vouched or not _came_under_other_ids(intake, quarantine)


def _check_dates_it_lacks(intake: Intake, quarantine: FileEntry) -> None:
    """Marks as stale the dates that the file should have had. Otherwise an empty file would pass, having no dates."""
    own = set(archived_frame(intake.change.archive, quarantine)["trade_date"].unique())
    mark_stale(intake.change, sorted(set(map(date.fromisoformat, quarantine.trade_dates)) - own))


def _came_under_other_ids(intake: Intake, quarantine: FileEntry) -> bool:
    """Whether its records have come since under other ids, so that loading it would count them twice."""
    own, delivered = _quarantined_records(intake, quarantine), _delivered_since(intake, quarantine)
    others = delivered.join(own, on=_BY_ID, how="anti")
    renamed = own.join(delivered, on=_BY_ID, how="anti").join(others, on=_BY_TIME, how="semi")
    return renamed.height > _MOST_RENAMED * own.height


def _successor(intake: Intake, quarantine: FileEntry) -> FileEntry | None:
    """What replaces the file: a new version under its path, or the last file to bring all its records again."""

    def is_alike(entry: FileEntry) -> bool:
        shares_a_date = not set(quarantine.trade_dates).isdisjoint(entry.trade_dates)
        return entry.sha256 != quarantine.sha256 and entry.kind == quarantine.kind and shares_a_date

    arrived = list(filter(is_alike, intake.known.of_run(intake.change.journal.run)))
    # A file that was loaded before makes no new entry when it is put back.
    put_back = filter(is_alike, intake.known.loads_of(intake.known_content.get(quarantine.path, "")))
    for entry in [*(entry for entry in arrived if entry.path == quarantine.path), *put_back]:
        if _is_new_version(intake, quarantine, entry):
            return entry
    if not arrived or not quarantine.typed_rows:
        return None
    own, delivered = _quarantined_records(intake, quarantine), _delivered_since(intake, quarantine)
    lacking = own.join(delivered, on=_BY_ID, how="anti").join(delivered, on=_BY_TIME, how="anti")
    return arrived[-1] if own.height and lacking.is_empty() else None


def _is_new_version(intake: Intake, quarantine: FileEntry, entry: FileEntry) -> bool:
    """Whether a file of the same path covers all its dates. Some sites use one name for every night's file."""
    if not quarantine.typed_rows or not entry.typed_rows:
        return set(quarantine.trade_dates) <= set(entry.trade_dates)
    own, new = _quarantined_records(intake, quarantine), _records_of(intake, entry)
    delivered = pl.concat([new, _delivered_since(intake, quarantine)]).unique(_BY_ID)
    sizes = dict(delivered.group_by("trade_date").len().iter_rows())
    if all(sizes.get(day, 0) * 2 >= size for day, size in own.group_by("trade_date").len().iter_rows()):
        return True
    # Mending the times can move records to another date.
    is_within = set(entry.trade_dates) <= set(quarantine.trade_dates)
    return is_within and new.height >= own.height and set(own["record_id"]) <= set(new["record_id"])


def _records_left_out(intake: Intake, quarantine: FileEntry, successor: FileEntry) -> int:
    if not quarantine.typed_rows or not successor.typed_rows:
        return 0
    delivered = pl.concat([_records_of(intake, successor), _delivered_since(intake, quarantine)]).unique(_BY_ID)
    return _quarantined_records(intake, quarantine).height - delivered.height - successor.rows_set_aside


def _quarantined_records(intake: Intake, quarantine: FileEntry) -> pl.DataFrame:
    """The names of the file's records, with nulls for any column that its entry did not archive."""
    archived = archived_frame(intake.change.archive, quarantine)
    return pl.concat([pl.DataFrame(schema=_NAMES), archived], how="diagonal_relaxed")


def _records_of(intake: Intake, entry: FileEntry) -> pl.DataFrame:
    if entry.type == "hold":
        return _quarantined_records(intake, entry)
    return record_names(KINDS[entry.kind], archived_frame(intake.change.archive, entry)).select(list(_NAMES))


def _delivered_since(intake: Intake, quarantine: FileEntry) -> pl.DataFrame:
    """The records loaded on its dates since the file first came: it may have been quarantined more than once."""
    dates, known = set(quarantine.trade_dates), intake.known
    first_run = known.entries[known.first_seen(quarantine.sha256) or quarantine.seq].run
    delivered = [
        _records_of(intake, load)
        for load in known.all_loads()
        if load.run > first_run and load.typed_rows and load.is_of_the_trail and dates.intersection(load.trade_dates)
    ]
    return pl.concat([pl.DataFrame(schema=_NAMES), *delivered])
