"""What judging again would add and remove: under another rulebook, or by this release."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from pipeline import resources
from pipeline.config.rulebook import Rulebook
from pipeline.judge.cases import redo_cases_and_fines, update_alerts, update_cases
from pipeline.judge.dates import begin_judging, judge_dates
from pipeline.judge.shadow import CONCLUSIONS, shadow, stored
from pipeline.progress import Progress
from pipeline.store.database import Database, Row
from pipeline.store.kept import DATE_RESULTS
from pipeline.store.schema import use_rulebook


@dataclass(frozen=True)
class Differences:
    totals: Row  # each as a pair: before, and after
    changes: pl.DataFrame


def backtest(db: Database, rulebook: Rulebook, progress: Progress, first: date = date.min) -> Differences:
    """Judges the dates from `first` on, and stores nothing."""
    dates = db.column(f"select trade_date from {stored(db, 'days')} where trade_date >= $first order by 1", first=first)
    shadow(db, DATE_RESULTS, keeping=f"trade_date < date '{first}'")
    shadow(db, CONCLUSIONS, keeping="true")
    remember_conclusions(db)
    use_rulebook(db, rulebook)
    begin_judging(db)
    judge_dates(db, dates, progress)
    update_alerts(db, dates)
    redo_cases_and_fines(db, first)
    update_cases(db)
    return differences(db)


def remember_conclusions(db: Database) -> None:
    for table in ("alerts", "cases", "fines"):
        db.execute(f"create or replace temp table stored_{table} as from {table}")


def differences(db: Database) -> Differences:
    """Between the conclusions that were remembered and those that stand now."""
    return Differences(db.query("backtest/totals")[0], db.frame(resources.sql("backtest/changes")))
