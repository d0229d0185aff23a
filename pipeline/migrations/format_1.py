"""Format 1 archived no results. Shows its runs, and readies its database to be archived."""

import json
from datetime import date

import polars as pl

from pipeline.config.rulebook import version_of
from pipeline.errors import FloorwatchError, RefusedFileError
from pipeline.kinds import DECISIONS, KINDS, RECORD_KINDS, Kind
from pipeline.migrations import first_release
from pipeline.progress import Progress
from pipeline.read.delivery import Delivery
from pipeline.read.records import with_defaults
from pipeline.read.tape.cut import Cut
from pipeline.rules.change import Change
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph, Relation, update
from pipeline.rules.stages import Baseline, judge_dates, stale_dates, update_alerts
from pipeline.store.archive import Archive
from pipeline.store.archived_rows import named_records, parse_archived_file, with_declared_columns
from pipeline.store.database import LOAD_SHIFT, Database
from pipeline.store.file_states import FileEntry, FileStates
from pipeline.store.journal import Entry
from pipeline.store.journal_tables import JOURNAL_TABLES, project, retract_rejects, settings_in_force, store_rejects
from pipeline.store.parts import DATE_RESULTS, KEYS, TAPE_TABLES, WATCH_RESULTS, ArchivedTables, mark_all_dirty
from pipeline.store.records import forget_tape, store_cut, store_records, with_record_keys
from pipeline.words import some

CONCLUSIONS = ("alerts", "cases", "fines")

_BY_RECORD = ("snapshot_results", "execution_results", "instances", "drop_moves")

_MUST_AGREE = {"cases": "case_id, status", "fines": "member_id, advice, reference, status, occurrence, fine"}


def show_run(graph: Graph, archive: Archive, entries: list[Entry], run: Entry, tables: set[str]) -> list[str]:
    """Fills an empty database with these tables as the run left them. Returns what is not known for certain."""
    db, upgrade = graph.db, next(entry for entry in entries if entry.type == "upgrade")
    parts = ArchivedTables(db, archive, [entry for entry in entries if entry.run == upgrade.run])
    project(db, entries[: upgrade.seq - 1])
    shown = of_run(graph, entries, run)
    needs_conclusions, dates = bool(tables & set(CONCLUSIONS)), shown.copy("format_1_dates")
    for table in (tables | {"history"} if needs_conclusions else tables) & KEYS.keys() - {*CONCLUSIONS}:
        parts.as_view(table, _as_then(parts, table, run.seq, dates.sql))
    unsure_cases = []
    if needs_conclusions:
        db.execute(f"create temp table last_alerts as {parts.query('alerts')}")
        are_its_own = not upgrade.body["is_restored"]
        with_alerts = shown.given(last_alerts=Relation("last_alerts"), are_last_alerts_its_own=are_its_own)
        unsure_cases = fill_conclusions(with_alerts)
    notes = _notes(shown, run, upgrade, tables, unsure_cases)
    db.run("upgrade/forget_later_entries", "journal", *JOURNAL_TABLES, shown_run=run.run, shown_seq=run.seq)
    db.run("journal/day_stamps", after_seq=0)
    return notes


def of_run(graph: Graph, entries: list[Entry], run: Entry) -> Graph:
    """The models in sql/format_1 for this run and its rulebook, as the journal has it."""
    configs = [entry for entry in entries[: run.seq] if entry.type == "config"]
    periods = [
        {"effective": start, "version": version_of(rules), "fines": rules["fines"], "years": rules["lookback_years"]}
        for start, rules in (configs[-1].body["rulebook"].items() if configs else ())
    ]
    return graph.given(shown_run=run.run, shown_seq=run.seq, periods=json.dumps(periods))


def fill_conclusions(shown: Graph) -> list[str]:
    """Fills the empty alerts, cases and fines of the run shown. Returns the cases whose evidence is not certain."""
    for table in CONCLUSIONS:
        shown.write(table, f"insert into {table} by name {shown.query(f'format_1_{table}')}")
    return shown.column("format_1_evidence", "case_id", "where not is_certain order by case_id")


