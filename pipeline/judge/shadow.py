"""Lets the rules run without storing anything."""

from pipeline.store.database import Database

TAPE_RESULTS = ("tape_nbbo", "tape_cover")
ALL_RESULTS = (
    *TAPE_RESULTS,
    *("days", "member_days", "snapshot_results", "execution_results"),
    *("instances", "coverage", "alerts", "cases", "fines"),
)


def shadow(db: Database, tables: tuple[str, ...]) -> None:
    """An empty temporary table hides the stored one of its name, so the nightly SQL writes there instead."""
    catalog = str(db.value("select current_database()")).replace('"', '""')
    for table in tables:
        db.execute(f'create or replace temp table {table} as from "{catalog}".main.{table} limit 0')
