"""Stores one table of a file, and archives its rows."""

import posixpath
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

import polars as pl

from pipeline import words
from pipeline.kinds import Kind
from pipeline.read.delivery import Delivery
from pipeline.read.tables import empty_rows
from pipeline.rules.change import Change, mark_stale
from pipeline.store import records
from pipeline.store.archive import Archive
from pipeline.store.archived_rows import archive_typed_rows, typed_rows
from pipeline.store.database import LOAD_SHIFT, Database, Row
from pipeline.store.file_states import FileEntry, FileStates
from pipeline.store.parts import WHOLE, Part
from pipeline.store.records import Stored
from pipeline.words import counted

NO_FIGURES: dict[str, Any] = {
    **dict.fromkeys(("rows_read", "rows_loaded", "rows_unchanged", "rows_set_aside", "records_corrected"), 0),
    "trade_dates": [],
}


@dataclass(frozen=True)
class Reread:
    """A file that is being read again, and has no entry for that yet."""

    rank: int
    sheet: tuple[str, str]  # the file's hash, and the sheet's name
    rows: pl.DataFrame
    still_void: list[int]


def reapply_loads(
    db: Database, archive: Archive, loads: list[FileEntry], kind: Kind, dates: list[date], reread: Reread | None = None
) -> None:
    """Fills the table `restated`. `loads` are those not retracted. A kind that has no dates is restated whole."""
    records.apply_in_order(db, kind, _deliveries(db, archive, loads_on(loads, kind, dates), kind, dates, reread))


def loads_on(loads: list[FileEntry], kind: Kind, dates: list[date]) -> list[FileEntry]:
    wanted = set(map(str, dates))
    of_kind = (load for load in loads if load.kind == kind.name)
    return [load for load in of_kind if not kind.dated_by or wanted.intersection(load.trade_dates)]


def dates_of(loads: list[FileEntry]) -> list[date]:
    return sorted({date.fromisoformat(day) for load in loads for day in load.trade_dates})


def _deliveries(
    db: Database, archive: Archive, loads: list[FileEntry], kind: Kind, dates: list[date], reread: Reread | None
) -> Iterator[pl.DataFrame]:
    ranked: list[tuple[int, FileEntry | Reread]] = [(load.first_load_id, load) for load in loads]
    if reread:
        ranked.append((reread.rank, reread))
    voided = empty_rows(kind).with_columns(trade_date=pl.lit(None, pl.Date)).select(kind.key)
    given_at_all = voided
    given_before: dict[tuple[str, str], pl.DataFrame] = {}
    for _, source in sorted(ranked, key=lambda pair: pair[0]):
        if isinstance(source, Reread):
            sheet, rows, still_void = source.sheet, source.rows, source.still_void
        else:
            sheet, rows = (source.sha256, source.sheet), typed_rows(db, archive, source)
            still_void = source.still_void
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
        outdated = [] if isinstance(source, Reread) else source.still_corrected
        repeated = rows.filter(pl.col("record_key").is_in(outdated)).join(given_at_all, on=kind.key, how="semi")
        rows = rows.filter(~pl.col("record_key").is_in(repeated["record_key"].implode()))
        given_at_all = pl.concat([given_at_all, rows.select(kind.key)])
        voids = records.void_rows(rows).select(kind.key)
        voided = pl.concat([voided.join(rows, on=kind.key, how="anti"), voids])
        yield rows


def load_figures(delivery: Delivery, stored: Stored) -> dict[str, Any]:
    """The counts for a load's entry. Rows read = loaded + unchanged + set aside."""
    return asdict(stored) | {
        "kind": delivery.kind.name,
        "rows_read": delivery.rows_read,
        "rows_unchanged": delivery.rows_read - stored.rows_loaded - delivery.rows_set_aside,
        "rows_set_aside": delivery.rows_set_aside,
        "trade_dates": records.trade_dates(delivery.kind, delivery.rows),
        "counted_rows": delivery.counted_rows,
        "read_on": delivery.read_on,
        "readable_from": delivery.readable_from,
    }


