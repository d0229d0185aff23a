"""One inbox before the quality checks: loaded once, judged once, and never committed."""

from contextlib import contextmanager
from unittest.mock import patch

from pipeline.ingest.inbox import Inbox, ingest
from pipeline.ingest.quality import Inspection
from pipeline.rules.change import Change, update_cases_and_fines
from pipeline.store.file_states import FileStates
from pipeline.store.home import Home
from pipeline.store.journal import Journal
from support.models import Models
from support.office import Transcript


@contextmanager
def trial_on(db, folder):
    home = Home(folder / "home")
    home.create()
    with home.lock("run"):
        change = Change(home, db, Journal.read(home.journal), "run", Transcript())
        try:
            yield Trial(change, folder / "inbox")
        finally:
            db.roll_back()


class Trial(Models):
    def __init__(self, change, inbox):
        super().__init__(change.db)
        self._change, self.inbox, self._dates = change, inbox, []

    @property
    def said(self):
        """What the run would have printed of the files, with its warnings."""
        return self._change.progress.text

    def failures(self, trail=None):
        """By name, why each file would be quarantined, and the remedy. Every row must load."""
        change, failures, find_failures = self._change, {}, Inspection.failures
        if trail:
            trail.write(self.inbox)

        def keep_failures(inspection):
            """Hides them from `ingest`, which would start over without those files."""
            failures.update(find_failures(inspection))
            return {}

        with patch.object(Inspection, "failures", keep_failures):
            self._dates = ingest(change, Inbox(self.inbox, None, change.home)).dates
        assert self.db.rows("from rejects") == []
        names = {load.body["sha256"]: load.body["file"] for load in FileStates(change.journal.entries).all_loads()}
        return {names[sha256]: f"{failure.reason}. {failure.remedy}" for sha256, failure in failures.items()}

    def passes(self, trail=None):
        """Requires that no file fails, and goes on to the alerts and cases."""
        assert self.failures(trail) == {}
        update_cases_and_fines(self._change, self._dates)

    def flagged(self, check_id):
        return self.instances(check_id)
