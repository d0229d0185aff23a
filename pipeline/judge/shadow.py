"""Lets the rules run without storing anything."""

from collections.abc import Iterable

from pipeline.store.database import Database

TAPE_RESULTS = ("tape_nbbo", "tape_cover")
CONCLUSIONS = ("alerts", "holds", "evidence_changes", "cases", "fines")


def shadow(db: Database, tables: Iterable[str], keeping: str = "false") -> None:
    """A temporary table hides the stored one of its name, so the nightly SQL writes there instead."""
    for table in tables:
        db.execute(f"create or replace temp table {table} as from {stored(db, table)} where {keeping}")


def stored(db: Database, table: str) -> str:
    """The name of the table that a shadow hides."""
    catalog = str(db.value("select current_database()")).replace('"', '""')
    return f'"{catalog}".main.{table}'