def _as_then(parts: ArchivedTables, table: str, seq: int, known_dates: str) -> str:
    """The table after the entry `seq`, as a query over `archived`, which is as it was at the upgrade."""
    is_loaded = f"load_of(record_key) <= {seq}"
    if table in DATE_RESULTS:
        condition = is_loaded if table in _BY_RECORD else "true"
        return f"from archived semi join {known_dates} using (trade_date) where {condition}"
    if table in TAPE_TABLES:
        return f"from archived where tape_id <= {seq}"
    if table == "rejects":
        resolved_by = f"if(resolved_by <= {seq}, resolved_by, null)"
        return f"select * replace ({resolved_by} as resolved_by) from archived where load_id <= {seq}"
    if table.startswith("superseded_"):
        return f"from archived where superseded_by <= {seq}"
    if table in ("evidence_changes", "holds", *WATCH_RESULTS):
        return "from archived limit 0"
    later_superseded = parts.query(f"superseded_{table}")
    versions = f"""
        select * exclude (superseded_by) from (from archived union all by name ({later_superseded}))
        where {is_loaded} and coalesce(superseded_by > {seq}, true)
    """
    # A retraction brought earlier versions back, so two can seem current. The later one was.
    if table == "history":
        return f"{versions} qualify record_key = max(record_key) over (partition by reference)"
    return versions


def _notes(shown: Graph, run: Entry, upgrade: Entry, tables: set[str], unsure_cases: list[str]) -> list[str]:
    lead = f"Run {run.run} is of format 1, which kept no results."
    if upgrade.body["is_restored"]:
        return [
            f"{lead} Its database was lost. Cases, decisions and fines come from the journal; "
            f"the rest was worked out by release {upgrade.body['release']}, and is not known for certain."
        ]
    notes = []
    unsure_dates: list[date] = shown.column("format_1_dates", "trade_date", "where is_judged_later order by 1")
    if unsure_dates and tables & {*DATE_RESULTS, "alerts"}:
        notes.append(
            f"{lead} These dates were judged again later and are shown as they last stood, so they are not known "
            f"for certain: {some(list(map(str, unsure_dates)))}."
        )
    if unsure_cases and tables & {"alerts", "cases"}:
        notes.append(
            f"{lead} The journal gives each case and its status, but the evidence of these is not known for certain: "
            f"{some(unsure_cases)}."
        )
    return notes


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
    db, shown = graph.db, of_run(graph, entries, entries[-1])
    shown = shown.given(last_alerts=graph.copy("alerts"), are_last_alerts_its_own=True)
    for table, columns in _MUST_AGREE.items():
        both = f"select {columns} from {shown.copy(f'format_1_{table}').sql} union all select {columns} from {table}"
        if differing := db.rows(f"select * from ({both}) group by all having count(*) = 1 order by all limit 1"):
            row = ", ".join(map(str, differing[0].values()))
            why = f"the database's table {table} is not what the journal gives ({row}), so it was not upgraded"
            raise TamperedDatabaseError(f"{why}. floorwatch rebuild restores it from the archive and the journal")


def _recover_retracted_rows(db: Database, archive: Archive, entries: list[Entry], progress: Progress) -> None:
    """Reads retracted files again. Format 1 dropped their rows, though a decision or a fine may rest on them."""
    for seq, retracted_by in db.execute("select load_id, retracted_by from loads where retracted_by > 0").fetchall():
        load = FileEntry.of(entries[seq - 1])
        kind = KINDS.get(load.kind)
        if kind in RECORD_KINDS and (delivery := _read_if_possible(archive, load, progress)):
            rows = with_record_keys(delivery.rows, seq).select(pl.exclude("void"), superseded_by=retracted_by)
            db.insert(f"superseded_{delivery.kind.name}", rows)


