"""Readies the database of format 1 to be archived, or makes one where it is lost."""

import polars as pl

from pipeline.config.settings import format_1 as of_format_1
from pipeline.errors import FloorwatchError, RefusedFileError
from pipeline.judge.baseline import Baseline, stale_dates
from pipeline.judge.conclusions import update_alerts
from pipeline.judge.dates import judge_dates
from pipeline.judge.rules import graph_under
from pipeline.kinds import DECISIONS, KINDS, RECORD_KINDS
from pipeline.models.graph import Graph
from pipeline.models.storing import update
from pipeline.progress import Progress
from pipeline.record import format_1
from pipeline.record.change import Change
from pipeline.record.known_files import KnownFiles
from pipeline.record.typed_rows import named_records, parsed_again
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry
from pipeline.store.loads import project, retract_rejects, settings_in_force, store_rejects
from pipeline.store.parts import mark_all_dirty
from pipeline.store.records import store_records, with_record_keys
from pipeline.tape.cut import Cut
from pipeline.tape.storing import forget_tape, store_cut
from pipeline.validate.delivery import Delivery

_MUST_AGREE = {"cases": "case_id, status", "fines": "member_id, advice, reference, status, occurrence, fine"}


class TamperedDatabaseError(FloorwatchError):
    pass


def leave_format_1(change: Change, is_restored: bool) -> None:
    """Completes the database with what format 2 has, and marks all of it to be archived."""
    db, entries = change.db, change.journal.entries
    if not is_restored:
        _require_agreement(change.graph, entries)
    _recover_retracted_rows(db, change.archive, entries, change.progress)
    with change.graph.given(stale_cases=change.graph.copy("cases", "where needs_another_look")) as graph:
        update(graph, ["evidence_changes"])
    mark_all_dirty(db)


def _require_agreement(graph: Graph, entries: list[Entry]) -> None:
    """Raises unless the cases and fines are those that the journal gives: what is archived now is trusted for good."""
    db, shown = graph.db, format_1.of_run(graph, entries, entries[-1])
    shown = shown.given(last_alerts=graph.copy("alerts"), are_last_alerts_its_own=True)
    for table, columns in _MUST_AGREE.items():
        both = f"select {columns} from {shown.copy(f'format_1_{table}').sql} union all select {columns} from {table}"
        if differing := db.rows(f"select * from ({both}) group by all having count(*) = 1 order by all limit 1"):
            row = ", ".join(map(str, differing[0].values()))
            raise TamperedDatabaseError(
                f"the database's table {table} is not what the journal gives ({row}), so it was not upgraded. "
                "floorwatch rebuild restores it from the archive and the journal"
            )


def _recover_retracted_rows(db: Database, archive: Archive, entries: list[Entry], progress: Progress) -> None:
    """Reads retracted files again. Format 1 dropped their rows, though a decision or a fine may rest on them."""
    for seq, retracted_by in db.execute("select load_id, retracted_by from loads where retracted_by > 0").fetchall():
        load = entries[seq - 1]
        kind = KINDS.get(load.body.get("kind", ""))
        if kind in RECORD_KINDS and (delivery := _read_if_possible(archive, load, progress)):
            rows = with_record_keys(delivery.rows, seq).select(pl.exclude("void"), superseded_by=retracted_by)
            db.insert(f"superseded_{delivery.kind.name}", rows)


def restore(db: Database, archive: Archive, entries: list[Entry], progress: Progress) -> None:
    """Fills an empty database. Only this release can read and judge, so the journal overrules it on cases and fines."""
    project(db, entries)
    graph = graph_under(db, settings_in_force(db).rulebook)
    baseline = Baseline.of(graph)
    unretracted = {load.seq for load in KnownFiles(entries).all_loads()}
    for entry in progress.track(entries, "Replaying the journal"):
        _replay(db, archive, entry, entry.seq in unretracted, progress)
    dates = stale_dates(graph, baseline)
    judge_dates(graph, dates, progress)
    db.run("upgrade/as_format_1", checks_then=of_format_1()["checks"])
    # In format 1 a decision kept no instances to itself.
    alerts, undecided = graph.copy("alerts"), graph.copy("decisions", "limit 0")
    update_alerts(graph.given(dates=dates, alerts=alerts, decisions=undecided))
    shown = format_1.of_run(graph, entries, entries[-1])
    format_1.fill_conclusions(shown.given(last_alerts=alerts, are_last_alerts_its_own=False))


def _replay(db: Database, archive: Archive, entry: Entry, is_unretracted: bool, progress: Progress) -> None:
    if entry.type == "load" and (delivery := _read_if_possible(archive, entry, progress)):
        if is_unretracted and delivery.kind is not DECISIONS:
            rows = with_record_keys(delivery.rows, entry.seq)
            if entry.body["first_load_id"] != entry.seq:
                rows = rows.join(db.frame(f"from {delivery.kind.name}"), on=delivery.kind.key, how="anti")
            store_records(db, delivery.kind, rows, entry.seq)
        store_rejects(db, entry, delivery.rejects, named_records(delivery))
    elif entry.type == "cut" and (cut := Cut.read(archive.verified_original(entry))):
        store_cut(db, cut, entry.seq, entry.body["file"], entry.body["sha256"])
        store_rejects(db, entry, cut.faults)
    elif entry.type == "refusal":
        store_rejects(db, entry)
    elif entry.type == "decision":
        db.run("journal/resolve_by_decision", first_seq=entry.seq, last_seq=entry.seq)
    elif entry.type == "retraction":
        forget_tape(db, entry.body["sha256"])
        retract_rejects(db, entry)


def _read_if_possible(archive: Archive, load: Entry, progress: Progress) -> Delivery | None:
    which = f"{load.body['file']} of run {load.run}"
    try:
        delivery = parsed_again(archive, load)
    except RefusedFileError as error:
        progress.warn(f"This release cannot read {which}, so its records are lacking: {error}")
        return None
    set_aside_then = load.body["rows_set_aside"] - len(load.body.get("rejects", []))
    if delivery.rows_set_aside != set_aside_then:
        progress.warn(f"This release sets aside {delivery.rows_set_aside:,} rows of {which}, not {set_aside_then:,}")
    return delivery
