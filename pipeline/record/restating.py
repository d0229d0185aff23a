"""Applies the loads of some dates again, in the order in which their files first arrived."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from pipeline.kinds import Kind
from pipeline.read.tables import empty_rows
from pipeline.record.typed_rows import typed_rows
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry
from pipeline.store.records import apply_in_order, void_rows


@dataclass(frozen=True)
class Reread:
    """A file that is being read again, and has no entry for that yet."""

    rank: int
    sheet: tuple[str, str]  # the file's hash, and the sheet's name
    rows: pl.DataFrame
    still_void: list[int]


def restate(
    db: Database, archive: Archive, loads: list[Entry], kind: Kind, dates: list[date], reread: Reread | None = None
) -> None:
    """Fills the table `restated`. `loads` are those not retracted. A kind that has no dates is restated whole."""
    apply_in_order(db, kind, _deliveries(db, archive, loads_on(loads, kind, dates), kind, dates, reread))


def loads_on(loads: list[Entry], kind: Kind, dates: list[date]) -> list[Entry]:
    wanted = set(map(str, dates))
    of_kind = (load for load in loads if load.body["kind"] == kind.name)
    return [load for load in of_kind if not kind.dated_by or wanted.intersection(load.body["trade_dates"])]


def dates_of(loads: list[Entry]) -> list[date]:
    return sorted({date.fromisoformat(day) for load in loads for day in load.body["trade_dates"]})


def _deliveries(
    db: Database, archive: Archive, loads: list[Entry], kind: Kind, dates: list[date], reread: Reread | None
) -> Iterator[pl.DataFrame]:
    ranked: list[tuple[int, Entry | Reread]] = [(load.body["first_load_id"], load) for load in loads]
    if reread:
        ranked.append((reread.rank, reread))
    voided = empty_rows(kind).with_columns(trade_date=pl.lit(None, pl.Date)).select(kind.key)
    given_at_all = voided
    given_before: dict[tuple[str, str], pl.DataFrame] = {}
    for _, source in sorted(ranked, key=lambda pair: pair[0]):
        if isinstance(source, Reread):
            sheet, rows, still_void = source.sheet, source.rows, source.still_void
        else:
            sheet, rows = (source.body["sha256"], source.body["sheet"]), typed_rows(db, archive, source)
            still_void = source.body.get("still_void", [])
        if kind.dated_by:
            rows = rows.filter(pl.col("trade_date").is_in(dates))
        # A file that is read again under a new mapping adds only the records that it could not give before.
        given = given_before.get(sheet, rows.select(kind.key).clear())
        rows = rows.join(given, on=kind.key, how="anti", nulls_equal=True)
        given_before[sheet] = pl.concat([given, rows.select(kind.key)])

        # A record that came again unchanged stays void, but only while the file that voided it stands.
        repeated = rows.filter(pl.col("record_key").is_in(still_void)).join(voided, on=kind.key, how="semi")
        rows = rows.filter(~pl.col("record_key").is_in(repeated["record_key"].implode()))
        # Likewise one that a set gave again after another file had corrected it.
        outdated = [] if isinstance(source, Reread) else source.body.get("still_corrected", [])
        repeated = rows.filter(pl.col("record_key").is_in(outdated)).join(given_at_all, on=kind.key, how="semi")
        rows = rows.filter(~pl.col("record_key").is_in(repeated["record_key"].implode()))
        given_at_all = pl.concat([given_at_all, rows.select(kind.key)])
        voids = void_rows(rows).select(kind.key)
        voided = pl.concat([voided.join(rows, on=kind.key, how="anti"), voids])
        yield rows
