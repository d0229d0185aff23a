"""What another rulebook would add and remove."""

from collections.abc import Iterator

import polars as pl

from pipeline import resources
from pipeline.config.rulebook import Rulebook
from pipeline.judge.dates import judge_dates, settle_cases
from pipeline.judge.shadow import ALL_RESULTS, shadow
from pipeline.progress import Progress
from pipeline.store.database import Database, Row
from pipeline.store.schema import use_rulebook


def backtest(db: Database, trials: dict[str, Rulebook], progress: Progress) -> Iterator[tuple[str, Row, pl.DataFrame]]:
    """For each rulebook: its totals beside the stored ones, and each difference."""
    dates = db.column("select trade_date from days order by trade_date")
    for table in ("alerts", "cases", "fines"):
        db.execute(f"create temp table stored_{table} as from {table}")
    for label, rulebook in trials.items():
        shadow(db, ALL_RESULTS)
        use_rulebook(db, rulebook)
        judge_dates(db, dates, progress)
        settle_cases(db)
        yield label, db.query("backtest/totals")[0], db.frame(resources.sql("backtest/changes"))
