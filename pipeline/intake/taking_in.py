"""Takes in files and judges them, holding back any that turn out to be in doubt."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager

from pipeline.doubt.signs import Doubt, Examination
from pipeline.doubt.warnings import oddities
from pipeline.intake.files import Intake
from pipeline.intake.holds import end_mended_holds, take_due_holds
from pipeline.intake.tapes import cut_tapes
from pipeline.progress import Deferred, Progress
from pipeline.record.change import Change
from pipeline.render.pages.drawing import compile_templates_meanwhile


@contextmanager
def taking_in(
    begin: Callable[[Progress], AbstractContextManager[Change]], take: Callable[[Intake], None], progress: Progress
) -> Iterator[Intake]:
    """A file shows its signs only once it is loaded and judged. If one does, the work is done again without it."""
    doubts: dict[str, Doubt] = {}
    while True:
        deferred = Deferred(progress)
        with begin(progress) as change, closing(change.drawing):
            change.progress = deferred
            intake = Intake(change, doubts)
            try:
                found = _attempt(intake, take)
            except BaseException:
                deferred.release()
                raise
            if not found:
                deferred.release()
                for hold in intake.known.held.values():
                    body = hold.body
                    progress.warn(f"{body['file']}: in doubt, and held: {body['sign']}. {body['remedy']}")
                yield intake
                return
        doubts = doubts | found


def _attempt(intake: Intake, take: Callable[[Intake], None]) -> dict[str, Doubt]:
    """Returns new doubts, or else concludes."""
    change = intake.change
    take(intake)
    end_mended_holds(intake)
    take_due_holds(intake)
    if intake.tapes:
        cut_tapes(intake)
        end_mended_holds(intake)
    dates = change.find_instances()
    # The rest of judging is small queries, which leave a core idle.
    if change.journal.has_new_entries:
        compile_templates_meanwhile()
    if any(load.run == change.journal.run for load in intake.known.all_loads()):
        examination = Examination(change.db, change.journal.run, change.first_seq, dates, intake.known.vouched)
        if found := {sha256: doubt for sha256, doubt in examination.doubts().items() if sha256 not in intake.doubts}:
            return found
        for file, warning in [*examination.harmless_signs(), *oddities(change.db)]:
            change.warn_of(file, warning)
    if change.journal.has_new_entries:
        change.drawing.expect(change.db.query("intake/pages_to_expect", dates=dates)[0]["pages"])
        change.conclude(dates)
    return {}
