"""Loads files and checks their dates, leaving in quarantine any file that fails a quality check."""

from dataclasses import dataclass
from datetime import date

from pipeline.intake.files import Intake
from pipeline.intake.inbox import Inbox, load_inbox
from pipeline.intake.quarantine import end_mended_quarantines, retry_quarantined
from pipeline.intake.tapes import cut_tapes
from pipeline.progress import Deferred
from pipeline.quality.inspection import Failure, Inspection
from pipeline.quality.warnings import oddities
from pipeline.record.change import Change
from pipeline.record.judging import check_stale_dates


@dataclass(frozen=True)
class Vouch:
    """Staff's word that a quarantined file is right as it is."""

    file: str
    sha256: str
    by: str
    reason: str


def take_in(change: Change, delivered: Inbox | Vouch) -> tuple[Intake, list[date]]:
    """Returns what was taken in, and the dates that were checked.

    A file shows its faults only once it is loaded and checked. If one does, the change starts over without it.
    """
    progress, quarantine = change.progress, dict[str, Failure]()
    while True:
        change.progress = deferred = Deferred(progress)
        try:
            intake = _load(change, delivered, quarantine)
            dates = check_stale_dates(change)
            if failures := _inspect(intake, dates):
                deferred.forget()
        finally:
            deferred.release()
        if not failures:
            break
        quarantine = quarantine | failures
        change.start_over()

    return intake, dates


def _load(change: Change, delivered: Inbox | Vouch, quarantine: dict[str, Failure]) -> Intake:
    intake = Intake(change, quarantine)
    if isinstance(delivered, Inbox):
        load_inbox(intake, delivered)
    else:
        intake.record("vouch", vars(delivered))
    end_mended_quarantines(intake)
    retry_quarantined(intake)
    if intake.tapes:
        cut_tapes(intake)
        end_mended_quarantines(intake)
    return intake


def _inspect(intake: Intake, dates: list[date]) -> dict[str, Failure]:
    """Returns the files that newly fail a quality check. If there are none, it warns of what is merely odd."""
    change = intake.change
    if not any(load.run == change.journal.run for load in intake.known.all_loads()):
        return {}
    with change.graph.given(dates=dates, run=change.journal.run, first_seq=change.first_seq) as graph:
        inspection = Inspection(graph, change.first_seq, intake.known.vouched)
        failures = {sha256: found for sha256, found in inspection.failures().items() if sha256 not in intake.quarantine}
        for file, warning in [] if failures else [*inspection.harmless_failures(), *oddities(graph)]:
            change.warn_of(file, warning)
    return failures
