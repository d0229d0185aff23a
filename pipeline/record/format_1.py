"""Runs of format 1, which archived no results. The journal and the tables at the upgrade tell what is known of them."""

import json
from datetime import date

from pipeline.config.rulebook import version_of
from pipeline.models.graph import Graph, Relation
from pipeline.render.words import some
from pipeline.store.archive import Archive
from pipeline.store.journal import Entry
from pipeline.store.loads import project
from pipeline.store.parts import DATE_RESULTS, KEYS, TAPE_TABLES, WATCH_RESULTS, ArchivedTables

CONCLUSIONS = ("alerts", "cases", "fines")

_BY_RECORD = ("snapshot_results", "execution_results", "instances", "drop_moves")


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
        unsure_cases = fill_conclusions(
            shown.given(last_alerts=Relation("last_alerts"), are_last_alerts_its_own=are_its_own)
        )
    notes = _notes(shown, run, upgrade, tables, unsure_cases)
    db.run("upgrade/forget_later_entries", shown_run=run.run, shown_seq=run.seq)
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
        shown.execute(f"insert into {table} by name {shown.query(f'format_1_{table}')}")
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
