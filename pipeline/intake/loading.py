"""Stores one table of a file, and archives its rows."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import partial
from typing import Any

import polars as pl

from pipeline.kinds import Kind
from pipeline.record.change import Change
from pipeline.record.known_files import KnownFiles
from pipeline.record.restating import Reread, restate
from pipeline.record.typed_rows import archive_typed_rows, typed_rows
from pipeline.render.words import counted
from pipeline.store.database import Row
from pipeline.store.journal import Entry
from pipeline.store.parts import WHOLE, Part
from pipeline.store.records import (
    Stored,
    adopt_restated,
    corrected_since,
    is_simply_added,
    store_records,
    trade_dates,
    void_rows,
    voided_before,
    with_record_keys,
)
from pipeline.validate.delivery import Delivery

NO_FIGURES: dict[str, Any] = {
    **dict.fromkeys(("rows_read", "rows_loaded", "rows_unchanged", "rows_set_aside", "records_corrected"), 0),
    "trade_dates": [],
}


def load_figures(delivery: Delivery, stored: Stored) -> dict[str, Any]:
    """The counts for a load's entry. Rows read = loaded + unchanged + set aside."""
    return asdict(stored) | {
        "kind": delivery.kind.name,
        "rows_read": delivery.rows_read,
        "rows_unchanged": delivery.rows_read - stored.rows_loaded - delivery.rows_set_aside,
        "rows_set_aside": delivery.rows_set_aside,
        "trade_dates": trade_dates(delivery.kind, delivery.rows),
        "counted_rows": delivery.counted_rows,
        "read_on": delivery.read_on,
        "readable_from": delivery.readable_from,
    }


def store_delivery(change: Change, known: KnownFiles, delivery: Delivery, about: dict[str, Any]) -> dict[str, Any]:
    """Stores the records, and returns the body of the load's entry, which must be the journal's next."""
    kind, load_id = delivery.kind, change.journal.next_seq
    rows = with_record_keys(delivery.rows, load_id)
    still_void, still_corrected = voided_before(change.db, kind, rows), list[int]()
    with ThreadPoolExecutor(1) as pool:
        archived = pool.submit(archive_typed_rows, change.archive, rows)
        flushed = pool.submit(change.archive.flush, about["sha256"])
        if about["first_load_id"] == load_id:
            still_corrected = _still_corrected(change, known, kind, rows, about)
            stored = store_records(change.db, kind, rows, load_id, still_void + still_corrected)
            if rows.height and is_simply_added(stored, rows):
                keys = list(map(str, trade_dates(kind, rows))) if kind.dated_by else [WHOLE]
                change.added_parts.append(Part(kind.name, archived.result(), keys, replaces=False))
        else:
            reread = Reread(about["first_load_id"], (about["sha256"], about["sheet"]), rows, still_void)
            stored = _store_in_its_place(change, known, kind, reread)
    flushed.result()
    outdated = {"still_void": still_void, "still_corrected": still_corrected}
    kept = {"typed_rows": archived.result()} | {name: keys for name, keys in outdated.items() if keys}
    return about | load_figures(delivery, stored) | kept


def _still_corrected(change: Change, known: KnownFiles, kind: Kind, rows: pl.DataFrame, about: Row) -> list[int]:
    """A set is read again whole when any of its tables changes. What it gives as before must undo no correction."""
    if "tables" in about and (earlier := [load for load in known.all_loads() if load.body["file"] == about["file"]]):
        return corrected_since(change.db, kind, rows, partial(typed_rows, change.db, change.archive, earlier[-1]))
    return []


def still_void_remark(load: Entry) -> str | None:
    if count := len(load.body.get("still_void", [])):
        return (
            f"{counted(count, 'voided record')} came again unchanged, and did not return. "
            "A row whose void is false brings one back"
        )
    return None


def void_warning(change: Change, delivery: Delivery, load: Entry) -> str | None:
    """A warning of void rows that withdrew nothing: neither a stored record nor one that was set aside."""
    voids = void_rows(delivery.rows)
    if voids.is_empty():
        return None
    answered = change.db.column("select distinct record_id from rejects where resolved_by = $load", load=load.seq)
    set_aside = set(answered).intersection(voids[delivery.kind.identity[0]])
    unmatched = voids.height - load.body["records_voided"] - len(set_aside)
    if unmatched > 0 and load.body["first_load_id"] == load.seq:
        return f"{counted(unmatched, 'void row')} withdrew nothing: no record has that id and trade date"
    return None


def missing_records_warning(change: Change, known: KnownFiles, delivery: Delivery, load: Entry) -> str | None:
    """A warning for a file that comes again under its path with fewer records, since that withdraws none."""
    kind, body = delivery.kind, load.body
    same = ("path", "sheet", "kind")
    earlier = [
        other
        for other in known.all_loads()
        if all(other.body.get(name) == body[name] for name in same) and other.body["sha256"] != body["sha256"]
    ]
    if not earlier or "void" not in kind.columns:
        return None
    dates, dates_before = body["trade_dates"], earlier[-1].body["trade_dates"]
    # Some sites use one name for every night's file.
    if not (body["repeats_records"] or set(dates) & set(dates_before)):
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


def _store_in_its_place(change: Change, known: KnownFiles, kind: Kind, reread: Reread) -> Stored:
    db, load_id, dates = change.db, change.journal.next_seq, trade_dates(kind, reread.rows)
    restate(db, change.archive, known.all_loads(), kind, dates, reread)
    rows_loaded = db.value("select count(*) from restated where load_of(record_key) = $load", load=load_id)
    corrected = adopt_restated(db, kind, dates, load_id)
    return Stored(rows_loaded, corrected, repeats_records=rows_loaded < reread.rows.height or corrected > 0)
