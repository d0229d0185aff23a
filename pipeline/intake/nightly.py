"""The nightly job: load what is new, check, update cases and fines, render reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pipeline import clock
from pipeline.config.settings import read_settings
from pipeline.errors import UsageError
from pipeline.intake.digest import first_untold_run, news_since, run_before_the_news
from pipeline.intake.inbox import Inbox
from pipeline.intake.taking_in import take_in
from pipeline.intake.troubles import Troubles, troubles_of, warn_of_dates
from pipeline.progress import Progress
from pipeline.record.beginning import changing
from pipeline.record.change import Change
from pipeline.record.finishing import finish
from pipeline.record.judging import conclude
from pipeline.record.losses import mend_archive
from pipeline.render import links, words
from pipeline.render.config_changes import news_of_the_config
from pipeline.render.reviews import what_waits
from pipeline.store.home import Home


@dataclass(frozen=True)
class Night:
    run: int | None  # None if nothing was new
    files: int
    rows_loaded: int
    rows_unchanged: int
    rows_set_aside: int
    alerts_waiting: int
    new_alerts: int
    open_cases: int
    cases_to_look_at_again: int
    troubles: Troubles
    config_news: list[str]
    news: list[str]  # for a digest
    reviews: str  # what waits, for a digest
    front_page: str
    files_lost: int
    reports_are_behind: bool

    @property
    def needs_a_person(self) -> bool:
        return bool(self.troubles.pressing or self.files_lost or self.reports_are_behind)


def check_arguments(home: Home, inbox: Path, config: Path | None) -> None:
    """Raises for wrong usage before a home is made, so that a slip leaves nothing behind."""
    if not inbox.exists():
        raise UsageError(f"the inbox {inbox} does not exist")
    if inbox.resolve() == home.path.resolve():
        raise UsageError("the inbox cannot be the home: a run never changes its inbox")
    if config:
        read_settings(config)


@contextmanager
def run_night(inbox: Inbox, with_digest: bool, progress: Progress) -> Iterator[Night]:
    """The block tells of the night. If it does not get to its end, the next run tells of this one too."""
    home = inbox.home
    with changing(home, "run", progress) as change:
        earlier_entries, run = list(change.journal.entries), change.journal.run
        untold = first_untold_run(home, run)
        told_through = run_before_the_news([entry for entry in earlier_entries if entry.run < untold])
        intake, dates = take_in(change, inbox)  # read, validate, store, check, quarantine
        conclude(change, dates)  # alerts, the watchlist, cases, fines
        intake.apply_casework()
        places = [inbox.path, home.config, *filter(None, [inbox.config])]
        lost_files = mend_archive(home, earlier_entries, places, progress)
        (figures,) = change.graph.rows("run_summary", run=run)
        is_anything_new = change.journal.has_new_entries or not earlier_entries
        must_be_noted = _is_first_of_the_day(change) or (with_digest and told_through < run - 1)
        home.untold.write_text(str(untold))
        is_published = finish(change, {"inbox": inbox.path.absolute(), "is_digested": with_digest}, must_be_noted)
        intake.hashes.save()
        warn_of_dates(change, dates)
        yield Night(
            run=run if is_anything_new else None,
            new_alerts=change.new_alerts,
            troubles=troubles_of(change, intake.found, inbox, untold),
            config_news=news_of_the_config(change.graph, told_through + 1 if with_digest else untold, run),
            news=news_since(change, told_through) if with_digest else [],
            reviews=what_waits(change.graph) if with_digest else "",
            front_page=links.address_of(
                change.settings.casework.reports_address or str(home.reports.absolute()), "index.html"
            ),
            files_lost=len(lost_files),
            reports_are_behind=not is_published,
            **figures,
        )
        # A digest that was never printed is owed until a run prints one.
        if with_digest or not any(e.run >= untold and e.body.get("is_digested") for e in earlier_entries):
            home.untold.unlink()


def _is_first_of_the_day(change: Change) -> bool:
    """The first run of a day is journalled even if it finds nothing: it begins a new morning."""
    last = change.db.value("select arg_max(finished_at, run) from runs where command = 'run'")
    return last is None or words.wall_date(last) != clock.today()
