"""Applies the installed release's rules to earlier dates, on purpose."""

from datetime import date

from pipeline.judge.backtest import Differences, backtest, differences, remember_conclusions
from pipeline.judge.cases import redo_cases_and_fines
from pipeline.progress import Progress
from pipeline.record.change import changing
from pipeline.record.looking import looking_at
from pipeline.store.database import Database
from pipeline.store.home import Home


def rejudge(home: Home, first: date, progress: Progress) -> tuple[int, Differences]:
    """Returns the number of dates, and what changed."""
    home.require()
    with changing(home, "rejudge", progress) as change:
        dates = _dates_from(change.db, first)
        remember_conclusions(change.db)
        change.record("rejudge", {"from": first})
        change.judge_again(dates)
        redo_cases_and_fines(change.db, first)
        change.judge()
        found = differences(change.db)
        change.finish()
    return len(dates), found


def try_rejudging(home: Home, first: date, progress: Progress) -> tuple[int, Differences]:
    with looking_at(home, progress=progress) as (db, settings):
        return len(_dates_from(db, first)), backtest(db, settings.rulebook, progress, first)


def _dates_from(db: Database, first: date) -> list[date]:
    return db.column("select trade_date from days where trade_date >= $first order by trade_date", first=first)
