"""One inbox before the quality checks: loaded once, judged once, and never committed."""

from contextlib import contextmanager

from pipeline.ingest.files import Intake
from pipeline.ingest.inbox import Inbox, load_inbox
from pipeline.ingest.quality import Inspection
from pipeline.ingest.quality_messages import quality_warnings
from pipeline.ingest.tapes import cut_tapes
from pipeline.progress import Progress
from pipeline.rules.change import Change, check_stale_dates, update_cases_and_fines
from pipeline.store.home import Home
from pipeline.store.journal import Journal
from support.models import Models


@contextmanager
def trial_on(db, folder):
    home = Home(folder / "home")
    home.create()
    with home.lock("run"):
        change = Change(home, db, Journal.read(home.journal), "run", Progress())
        try:
            yield Trial(change, folder / "inbox")
        finally:
            db.roll_back()


class Trial(Models):
    def __init__(self, change, inbox):
        super().__init__(change.db)
        self._change, self.inbox = change, inbox
        self._dates, self.warnings = [], ""

    def failures(self, trail=None):
        """By name, why each file would be quarantined, and the remedy. Every row must load."""
        change = self._change
        if trail:
            trail.write(self.inbox)
        intake = Intake(change, {})
        load_inbox(intake, Inbox(self.inbox, None, change.home))
        if intake.tapes:
            cut_tapes(intake)
        assert self.db.rows("from rejects") == []
        self._dates = check_stale_dates(change)
        with change.graph.given(dates=self._dates, run=change.journal.run, first_seq=change.first_seq) as graph:
            inspection = Inspection(graph, change.first_seq, {})
            if not (failures := inspection.failures()):
                found = [*inspection.harmless_failures(), *quality_warnings(graph)]
                self.warnings = "\n".join(f"{file}: {text}" for file, text in found)
        names = {load.body["sha256"]: load.body["file"] for load in intake.known.all_loads()}
        return {names[sha256]: f"{failure.reason}. {failure.remedy}" for sha256, failure in failures.items()}

    def passes(self, trail=None):
        """Requires that no file fails, and goes on to the alerts and cases."""
        assert self.failures(trail) == {}
        update_cases_and_fines(self._change, self._dates)

    def flagged(self, check_id):
        return {row["record_id"] for row in self.rows("instances") if row["check_id"] == check_id}
