"""Whatever is done to a home, in whatever order: no instance is charged twice, and the past stays as it was."""

import csv
import io
import os
import shutil
import tempfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from support.exports import exported
from support.site import Site
from support.trail import Trail

pytestmark = pytest.mark.no_reports

EXPORTS = ("alerts", "cases", "fines")
DAYS = st.sampled_from([f"2019-03-{day:02}" for day in range(4, 9)])
MEMBERS = st.sampled_from("AB")
RULEBOOKS = (
    "[rules]\nmin_repeats = 2",
    "[rules]\nwindow_days = 3\nmin_share = 0.7",
    "[[amendment]]\neffective = 2019-03-06\ngrace_seconds = 14\nfines = { C-2 = [600] }",
    "",
)


class Home(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.site = Site(Path(tempfile.mkdtemp()))
        self.files, self.snapshots, self.exported = [], [], {}

    def teardown(self):
        """The record only grows, so a past that any run had changed would still be changed at the end."""
        try:
            for earlier, then in self.exported.items():
                assert exported(self.site, EXPORTS, as_of=earlier) == then
        finally:
            shutil.rmtree(self.site.folder)

    def deliver(self, trail):
        folder = f"{len(list(self.site.inbox.iterdir())):03}"
        self.site.run(trail, into=folder)
        self.files += [f"{folder}/{kind}.csv" for kind in trail.rows]

    @initialize(decision=st.sampled_from(["confirm", "dismiss"]))
    def first_night(self, decision):
        trail = Trail()
        for day in ("2019-03-05", "2019-03-06", "2019-03-07"):
            for member in "AB":
                trail.on(day, member).snapshot(member, member, held=20)
                self.snapshots.append((day, member))
        self.deliver(trail)
        self.site.review("20190307-A", decision)

    @rule(day=DAYS, member=MEMBERS, held=st.lists(st.sampled_from([20, 25, 5]), min_size=1, max_size=3))
    def load(self, day, member, held):
        trail = Trail(day, member)
        for seconds in held:
            name = f"S{len(self.snapshots)}"
            trail.next().snapshot(name, name, held=seconds)
            self.snapshots.append((day, name))
        self.deliver(trail)

    @rule(data=st.data(), member=MEMBERS, held=st.integers(1, 29))
    def correct(self, data, member, held):
        day, name = data.draw(st.sampled_from(self.snapshots))
        self.deliver(Trail(day, member).snapshot(name, name, held=held))

    @rule(data=st.data())
    def void(self, data):
        day, name = data.draw(st.sampled_from(self.snapshots))
        self.deliver(Trail().add("snapshots", snapshot_id=name, taken_at=day, void="true"))

    @precondition(lambda self: len(self.files) > 1)
    @rule(data=st.data(), read_again=st.booleans())
    def retract(self, data, read_again):
        name = data.draw(st.sampled_from(self.files))
        # A file that came twice was loaded once, and may have been retracted under its other name.
        done = self.site(
            "retract", self.site.inbox / name, "--reason", "R", *["--read-again"] * read_again, status=None
        )
        assert done.status == 0 or "retracted already" in done.err, done.text

    @rule(config=st.sampled_from(RULEBOOKS))
    def amend(self, config):
        self.site.run(config=config)

    @rule(data=st.data(), decision=st.sampled_from(["confirm", "reopen", "dismiss", "caution"]))
    def decide(self, data, decision):
        if cases := self.site.rows("cases"):
            done = self.site.review(data.draw(st.sampled_from(cases))["case_id"], decision, status=None)
            assert done.status == 0 or "open already" in done.err or "none of its evidence" in done.err, done.text

    @invariant()
    def the_record_holds(self):
        site = self.site
        ((run,),) = site.sql("select max(run) from runs")
        if run in self.exported:
            return
        self.exported[run] = now = exported(site, EXPORTS)
        alerts = [
            alert for alert in csv.DictReader(io.StringIO(now["alerts"], newline="")) if alert["kind"] == "conduct"
        ]
        listed = Counter((alert["check_id"], record) for alert in alerts for record in alert["records"].split())
        assert max(listed.values(), default=1) == 1
        # The command opens only the tables that its export reads. Each run tries one, as of the middle of the past.
        earlier, what = list(self.exported)[len(self.exported) // 2], EXPORTS[run % len(EXPORTS)]
        assert site("export", what, "--as-of", earlier).out == self.exported[earlier][what]

        site("audit")
        backup = Site(site.folder / f"backup-{run}")
        shutil.copytree(site.home, backup.home, ignore=shutil.ignore_patterns("*.duckdb", "reports"))
        backup("rebuild")
        assert exported(backup, EXPORTS) == now


TestHome = Home.TestCase
# FLOORWATCH_TEST_HISTORIES=50 searches further, in about an hour.
TestHome.settings = settings(
    max_examples=int(os.environ.get("FLOORWATCH_TEST_HISTORIES", 2)), stateful_step_count=8, phases=[Phase.generate]
)
