"""Applies the installed release's rules to earlier dates, on purpose."""

from datetime import date

from pipeline.jobs.session import changing
from pipeline.jobs.viewing import viewing
from pipeline.judge.backtest import Differences, backtest, differences, remember_conclusions
from pipeline.judge.cases import redo_cases_and_fines
from pipeline.progress import Progress
from pipeline.store.database import Database
from pipeline.store.home import Home


def rejudge(home: Home, first: date, progress: Progress) -> tuple[int, Differences]:
    """Returns the number of dates, and what changed."""
    home.require()
    with changing(home, "rejudge", progress) as session:
        dates = _dates_from(session.db, first)
        remember_conclusions(session.db)
        session.record("rejudge", {"from": first})
        session.judge_again(dates)
        redo_cases_and_fines(session.db, first)
        session.judge()
        found = differences(session.db)
        session.finish()
    return len(dates), found


def try_rejudging(home: Home, first: date, progress: Progress) -> tuple[int, Differences]:
    with viewing(home, progress=progress) as (db, settings):
        return len(_dates_from(db, first)), backtest(db, settings.rulebook, progress, first)


def _dates_from(db: Database, first: date) -> list[date]:
    return db.column("select trade_date from days where trade_date >= $first order by trade_date", first=first)
