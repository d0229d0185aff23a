"""A home that is worked through the library, on one connection that stays open."""

import csv
import io
import shutil
import tempfile
import tomllib
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest

from pipeline import clock
from pipeline.casework.cases import Decision, case_summary
from pipeline.casework.decisions import decide
from pipeline.casework.ledger import record_passed_deadlines
from pipeline.casework.papers import current_notice
from pipeline.casework.steps import Attachment, Step, take_step
from pipeline.errors import UsageError
from pipeline.ingest.inbox import Inbox
from pipeline.jobs.night import run_night
from pipeline.jobs.summary import News
from pipeline.migrations.upgrade import open_to_write
from pipeline.progress import Progress
from pipeline.publish.documents.workbooks import encoded
from pipeline.publish.site import publish_site
from pipeline.publish.site_files import publish_papers
from pipeline.publish.view import View
from pipeline.rules.change import Change
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph, update
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Journal, published_head
from pipeline.store.journal_tables import settings_in_force
from pipeline.store.schema import migrate
from pipeline.transaction import transaction
from support.site import DETAILS, RESULTS, Site, text_of


class Transcript(Progress):
    """Keeps what a job would have printed."""

    def __init__(self):
        self.text = ""

    def step(self, text):
        self.text += f"{text}\n"

    warn = step


def refusal(action, *arguments, **options):
    """The message of an action that a command would end with status 2."""
    with pytest.raises(UsageError) as raised:
        action(*arguments, **options)
    return str(raised.value)


@contextmanager
def without_checks():
    """Has runs store records and rejects and give each date its status, which costs a third of a whole run.

    They quarantine no file and raise no alert, so an export of any other result fails instead of being empty.
    """
    frame = Graph.frame

    def update_dates(graph, names):
        update(graph, [name for name in names if name in ("days", "member_days", "order_chains")])

    def frame_of_what_was_loaded(graph, name, /, **given):
        assert name in ("export_days", "export_loads", "export_rejects") or not name.startswith("export_"), name
        return frame(graph, name, **given)

    with (
        patch("pipeline.rules.stages.update", update_dates),
        patch("pipeline.ingest.inbox._inspect", return_value={}),
        patch.object(Graph, "frame", frame_of_what_was_loaded),
    ):
        yield


