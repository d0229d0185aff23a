"""Runs of format 1, which kept no results. The journal and the tables at the upgrade tell what is known of them."""

import json
from datetime import date

from pipeline.config.rulebook import version_of
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry
from pipeline.store.kept import DATE_RESULTS, KEYS, TAPE_TABLES, WATCH_RESULTS, KeptTables
from pipeline.store.loads import project

CONCLUSIONS = ("alerts", "cases", "fines")

_NAMED_IN_A_NOTE = 5
_BY_RECORD = ("snapshot_results", "execution_results", "instances", "drop_moves")


def show_run(db: Database, archive: Archive, entries: list[Entry], run: Entry, tables: set[str]) -> list[str]:
    """Fills an empty database with these tables as the run left them. Returns what is not known for certain."""
    upgrade = next(entry for entry in entries if entry.type == "upgrade")
    kept = KeptTables(db, archive, [entry for entry in entries if entry.run == upgrade.run])
    project(db, entries[: upgrade.seq - 1])
    use_run(db, entries, run)
    needs_conclusions = bool(tables & set(CONCLUSIONS))
    for table in (tables | {"history"} if needs_conclusions else tables) & KEYS.keys() - {*CONCLUSIONS}:
        kept.as_view(table, _as_then(kept, table))
    unsure_cases = []
    if needs_conclusions:
        db.execute(f"create temp table last_alerts as {kept.query('alerts')}")
        unsure_cases = conclude(db, are_last_alerts_its_own=not upgrade.body["is_restored"])
    notes = _notes(db, run, upgrade, tables, unsure_cases)
    db.run("format_1/forget_later_entries")
    return notes


def use_run(db: Database, entries: list[Entry], run: Entry) -> None:
    """Points the SQL in sql/format_1 at this run and its rulebook, as the journal has it."""
    configs = [entry for entry in entries[: run.seq] if entry.type == "config"]
    periods = [
        {"effective": start, "version": version_of(rules), "fines": rules["fines"], "years": rules["lookback_years"]}
        for start, rules in (configs[-1].body["rulebook"].items() if configs else ())
    ]
    db.set("shown", {"run": run.run, "seq": run.seq})
    db.run("format_1/periods", periods=json.dumps(periods))
    db.run("format_1/judgments")


def conclude(db: Database, are_last_alerts_its_own: bool) -> list[str]:
    """Fills the empty alerts, cases and fines from the journal and `last_alerts`. Returns the cases in doubt."""
    db.set("are_last_alerts_its_own", are_last_alerts_its_own)
    for table in CONCLUSIONS:
        db.run(f"format_1/{table}")
    return db.column("select case_id from best_sights where not is_certain order by case_id")


def _as_then(kept: KeptTables, table: str) -> str:
    """A query over `kept`, which is the table as it stood at the upgrade."""
    is_loaded = "load_of(record_key) <= getvariable('shown').seq"
    if table in DATE_RESULTS:
        return f"from kept semi join known_dates using (trade_date) where {is_loaded if table in _BY_RECORD else True}"
    if table in TAPE_TABLES:
        return "from kept where tape_id <= getvariable('shown').seq"
    if table == "rejects":
        resolved_by = "if(resolved_by <= getvariable('shown').seq, resolved_by, null)"
        return f"select * replace ({resolved_by} as resolved_by) from kept where load_id <= getvariable('shown').seq"
    if table.startswith("superseded_"):
        return "from kept where superseded_by <= getvariable('shown').seq"
    if table in ("evidence_changes", "holds", *WATCH_RESULTS):
        return "from kept limit 0"
    later_superseded = kept.query(f"superseded_{table}")
    versions = f"""
        select * exclude (superseded_by) from (from kept union all by name ({later_superseded}))
        where {is_loaded} and coalesce(superseded_by > getvariable('shown').seq, true)
    """
    # A retraction brought earlier versions back, so two can seem current. The later one was.
    if table == "history":
        return f"{versions} qualify record_key = max(record_key) over (partition by reference)"
    return versions


def _notes(db: Database, run: Entry, upgrade: Entry, tables: set[str], unsure_cases: list[str]) -> list[str]:
    lead = f"Run {run.run} is of format 1, which kept no results."
    if upgrade.body["is_restored"]:
        return [
            f"{lead} Its database was lost. Cases, decisions and fines come from the journal; "
            f"the rest was worked out by release {upgrade.body['release']}, and is not known for certain."
        ]
    notes = []
    unsure_dates: list[date] = db.column("select trade_date from known_dates where is_judged_later order by 1")
    if unsure_dates and tables & {*DATE_RESULTS, "alerts"}:
        notes.append(
            f"{lead} These dates were judged again later and are shown as they last stood, so they are not known "
            f"for certain: {_some(list(map(str, unsure_dates)))}."
        )
    if unsure_cases and tables & {"alerts", "cases"}:
        notes.append(
            f"{lead} The journal gives each case and its status, but the evidence of these is not known for certain: "
            f"{_some(unsure_cases)}."
        )
    return notes


def _some(names: list[str]) -> str:
    more = len(names) - _NAMED_IN_A_NOTE
    return ", ".join(names[:_NAMED_IN_A_NOTE]) + (f" and {more:,} more" if more > 0 else "")
