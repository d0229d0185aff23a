"""Applies the installed release's rules to earlier dates, on purpose."""

from datetime import date

from pipeline.config.rulebook import as_toml
from pipeline.judge.backtest import Differences, backtest, copy_conclusions, differences
from pipeline.judge.dates import dates_from
from pipeline.progress import Progress
from pipeline.record.beginning import changing
from pipeline.record.config_changes import Author, as_listed
from pipeline.record.finishing import finish
from pipeline.record.judging import check_stale_dates, conclude, judge_again
from pipeline.record.read_only import open_read_only
from pipeline.release import installed_release
from pipeline.store.database import Row
from pipeline.store.home import Home


def rejudge(home: Home, first: date, author: Author, progress: Progress) -> tuple[int, Differences]:
    """Judges the dates from `first` on again, with their cases and fines. Returns their number, and what changed."""
    home.require()
    with changing(home, "rejudge", progress) as change:
        dates, before = dates_from(change.db, first), copy_conclusions(change.graph)
        of_others = "where trade_date >= $first and release <> $installed_release order by release"
        others = change.graph.column("days", "distinct release", of_others, first=first)
        release: Row = {"setting": "release", "old": as_toml(", ".join(others)), "new": as_toml(installed_release())}
        release["effective"] = None if first == date.min else first
        entry = change.record("rejudge", {"from": first} | as_listed(change, [release] * bool(others), "made", author))
        judge_again(change, dates)
        change.baseline.redo["redo_from"] = first
        conclude(change, check_stale_dates(change), config=entry if others else None)
        found = differences(change.graph, before)
        finish(change)
    return len(dates), found


def try_rejudging(home: Home, first: date, progress: Progress) -> tuple[int, Differences]:
    with open_read_only(home, progress=progress) as view:
        db = view.graph.db
        return len(dates_from(db, first)), backtest(db, view.rulebook, progress, first)
