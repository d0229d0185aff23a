"""The nightly job: load what is new, check it, update cases and fines, and publish the pages."""

from pathlib import Path

from pipeline import clock, words
from pipeline.audit.restore import restore_lost_files
from pipeline.casework.files import apply_casework
from pipeline.casework.ledger import record_automatic_steps
from pipeline.config.settings import read_settings
from pipeline.errors import UsageError
from pipeline.ingest.inbox import Inbox, ingest
from pipeline.jobs.summary import News, Summary, summarize
from pipeline.rules.change import Change, update_cases_and_fines
from pipeline.store.home import Home
from pipeline.transaction import publish, transaction


def run_night(change: Change, inbox: Inbox, news: News) -> Summary:
    with transaction(change):
        files = ingest(change, inbox)  # read, validate, store, check, quarantine
        update_cases_and_fines(change, files.dates)
        apply_casework(change, files)
        record_automatic_steps(change)  # post the ledger, and supersede notices that are no longer true
        _describe_run(change, inbox, news)
    files.hashes.save()
    lost_files = restore_lost_files(change.home, news.earlier_entries, inbox.places, change.progress)
    publish(change)
    return summarize(change, inbox, files, news, len(lost_files))


def check_arguments(home: Home, inbox: Path, config: Path | None) -> None:
    """Raises for wrong usage before a home is made, so that a slip leaves nothing behind."""
    if not inbox.exists():
        raise UsageError(f"the inbox {inbox} does not exist")
    if inbox.resolve() == home.path.resolve():
        raise UsageError("the inbox cannot be the home: a run never changes its inbox")
    if config:
        read_settings(config)


def _describe_run(change: Change, inbox: Inbox, news: News) -> None:
    """A night that finds nothing is still journalled if it begins a new morning, or prints a digest that was owed."""
    last = change.db.value("select arg_max(finished_at, run) from runs where command = 'run'")
    is_first_of_the_day = last is None or words.wall_date(last) != clock.today()
    change.is_always_recorded |= is_first_of_the_day or news.has_earlier_runs_to_digest
    change.about_run = {"inbox": inbox.path.absolute(), "is_digested": news.with_digest}
    news.has_found_anything = change.journal.has_new_entries or not news.earlier_entries
    news.mark_untold()
