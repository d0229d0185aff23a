"""The models on a few rows, in a database that has no home and is rolled back after each test."""

import csv
import io
import tempfile
from itertools import count
from pathlib import Path

from pipeline.config.settings import Settings, read_settings
from pipeline.judge.baseline import Baseline, stale_dates
from pipeline.judge.conclusions import update_alerts, update_cases, update_fines, update_watchlist
from pipeline.judge.dates import judge_dates
from pipeline.judge.rules import graph_under
from pipeline.kinds import TRAIL_KINDS
from pipeline.progress import Progress
from pipeline.render.exports import encoded
from pipeline.store.records import store_records, with_record_keys
from support.reading import read


def settings_of(config):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "config.toml"
        path.write_text(config, encoding="utf-8")
        return read_settings(path)


class Models:
    def __init__(self, db):
        self.db, self._load_ids = db, count(1)
        self.graph = graph_under(db, Settings.defaults().rulebook)
        self.baseline = Baseline.of(self.graph)

    def under(self, config):
        """Takes the rulebook of this config's text."""
        self.graph = graph_under(self.db, settings_of(config).rulebook)
        return self

    def load(self, trail):
        """Stores the trail's records, and judges nothing."""
        for kind in list(trail.rows):
            delivery, load_id = read(trail.csv(kind)), next(self._load_ids)
            assert delivery.rejects.is_empty(), delivery.rejects
            store_records(self.db, delivery.kind, with_record_keys(delivery.rows, load_id), load_id)
        return self

    @property
    def of_all_dates(self):
        dated = " union ".join(f"select trade_date from {kind.name}" for kind in TRAIL_KINDS)
        return self.graph.given(dates=self.db.column(dated))

    def flagged(self, check_id):
        """The ids of a check's instances. Only what that check reads is built."""
        return set(self.of_all_dates.column(check_id, "record_id", "where is_instance"))

    def judge(self, with_watchlist=False):
        """Brings the stored results up to what was loaded, as a night does."""
        dates = stale_dates(self.graph, self.baseline)
        judge_dates(self.graph, dates, Progress())
        with self.graph.given(dates=dates) as graph:
            update_alerts(graph)
            if with_watchlist:
                update_watchlist(graph)
            update_cases(graph)
            update_fines(graph, self.baseline)
        self.graph.forget_changes()
        self.baseline = Baseline.of(self.graph)
        return self

    def rows(self, what):
        """An export, as the text that its CSV has."""
        text = encoded(self.graph.frame(f"export_{what}", with_closed=False), "csv", what).decode()
        return list(csv.DictReader(io.StringIO(text, newline="")))

    def table(self, what, *columns):
        return [tuple(row[column] for column in columns) for row in self.rows(what)]