def store_delivery(change: Change, known: FileStates, delivery: Delivery, about: dict[str, Any]) -> dict[str, Any]:
    """Stores the records, and returns the body of the load's entry, which must be the journal's next."""
    kind, load_id = delivery.kind, change.journal.next_seq
    if not kind.dated_by:
        change.baseline.note_listings(change.graph)
    rows = records.with_record_keys(delivery.rows, load_id)
    still_void, still_corrected = records.still_void_keys(change.db, kind, rows), list[int]()
    with ThreadPoolExecutor(1) as pool:
        archived = pool.submit(archive_typed_rows, change.archive, rows)
        flushed = pool.submit(change.archive.flush, about["sha256"])
        if about["first_load_id"] == load_id:
            still_corrected = _still_corrected(change, known, kind, rows, about)
            stored = records.store_records(change.db, kind, rows, load_id, still_void + still_corrected)
            if rows.height and records.is_simply_added(stored, rows):
                keys = list(map(str, records.trade_dates(kind, rows))) if kind.dated_by else [WHOLE]
                change.added_parts.append(Part(kind.name, archived.result(), keys, replaces=False))
        else:
            reread = Reread(about["first_load_id"], (about["sha256"], about["sheet"]), rows, still_void)
            stored = _store_reread_file(change, known, kind, reread)
    flushed.result()
    outdated = {"still_void": still_void, "still_corrected": still_corrected}
    kept = {"typed_rows": archived.result()} | {name: keys for name, keys in outdated.items() if keys}
    return about | load_figures(delivery, stored) | kept


def _still_corrected(change: Change, known: FileStates, kind: Kind, rows: pl.DataFrame, about: Row) -> list[int]:
    """A set is read again whole when any of its tables changes. Its unchanged rows must not undo later corrections."""
    if "tables" in about and (earlier := [load for load in known.all_loads() if load.file == about["file"]]):
        given_before = partial(typed_rows, change.db, change.archive, earlier[-1])
        return records.still_corrected_keys(change.db, kind, rows, given_before)
    return []


def still_void_remark(load: FileEntry) -> str | None:
    if count := len(load.still_void):
        remedy = "A row whose void is false brings one back"
        return f"{counted(count, 'voided record')} came again unchanged, and did not return. {remedy}"
    return None


def void_warning(change: Change, delivery: Delivery, load: FileEntry) -> str | None:
    """A warning of void rows that withdrew nothing: neither a stored record nor one that was set aside."""
    voids = records.void_rows(delivery.rows)
    if voids.is_empty():
        return None
    answered = change.db.column("select distinct record_id from rejects where resolved_by = $load", load=load.seq)
    set_aside = set(answered).intersection(voids[delivery.kind.identity[0]])
    unmatched = voids.height - load.body["records_voided"] - len(set_aside)
    if unmatched > 0 and load.first_load_id == load.seq:
        return f"{counted(unmatched, 'void row')} withdrew nothing: no record has that id and trade date"
    return None


def missing_records_warning(change: Change, known: FileStates, delivery: Delivery, load: FileEntry) -> str | None:
    """A warning for a file that comes again under its path with fewer records, since that withdraws none."""
    kind, table = delivery.kind, (load.path, load.sheet, load.kind)
    earlier = [e for e in known.all_loads() if (e.path, e.sheet, e.kind) == table and e.sha256 != load.sha256]
    if not earlier or "void" not in kind.columns:
        return None
    dates, dates_before = load.trade_dates, earlier[-1].trade_dates
    # Some sites use one name for every night's file.
    if not (load.repeats_records or set(dates) & set(dates_before)):
        return None
    missing = typed_rows(change.db, change.archive, earlier[-1]).select(kind.key).unique()
    missing = missing.join(delivery.rows, on=kind.key, how="anti")
    if dates and max(dates) > max(dates_before, default=""):
        # And some deliver the last few days each night.
        missing = missing.filter(pl.col("trade_date").cast(pl.String) >= min(dates))
    if kind.dated_by:
        missing = missing.join(delivery.rejects, left_on=kind.identity[0], right_on="record_id", how="anti")
    with change.db.registered("missing", missing):
        keys = ", ".join(kind.key)
        lacking = change.db.rows(f"from missing semi join {kind.name} using ({keys}) order by all")
    if not lacking:
        return None
    example = "/".join(map(str, lacking[0].values()))
    return (
        f"it came before with {counted(len(lacking), 'record')} that it now lacks, such as {example}. "
        "A record stands until a row with its key and the flag void withdraws it"
    )


