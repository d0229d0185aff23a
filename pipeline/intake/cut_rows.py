"""A last row that may be cut off: no check tests its record until another file brings it whole."""

from typing import Any

import polars as pl

from pipeline.record.change import Change
from pipeline.record.judging import judge_again
from pipeline.record.known_files import KnownFiles
from pipeline.store.record_keys import LOAD_SHIFT
from pipeline.validate.delivery import Delivery


def about_cut_rows(change: Change, known: KnownFiles, delivery: Delivery) -> dict[str, Any]:
    """What a load's entry says of them. Call it once the records are stored, and before that entry is written."""
    kind, rows, about = delivery.kind, delivery.rows, dict[str, Any]()
    for row in rows.filter(line=delivery.cut_line).to_dicts() if delivery.cut_line else []:
        rows = rows.filter(pl.col("record_line") != row["record_line"])
        key = change.journal.next_seq * LOAD_SHIFT + row["record_line"]
        if change.db.value(f"select 1 from {kind.name} where record_key = $key", key=key):  # else it came unchanged
            place = {"record_id": row[kind.identity[0]], "trade_date": row["trade_date"], "line": row["line"]}
            about["cut_row"] = {"record_key": key} | place
    if any("cut_row" in load.body for load in known.all_loads()):
        for cut in change.graph.rows("cut_records", "where kind = $kind", kind=kind.name):
            if rows.filter(pl.col(kind.identity[0]) == cut["record_id"], trade_date=cut["trade_date"]).height:
                about.setdefault("confirmed_keys", []).append(cut["record_key"])
                judge_again(change, [cut["trade_date"]])
    return about
