"""Evidence beside the cases: the watchlist, and each case's strength."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from pipeline.store.database import Database, Row

DATES_PER_BATCH = 130  # bounds memory when years are weighed again


def update_watchlist(db: Database, judged: list[date]) -> None:
    """Called after the alerts are up to date, while `changed_cases` still names the cases that have changed."""
    db.run("watch/patterns")
    db.run("watch/01_doubts")
    reached = db.query("watch/02_dates", judged=judged)
    for batch in _batches(reached):
        db.set("watch_from", batch[0])
        db.set("watch_to", batch[-1])
        for step in ("03_steps", "04_evidence", "05_store"):
            db.run(f"watch/{step}")
        if len(batch) == DATES_PER_BATCH:
            db.shed_memory()
    db.set("strengths_from", reached[0]["trade_date"] if reached else date.max)
    db.run("watch/06_strengths")


def _batches(reached: list[Row]) -> Iterator[list[date]]:
    """Unbroken spans, oldest first. Each starts from the stored evidence before it, whichever release found that."""
    for is_kept, rows in groupby(reached, lambda row: row["is_kept"]):
        dates = [] if is_kept else [row["trade_date"] for row in rows]
        for start in range(0, len(dates), DATES_PER_BATCH):
            yield dates[start : start + DATES_PER_BATCH]
