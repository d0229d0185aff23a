"""Applies one table of a file to the database, alike for tonight's delivery and for a replay of the archive."""

from dataclasses import asdict
from typing import Any

import polars as pl

from pipeline.config.layouts import Layout
from pipeline.read.formats.grid import Grid
from pipeline.read.tables import open_file
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry
from pipeline.store.loads import store_rejects
from pipeline.store.records import Stored, trade_dates
from pipeline.validate.delivery import Delivery

NO_FIGURES: dict[str, Any] = {
    **dict.fromkeys(("rows_read", "rows_loaded", "rows_unchanged", "rows_set_aside", "records_corrected"), 0),
    "trade_dates": [],
}


def load_figures(delivery: Delivery, stored: Stored) -> dict[str, Any]:
    """Rows read = loaded + unchanged + set aside."""
    return asdict(stored) | {
        "kind": delivery.kind.name,
        "rows_read": delivery.rows_read,
        "rows_unchanged": delivery.rows_read - stored.rows_loaded - delivery.rows_set_aside,
        "rows_set_aside": delivery.rows_set_aside,
        "trade_dates": trade_dates(delivery.kind, delivery.rows),
    }


def store_delivery_rejects(db: Database, entry: Entry, delivery: Delivery) -> None:
    kind = delivery.kind
    dated = pl.col("trade_date") if kind.dated_by else pl.lit(None, pl.Date)
    stored = delivery.rows.select(record_id=kind.identity[0], trade_date=dated)
    store_rejects(db, entry, delivery.rejects, pl.concat([stored, delivery.rejects.select("record_id", "trade_date")]))


def archived_grid(archive: Archive, load: Entry) -> Grid:
    """The table of a load, read as it was then."""
    body = load.body
    opened = open_file(archive.path_of(body["archived"]), body["path"], Layout.model_validate(body["layout"]))
    return next(grid for grid in opened.grids if grid.sheet == body["sheet"])
