"""The last stages of a change: automatic steps, the run's entry, the reports, and the commit."""

from typing import Any

from pipeline.record.change import Change
from pipeline.record.posting import record_passed_deadlines
from pipeline.render.documents.papers import publish_papers
from pipeline.render.gaps import mends
from pipeline.render.pages.site import Request, staged_site
from pipeline.render.view import View

# These change no date's status.
_CASEWORK_ENTRIES = ("decision", "step", "reviewed", "cases", "ledger", "procedure", "warning")


def record_day_events(change: Change) -> None:
    """Journals each date whose status has changed, so that a new gap and a mend can each be told once."""
    if all(entry.type in _CASEWORK_ENTRIES for entry in change.journal.entries[change.first_seq - 1 :]):
        return
    if events := change.graph.rows("new_day_events"):
        change.record("days", {"events": events})
        if mended := change.graph.column("mended_dates", "trade_date", run=change.journal.run):
            change.progress.step(mends(sorted(mended)))


def finish(
    change: Change, about: dict[str, Any] | None = None, is_always_recorded: bool = False, again: Request | None = None
) -> bool:
    """Closes the run, renders, commits and publishes. Says whether the reports were replaced.

    Pages are rendered before the commit, so that a full disk fails the run while nothing has changed.
    """
    journal, folder = change.journal, change.home.reports
    record_day_events(change)
    record_passed_deadlines(change)
    if is_always_recorded or journal.has_new_entries or not journal.entries:
        change.close_run(about)
    with staged_site(View(change.graph, change.settings, folder), change.progress, again) as site:
        if journal.has_new_entries:
            change.commit()
        try:
            publish_papers(change.db, change.archive, folder)
            site.publish()
        except OSError as error:
            change.progress.warn(f"The run is recorded, but some reports are not replaced yet: {error}")
            return False
    return True


def finish_without_reports(change: Change) -> None:
    record_day_events(change)
    record_passed_deadlines(change)
    if change.journal.has_new_entries:
        change.close_run()
        change.commit()
