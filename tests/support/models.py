"""The models on a few rows, in a database that has no home and is rolled back after each test."""

import csv
import hashlib
import io
import tempfile
from datetime import date
from itertools import count
from pathlib import Path

from pipeline.config.settings import Settings, read_settings
from pipeline.ingest.tapes import needed_windows
from pipeline.kinds import QUOTES, TRAIL_KINDS
from pipeline.progress import Progress
from pipeline.publish.documents.workbooks import encoded
from pipeline.publish.explanation import explain
from pipeline.publish.html import parse_json, worded
from pipeline.publish.view import View
from pipeline.read.tape.scan import Piece, cut_piece
from pipeline.rules.change import adopt_settings
from pipeline.rules.checks import all_checks, graph_under
from pipeline.rules.graph import Relation, update
from pipeline.rules.stages import Baseline, judge_dates, stale_dates, update_conclusions
from pipeline.store.database import quoted
from pipeline.store.records import store_cut, store_records, with_record_keys
from support.reading import read


def settings_of(config):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "config.toml"
        path.write_text(config, encoding="utf-8")
        return read_settings(path)


class Models:
    """Ask for the least that a test needs: `flagged` builds one check, `check` all of them, and `judge` the rest."""

    def __init__(self, db):
        self.db, self._load_ids, self._files = db, count(1), {}
        self.settings = Settings.defaults()
        self.graph = graph_under(db, self.settings.rulebook)
        self.baseline = Baseline.of(self.graph)

    def under(self, config):
        """Takes the rulebook of this config's text. The next `judge` redoes what it touches."""
        adopt_settings(self, settings_of(config))  # this object has all that it uses of a Change
        return self

    def load(self, trail, into=""):
        """Stores the trail's records, then cuts its quotes, and judges nothing. `into` is the files' folder."""
        return self._load({kind: trail.csv(kind).encode() for kind in list(trail.rows)}, into)

    def load_inbox(self, folder):
        """As `load`, of CSV files that are named for their kinds."""
        return self._load({path.stem: path.read_bytes() for path in sorted(folder.glob("*.csv"))}, "")

    def _load(self, contents, into):
        for kind in sorted(contents, key=lambda kind: kind == QUOTES.name):
            file = Path(into, f"{kind}.csv").as_posix()
            if kind == QUOTES.name:
                self.cut_tape(contents[kind], file)
                continue
            delivery, load_id = read(contents[kind]), next(self._load_ids)
            assert delivery.rejects.is_empty(), delivery.rejects
            if not delivery.kind.dated_by:
                self.baseline.note_listings(self.graph)
            store_records(self.db, delivery.kind, with_record_keys(delivery.rows, load_id), load_id)
            self._files[load_id] = file
        return self

    def cut_tape(self, content, file):
        """Stores and returns the Cut that the records need so far. Unlike a night, it never cuts a tape again."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / Path(file).name
            path.write_bytes(content)
            piece = Piece(path, file, self.settings.reading.layout_of(file))
            cut = cut_piece(piece, lambda days: needed_windows(self.graph, days))
        assert cut.faults.is_empty(), cut.faults
        store_cut(self.db, cut, next(self._load_ids), file, hashlib.sha256(content).hexdigest())
        return cut

    @property
    def of_all_dates(self):
        dated = " union ".join(f"select trade_date from {kind.name}" for kind in TRAIL_KINDS)
        return self.graph.given(dates=self.db.column(dated))

    def flagged(self, check_id):
        """The ids of a check's instances. Only what that check reads is built.

        Each is also put in words, as a page would, which fails if the check's sentence names a figure that it lacks.
        """
        graph = self.of_all_dates
        if self.db.value("select count(replaces) from orders"):
            update(graph, ["order_chains"])
        if self.db.value("select count(*) from tapes"):
            update(graph, ("tape_nbbo", "tape_cover"))
        found = [parse_json(row) for row in graph.column(check_id, f"to_json({check_id})", "where is_instance")]
        for figures in found:
            assert worded(all_checks()[check_id].finding, figures)
        return {figures["record_id"] for figures in found}

    def check(self):
        """Stores the instances, coverage, verdicts and other results of single dates, and raises no alert."""
        judge_dates(self.graph, stale_dates(self.graph, self.baseline), Progress())
        return self

    def judge(self):
        """Brings the stored results up to what was loaded, as a night does."""
        dates = stale_dates(self.graph, self.baseline)
        judge_dates(self.graph, dates, Progress())
        journal = Relation("(from main.journal union all by name select 1 as run)")  # a listing names its run
        with self.graph.given(dates=dates, journal=journal, **self.baseline.redo) as graph:
            update_conclusions(graph, self.baseline)
        self.graph.forget_changes()
        self.baseline = Baseline.of(self.graph)
        return self

    def rows(self, what):
        """An export, as the text that its CSV has."""
        text = encoded(self.graph.frame(f"export_{what}", with_closed=False), "csv", what).decode()
        return list(csv.DictReader(io.StringIO(text, newline="")))

    def table(self, what, *columns):
        return [tuple(row[column] for column in columns) for row in self.rows(what)]

    def instances(self, check_id):
        """As `flagged`, but read from what `check` or `judge` stored."""
        return {row["record_id"] for row in self.rows("instances") if row["check_id"] == check_id}

    def alerts(self, check_id):
        rows = self.rows("alerts")
        return [(r["trade_date"], r["member_id"], len(r["records"].split())) for r in rows if r["check_id"] == check_id]

    def coverage(self, check_id):
        return [row for row in self.rows("coverage") if row["check_id"] == check_id]

    def explain(self, day, record_id):
        """What the command prints, after `judge`. With no journal to list the loads, their names are given."""
        files = ", ".join(f"({load_id}, {quoted(file)})" for load_id, file in self._files.items())
        named = f"from (values {files}) as files(load_id, file)"
        graph = self.graph.given(loads=Relation(f"(from main.loads union all by name {named})"))
        return explain(View(graph, self.settings), date.fromisoformat(day), record_id)

    def sql(self, query):
        return self.db.execute(query).fetchall()
