"""The nightly job: load what is new, check, update cases and fines, render reports."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pipeline.clock import is_trading_day
from pipeline.config.settings import read_settings
from pipeline.errors import UsageError
from pipeline.intake.inbox import Inbox
from pipeline.intake.taking_in import take_in
from pipeline.progress import Progress
from pipeline.record.beginning import changing
from pipeline.record.change import Change
from pipeline.record.finishing import finish
from pipeline.record.judging import conclude
from pipeline.record.losses import mend_archive
from pipeline.render.pages.front import lost_columns_of, waiting_members
from pipeline.render.words import lacking_kinds
from pipeline.store.home import Home

_WARNINGS_SHOWN = 5


@dataclass(frozen=True)
class Night:
    run: int | None  # None if nothing was new
    files: int
    rows_loaded: int
    rows_unchanged: int
    rows_set_aside: int
    files_refused: int
    files_quarantined: int
    alerts_waiting: int
    new_alerts: int
    open_cases: int
    cases_to_look_at_again: int
    missing_date: date | None
    files_lost: int
    reports_are_behind: bool

    @property
    def is_whole(self) -> bool:
        troubles = (self.rows_set_aside, self.files_refused, self.files_quarantined, self.missing_date, self.files_lost)
        return not (any(troubles) or self.reports_are_behind)


def check_arguments(home: Home, inbox: Path, config: Path | None) -> None:
    """Raises for wrong usage before a home is made, so that a slip leaves nothing behind."""
    if not inbox.exists():
        raise UsageError(f"the inbox {inbox} does not exist")
    if inbox.resolve() == home.path.resolve():
        raise UsageError("the inbox cannot be the home: a run never changes its inbox")
    if config:
        read_settings(config)


def run_night(home: Home, inbox: Path, config: Path | None, expected: date | None, progress: Progress) -> Night:
    with changing(home, "run", progress) as change:
        earlier_entries = list(change.journal.entries)
        intake, dates = take_in(change, Inbox(inbox, config, home))  # read, validate, store, check, quarantine
        conclude(change, dates)  # alerts, the watchlist, cases, fines
        intake.apply_casework()
        lost_files = mend_archive(home, earlier_entries, [inbox, home.config, *filter(None, [config])], progress)
        _warn_of_gaps(change)
        missing, is_newly_missing = _missing_day(change, expected)
        (figures,) = change.graph.rows("run_summary", run=change.journal.run)
        is_published = finish(change, {"missing_date": missing, "inbox": inbox.absolute()}, is_newly_missing)
        intake.hashes.save()
    return Night(
        run=change.journal.run if change.journal.has_new_entries else None,
        files_refused=intake.files_refused,
        new_alerts=change.new_alerts,
        missing_date=missing,
        files_lost=len(lost_files),
        reports_are_behind=not is_published,
        **figures,
    )


def _warn_of_gaps(change: Change) -> None:
    """Names the dates that lack a kind, the columns that have stopped coming, and the members whose alerts wait."""
    graph, run, progress = change.graph, change.journal.run, change.progress
    lacking = graph.rows("days_lacking_kinds", run=run)
    for day in lacking[:_WARNINGS_SHOWN]:
        progress.step(f"Warning: {day['trade_date']} has {lacking_kinds(day)}, so some checks could not run")
    if more := len(lacking[_WARNINGS_SHOWN:]):
        progress.step(f"Warning: {more:,} more dates lack a kind; see floorwatch export coverage")
    for lost in lost_columns_of(graph, run):
        progress.warn(
            f"Warning: the column {lost['needs']} used to come and has no value on {lost['last_date']}, "
            f"so {lost['check_id']} could not be tested"
        )
    for member in waiting_members(graph)[:_WARNINGS_SHOWN]:
        progress.step(f"No case is opened yet for {member['member_id']}: it waits for {member['waits_for']}")


def _missing_day(change: Change, expected: date | None) -> tuple[date | None, bool]:
    """The expected trading day if it has no data, and whether this is the first run to miss it."""
    db = change.db
    if (
        not expected
        or not is_trading_day(expected)
        or db.value("select 1 from days where trade_date = $day", day=expected)
    ):
        return None, False
    change.progress.warn(f"{expected} is a trading day, and there is no data for it")
    return expected, not db.value("select 1 from runs where missing_date = $day", day=expected)
