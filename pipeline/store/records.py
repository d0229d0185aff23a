"""Stores delivered records: new ones are added, unchanged ones passed over, and a correction supersedes."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from pipeline.kinds import Kind
from pipeline.store.database import Database

LOAD_SHIFT = 2**32  # as load_of() and line_of() in sql/session/terms.sql


@dataclass(frozen=True)
class Stored:
    rows_loaded: int = 0
    records_corrected: int = 0
    repeats_records: bool = False


def store_records(db: Database, kind: Kind, rows: pl.DataFrame, load_id: int, first_load_id: int) -> Stored:
    """A file read again under a new layout ranks as `first_load_id`, so it cannot undo what came after it."""
    if rows.is_empty():
        return Stored()
    rows = rows.with_columns(
        record_key=pl.col("record_line") + load_id * LOAD_SHIFT, is_first_row=pl.col("line") == pl.col("record_line")
    ).drop("record_line", "void", strict=False)
    dates = trade_dates(kind, rows)
    stored = f"(select * from {kind.name} where {_within(dates)})"
    redelivered = corrected = 0
    if db.value(f"select 1 from {stored} limit 1"):
        with db.viewing("incoming", rows):
            known = _supersede(db, kind, stored, load_id, first_load_id)
        unchanged = known.filter(~pl.col("is_correction"))["new_key"]
        rows = rows.filter(~pl.col("record_key").is_in(unchanged.implode()))
        redelivered, corrected = known.height, known.height - len(unchanged)
    db.insert(kind.name, rows)
    mark_changed(db, kind, trade_dates(kind, rows))
    return Stored(rows.height, corrected, redelivered > 0)


def forget_records(db: Database, kind: Kind, dates: list[date]) -> None:
    """Every version on these dates, or all of a kind that has none."""
    for table in (kind.name, f"superseded_{kind.name}"):
        if kind.dated_by:
            db.execute(f"delete from {table} where list_contains($dates::date[], trade_date)", dates=dates)
        else:
            db.execute(f"delete from {table}")
    mark_changed(db, kind, dates)


def mark_changed(db: Database, kind: Kind, dates: list[date]) -> None:
    db.execute("insert into changed_dates select $kind, unnest($dates::date[])", kind=kind.name, dates=dates)


def trade_dates(kind: Kind, rows: pl.DataFrame) -> list[date]:
    return rows["trade_date"].unique().sort().to_list() if kind.dated_by else []


def _within(dates: list[date]) -> str:
    return f"trade_date between date '{dates[0]}' and date '{dates[-1]}'" if dates else "true"


def _supersede(db: Database, kind: Kind, stored: str, load_id: int, first_load_id: int) -> pl.DataFrame:
    """Moves corrected records aside. Returns each incoming record that was known, and whether it corrects."""
    same_key = " and ".join(f'old."{name}" is not distinct from new."{name}"' for name in kind.key)
    content = ", ".join(f'"{name}"' for name in kind.stored)
    db.execute(f"""
        create or replace temp table redelivered as
        with pairs as (
            select old.record_key as old_key, new.record_key as new_key
            from {stored} as old inner join incoming as new on {same_key}
            where old.is_first_row and new.is_first_row
        ),
        versions as (
            select new_key, {content} from {stored} inner join pairs on record_key = old_key
            union all
            select new_key, {content} from incoming inner join pairs on record_key = new_key
        ),
        differing as (select new_key from versions group by new_key, {content} having count(*) = 1)
        select *, new_key in (from differing) and load_of(old_key) < {first_load_id} as is_correction from pairs
    """)
    corrected = "record_key in (select old_key from redelivered where is_correction)"
    db.execute(
        f"insert into superseded_{kind.name} by name "
        f"select *, {load_id} as superseded_by from {stored} where {corrected}"
    )
    db.execute(f"delete from {kind.name} where {corrected}")
    return db.frame("select new_key, is_correction from redelivered")
