"""Packs a synthetic home of the current format, with every type of journal entry, for later releases to open.

Run once for each new format version: PYTHONPATH=tests python tests/homes/pack.py
"""

import tarfile
import tempfile
from pathlib import Path

from support.site import RESULTS, Site
from support.trail import Trail

with tempfile.TemporaryDirectory() as folder:
    site = Site(Path(folder))
    trail = Trail().trade("S1", 16).trade("S2", 17).trade("S3", 18).quote(-2).order("BAD", side="?").case("2019-03-15")
    trail.add("history", member_id="A", occurred_on="2018-06-01", advice="C-2", reference="H1")
    site.put("notes.txt", "Not a table")
    site.run(trail, into="a", config="[[amendment]]\neffective = 2019-03-15\ngrace_seconds = 5", status=3)
    site.review("20190314-A", "confirm")
    site("retract", "notes.txt", "--reason", "Not data")
    site.run(Trail("2019-03-15").order("CASE-A"), into="b")

    expected = site.folder / "expected"
    expected.mkdir()
    for what in (*RESULTS, "decisions"):
        (expected / f"{what}.csv").write_text(site("export", what, "--all").out)
    version = (site.home / "format-version").read_text().strip()
    with tarfile.open(Path(__file__).with_name(f"format-{version}.tar.xz"), "w:xz") as packed:
        packed.add(expected, "expected")
        for name in ("format-version", "journal.jsonl", "archive", "floorwatch.duckdb"):
            packed.add(site.home / name, f"home/{name}")