def _store_reread_file(change: Change, known: FileStates, kind: Kind, reread: Reread) -> Stored:
    db, load_id, dates = change.db, change.journal.next_seq, records.trade_dates(kind, reread.rows)
    reapply_loads(db, change.archive, known.all_loads(), kind, dates, reread)
    rows_loaded = db.value("select count(*) from restated where load_of(record_key) = $load", load=load_id)
    corrected = records.adopt_reapplied(db, kind, dates, load_id)
    return Stored(rows_loaded, corrected, repeats_records=rows_loaded < reread.rows.height or corrected > 0)


def describe_cut_rows(change: Change, known: FileStates, delivery: Delivery) -> dict[str, Any]:
    """What a load's entry says of them. Call it once the records are stored, and before that entry is written."""
    kind, rows, about = delivery.kind, delivery.rows, dict[str, Any]()
    for row in rows.filter(line=delivery.cut_line).to_dicts() if delivery.cut_line else []:
        rows = rows.filter(pl.col("record_line") != row["record_line"])
        key = change.journal.next_seq * LOAD_SHIFT + row["record_line"]
        if change.db.value(f"select 1 from {kind.name} where record_key = $key", key=key):  # else it came unchanged
            place = {"record_id": row[kind.identity[0]], "trade_date": row["trade_date"], "line": row["line"]}
            about["cut_row"] = {"record_key": key} | place
    if any(load.cut_row for load in known.all_loads()):
        for cut in change.graph.rows("cut_records", "where kind = $kind", kind=kind.name):
            if rows.filter(pl.col(kind.identity[0]) == cut["record_id"], trade_date=cut["trade_date"]).height:
                about.setdefault("confirmed_keys", []).append(cut["record_key"])
                mark_stale(change, [cut["trade_date"]])
    return about


def applies_from(change: Change, known: FileStates, path: str, first_load_id: int) -> date | None:
    """The day after the last trade date that was loaded before this file. Files beside it came with it, not before."""
    first = known.entries.get(first_load_id)
    run, folder = first.run if first else change.journal.run, posixpath.dirname(path)
    dated = (load for load in known.all_loads() if load.is_of_the_trail and load.trade_dates)
    before = (load for load in dated if load.seq < first_load_id)
    earlier = [load.trade_dates[-1] for load in before if load.run < run or posixpath.dirname(load.path) != folder]
    return date.fromisoformat(max(earlier)) + timedelta(1) if earlier else None


def undated_changes_warning(change: Change, load: FileEntry) -> str | None:
    if not (start := load.body.get("applies_from")):
        return None
    of_this_file = "where load_id = $load and is_undated and from_date = $start::date order by member_id"
    changed = change.graph.rows("member_periods", of_this_file, load=load.seq, start=start)
    if not changed:
        return None
    told = (", ".join(filter(None, [row["role"], row["firm"]])) for row in changed)
    named = words.some([f"{row['member_id']} ({terms})" for row, terms in zip(changed, told, strict=True)])
    return (
        f"a new role or firm has no valid_from, so it applies from {start} on: {named}. "
        "To change earlier dates too, give the row a valid_from"
    )