def restore(db: Database, archive: Archive, entries: list[Entry], progress: Progress) -> None:
    """Fills an empty database. Only this release can read and judge, so the journal overrules it on cases and fines."""
    project(db, entries)
    graph = graph_under(db, settings_in_force(db).rulebook)
    baseline = Baseline.of(graph)
    unretracted = {load.seq for load in FileStates(entries).all_loads()}
    for entry in progress.track(entries, "Replaying the journal"):
        _replay(db, archive, FileEntry.of(entry), entry.seq in unretracted, progress)
    dates = stale_dates(graph, baseline)
    judge_dates(graph, dates, progress)
    db.run("upgrade/as_format_1", *DATE_RESULTS, checks_then=first_release()["checks"])
    # In format 1 a decision kept no instances to itself.
    alerts, undecided = graph.copy("alerts"), graph.copy("decisions", "limit 0")
    update_alerts(graph.given(dates=dates, alerts=alerts, decisions=undecided))
    shown = of_run(graph, entries, entries[-1])
    fill_conclusions(shown.given(last_alerts=alerts, are_last_alerts_its_own=False))


def _replay(db: Database, archive: Archive, entry: FileEntry, is_unretracted: bool, progress: Progress) -> None:
    if entry.type == "load" and (delivery := _read_if_possible(archive, entry, progress)):
        if is_unretracted and delivery.kind is not DECISIONS:
            rows = with_record_keys(delivery.rows, entry.seq)
            if entry.first_load_id != entry.seq:
                rows = rows.join(db.frame(f"from {delivery.kind.name}"), on=delivery.kind.key, how="anti")
            store_records(db, delivery.kind, rows, entry.seq)
        store_rejects(db, entry, delivery.rejects, named_records(delivery))
    elif entry.type == "cut" and (cut := Cut.read(archive.verified_original(entry))):
        store_cut(db, cut, entry.seq, entry.file, entry.sha256)
        store_rejects(db, entry, cut.faults)
    elif entry.type == "refusal":
        store_rejects(db, entry)
    elif entry.type == "decision":
        db.run("journal/resolve_by_decision", "rejects", first_seq=entry.seq, last_seq=entry.seq)
    elif entry.type == "retraction":
        forget_tape(db, entry.sha256)
        retract_rejects(db, entry)


def _read_if_possible(archive: Archive, load: FileEntry, progress: Progress) -> Delivery | None:
    which = f"{load.file} of run {load.run}"
    try:
        delivery = parse_archived_file(archive, load)
    except RefusedFileError as error:
        progress.warn(f"This release cannot read {which}, so its records are lacking: {error}")
        return None
    set_aside_then = load.rows_set_aside - len(load.body.get("rejects", []))
    if delivery.rows_set_aside != set_aside_then:
        progress.warn(f"This release sets aside {delivery.rows_set_aside:,} rows of {which}, not {set_aside_then:,}")
    return delivery


def rows_of_load(db: Database, archive: Archive, load: FileEntry, kind: Kind) -> pl.DataFrame:
    """The rows of a load of format 1: from the database, and from the file those that came unchanged."""
    versions = f"(from {kind.name} union all by name from superseded_{kind.name})"
    of_the_load = f"record_key between {load.seq * LOAD_SHIFT} and {(load.seq + 1) * LOAD_SHIFT - 1}"
    stored = db.frame(f"select distinct * exclude (superseded_by) from {versions} where {of_the_load}")
    stored = with_declared_columns(kind, stored)
    if stored.height >= load.rows_read - load.rows_set_aside:
        return stored
    try:
        parsed = with_declared_columns(kind, with_record_keys(parse_archived_file(archive, load).rows, load.seq))
    except RefusedFileError:
        return stored
    # A looser parser must not bring in what was set aside then.
    set_aside = db.column(
        "select distinct unnest(string_split(record_lines, ' '))::bigint from rejects where load_id = $load",
        load=load.seq,
    )
    is_unseen = ~pl.col("record_key").is_in(stored["record_key"].implode()) & ~pl.col("line").is_in(set_aside)
    unseen = with_defaults(parsed.filter(is_unseen), kind.columns.values())
    return pl.concat([stored, unseen], how="vertical_relaxed")
