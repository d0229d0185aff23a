"""Packs a synthetic home with a troubled history, and its exports after each run, for later releases to open.

Run once for each new format version: PYTHONPATH=tests python tests/homes/pack.py
"""

import tarfile
import tempfile
from pathlib import Path

from support.site import RESULTS, Site
from support.trail import Trail


def first_night():
    trail = Trail().on("2019-03-05").trade("S", 16).on("2019-03-06").trade("S", 17)
    trail.on("2019-03-07").trade("S", 18).quote(-2).order("BAD", side="?").case("2019-03-15", "B")
    return trail.add("history", member_id="A", occurred_on="2018-06-01", advice="C-2", reference="H1")


def lawful_retakes_and_a_borrowed_snapshot():
    trail = Trail("2019-04-01", "C").order("O1")
    for place in range(3):
        trail.snapshot(f"S{place}", "O1", 40 * place, outcome="expired", agreed_price="1.20")
    trail.snapshot("S3", "O1", 120).execution("E1", "O1", 125, snapshot_id="S3")
    return trail.on("2019-04-02", "D").trade("T1").order("O2").execution("E2", "O2", snapshot_id="T1")


with tempfile.TemporaryDirectory() as folder:
    site = Site(Path(folder))
    site.put("notes.txt", "Not a table")
    mistaken_history = Trail().add("history", member_id="A", occurred_on="2018-07-02", advice="C-2", reference="H2")
    steps = [
        lambda: site.run(
            first_night(), into="a", config="[[amendment]]\neffective = 2019-03-15\ngrace_seconds = 5", status=3
        ),
        lambda: site("retract", "notes.txt", "--reason", "Not data"),
        lambda: site.review("20190307-A", "confirm"),
        lambda: site.run(mistaken_history, into="b"),
        lambda: site("retract", "b/history.csv", "--reason", "From the test system"),
        lambda: site.run(Trail("2019-03-04").trade("S", 19), into="c"),
        lambda: site.run(Trail("2019-03-15", "B").order("CASE-B"), into="d"),
        lambda: site.run(lawful_retakes_and_a_borrowed_snapshot().case("2019-04-03", "B"), into="e"),
        lambda: site.review("20190403-B", "confirm"),
    ]
    for run, step in enumerate(steps, 1):
        step()
        expected = site.folder / "after" / str(run)
        expected.mkdir(parents=True)
        for what in (*RESULTS, "decisions", "loads", "adjustments", "days", "ledger"):
            (expected / f"{what}.csv").write_text(site("export", what, "--all").out)
    version = (site.home / "format-version").read_text().strip()
    with tarfile.open(Path(__file__).with_name(f"format-{version}-history.tar.xz"), "w:xz") as packed:
        packed.add(site.folder / "after", "after")
        packed.add(site.inbox, "inbox")
        packed.add(site.folder / "config.toml", "config.toml")
        for name in ("format-version", "journal.jsonl", "archive", "floorwatch.duckdb"):
            packed.add(site.home / name, f"home/{name}")
