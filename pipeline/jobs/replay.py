"""Makes a database from the archive and the journal alone."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from pipeline.errors import FloorwatchError, RefusedFileError
from pipeline.jobs.known_files import KnownFiles
from pipeline.jobs.loading import archived_grid, store_delivery_rejects
from pipeline.judge.dates import judge_dates, settle_cases, stale_dates
from pipeline.kinds import DECISIONS, KINDS, RECORD_KINDS
from pipeline.progress import Progress
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry
from pipeline.store.loads import project, settings_in_force, store_rejects
from pipeline.store.records import forget_records, store_records
from pipeline.store.schema import migrate, prepare
from pipeline.tape.cut import Cut
from pipeline.tape.storing import forget_tape, store_cut
from pipeline.validate.delivery import Delivery, validate


def replay(entries: Sequence[Entry], archive: Archive, path: Path, progress: Progress) -> Database:
    """Loads in the journal's order, then judges every date once."""
    for entry in progress.track(entries, "Checking the archive"):
        archive.verify(entry)
    db = Database.open(path)
    migrate(db)
    db.execute("begin")
    project(db, entries)
    prepare(db, settings_in_force(db).rulebook)
    db.run("results/reference_before")
    for entry in progress.track(entries, "Replaying the journal"):
        if entry.type == "load":
            delivery = _delivery_of(archive, entry)
            if delivery.kind is not DECISIONS:
                store_records(db, delivery.kind, delivery.rows, entry.seq, entry.body["first_load_id"])
            store_delivery_rejects(db, entry, delivery)
        elif entry.type == "cut":
            cut = Cut.read(archive.path_of(entry.body["archived"]))
            assert cut is not None
            store_cut(db, cut, entry.seq, entry.body["file"], entry.body["sha256"])
            store_rejects(db, entry, cut.faults)
        elif entry.type == "refusal":
            store_rejects(db, entry)
        elif entry.type == "decision":
            db.run("journal/resolve_by_decision", first_seq=entry.seq, last_seq=entry.seq)
        elif entry.type == "retraction":
            apply_retraction(db, archive, entries[: entry.seq])
    judge_dates(db, stale_dates(db), progress)
    settle_cases(db)
    db.execute("commit")
    return db


def apply_retraction(db: Database, archive: Archive, entries: Sequence[Entry]) -> None:
    """The last entry retracts a file. Its dates are loaded again from the other files, as if it had never come."""
    retraction, known = entries[-1], KnownFiles(list(entries[:-1]))
    sha256 = retraction.body["sha256"]
    loads = known.loads_of(sha256)
    known.note(retraction)
    forget_tape(db, sha256)
    for kind in RECORD_KINDS:
        own = [load for load in loads if load.body["kind"] == kind.name]
        if not own:
            continue
        dates = {day for load in own for day in load.body["trade_dates"]}
        days = sorted(map(date.fromisoformat, dates))
        forget_records(db, kind, days)
        for load in known.all_loads():
            if KINDS[load.body["kind"]] is kind and (not kind.dated_by or dates.intersection(load.body["trade_dates"])):
                archive.verify(load)
                rows = _delivery_of(archive, load).rows
                rows = rows.filter(pl.col("trade_date").is_in(days)) if kind.dated_by else rows
                store_records(db, kind, rows, load.seq, load.body["first_load_id"])
    db.set("retraction", {"seq": retraction.seq, "sha256": sha256})
    db.run("journal/retract")


def _delivery_of(archive: Archive, load: Entry) -> Delivery:
    try:
        return validate(archived_grid(archive, load))
    except RefusedFileError as error:
        raise FloorwatchError(f"the archived {load.body['file']} of run {load.run} no longer reads: {error}") from None