@cache
def _new_database():
    """The file that a new home starts with. Writing it takes a tenth of the time of creating its tables."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "new.duckdb"
        with closing(Database.open(path)) as db:
            migrate(db)
        return path.read_bytes()


class Office(Site):
    """Each change is committed, so commands work here too. Pages are brought up to date only when one is read."""

    def __init__(self, folder):
        super().__init__(folder)
        self._home, self._db, self._graph = Home(self.home), None, None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def __call__(self, *words, status=0):
        self.close()
        return super().__call__(*words, status=status)

    @property
    def db(self):
        if self._db is None:
            self._home.create()
            if not (self._home.database.exists() or self._home.journal.exists()):
                self._home.database.write_bytes(_new_database())
            with self._home.lock("test"):
                self._db, _ = open_to_write(self._home)
        return self._db

    def close(self):
        if self._db:
            self._db.close()
        self._db = self._graph = None

    def discard(self):
        """Closes without writing the database out, which nothing will read."""
        if self._db:
            self._db.execute("pragma disable_checkpoint_on_shutdown")
        self.close()

    def copy_to(self, folder):
        """Another office in this state, for tests that start alike."""
        self.close()
        shutil.copytree(self.folder, folder, dirs_exist_ok=True)
        return Office(folder)

    @contextmanager
    def changing(self, command):
        with self._opened(command) as change, transaction(change):
            yield change

    @contextmanager
    def _opened(self, command):
        db = self.db
        with self._home.lock(command), patch("pipeline.rules.change.graph_under", self._graph_under):
            change = Change(self._home, db, Journal.read(self._home.journal), command, Transcript())
            try:
                yield change
            except BaseException:
                db.roll_back()
                raise
            if not change.journal.has_new_entries:
                db.roll_back()
            db.dirty.clear()
            db.drop_scratch_tables(*(name for name in db.scratch_tables if name.startswith("copy_of_")))
            self._graph_head = change.journal.head

    def _graph_under(self, db, rulebook):
        """One graph serves change after change and the reads between them, so that it builds only what went stale.

        It ends with a rollback, a query that may write, another rulebook, or a change by a desk.
        """
        head = published_head(self._home.journal)
        if not (self._graph and db.scratch_tables and (self._rulebook, self._graph_head) == (rulebook, head)):
            self._graph, self._rulebook, self._graph_head = graph_under(db, rulebook), rulebook, head
        return self._graph

    @property
    def graph(self):
        return self._graph_under(self.db, settings_in_force(self.db).rulebook)

    def night(self, trail=None, into="", config=None, is_whole=True, expect=None):
        """Takes in the inbox and judges it. Returns what was said of the files.

        `is_whole` is whether nothing should be set aside, refused or quarantined. None leaves that open.
        """
        if trail:
            trail.write(self.inbox / into)
        inbox = Inbox(
            self.inbox,
            None if config is None else self.config(config),
            self._home,
            expect and date.fromisoformat(expect),
        )
        with self._opened("run") as change, patch("pipeline.jobs.night.publish"):
            news = News(change, with_digest=False)
            summary = run_night(change, inbox, news)
            news.mark_told()
        problems = summary.problems
        text = change.progress.text + "\n".join([*problems.pressing, *problems.warnings, *problems.remarks])
        has_troubles = bool(problems.files_refused or summary.rows_set_aside or self.quarantined_files())
        assert is_whole in (None, not has_troubles), text
        return text

    def load(self, trail=None, **options):
        """As `night`, without the checks. It is for dates whose results the test needs neither now nor in an audit."""
        with without_checks():
            return self.night(trail, **options)

    def decide(self, case_id, decision, reason="As found", on=None, **terms):
        """Returns the line that the reviewer is told."""
        with self.changing("review") as change:
            decide(
                change,
                [Decision(case_id, decision, "Reviewer", reason, decided_on=on and date.fromisoformat(on), **terms)],
            )
            record_passed_deadlines(change)
            return case_summary(change.graph, case_id)

    def step(self, case_id, action, by="Reviewer", on=None, file=None, amount=None, **particulars):
        day = date.fromisoformat(on) if on else clock.today()
        attachment = Attachment(file.name, file) if file else None
        with self.changing("case") as change:
            self._with_details(change)
            take_step(
                change,
                Step(
                    case_id,
                    action,
                    by,
                    day,
                    attachment=attachment,
                    amount=None if amount is None else Decimal(amount),
                    **particulars,
                ),
            )
            record_passed_deadlines(change)
            return case_summary(change.graph, case_id)

    def notice(self, case_id):
        """The text of the notice in force, which is issued if there is none."""
        with self.changing("notice") as change:
            self._with_details(change)
            issued = current_notice(change, case_id, "Reviewer", clock.today())
        publish_papers(self.db, Archive(self._home), self.reports)
        return text_of(self.reports / issued["file"])

    def publish(self):
        """Renders the pages that have gone stale, as each command does at its end."""
        publish_site(View(self.graph, settings_in_force(self.db), self.reports), Archive(self._home), Progress())

    def page(self, name):
        self.publish()
        return super().page(name)

    def rows(self, what, with_closed=False):
        return list(csv.DictReader(io.StringIO(self._export(what, with_closed), newline="")))

    def model_rows(self, name):
        return self.graph.rows(name)

    def results(self):
        return {what: self._export(what) for what in RESULTS}

    def sql(self, query):
        self._graph = None
        return self.db.execute(query).fetchall()

    def quarantined_files(self):
        return self.db.column("select file from held_files where ended_by is null order by file")

    @staticmethod
    def _with_details(change):
        """Lends the change what a notice needs, so that each test's config may set only what the test is about."""
        if not change.settings.casework.contact:
            details = tomllib.loads(DETAILS)["casework"]
            change.settings = replace(change.settings, casework=change.settings.casework.model_copy(update=details))

    def _export(self, what, with_closed=False):
        return encoded(self.graph.frame(f"export_{what}", with_closed=with_closed), "csv", what).decode()
