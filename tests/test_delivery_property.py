"""However a floor is delivered, the exit status, `export days` and the pages agree, and it ends as one load would."""

import hashlib
import os
import random
import re
from datetime import date, timedelta

import pytest
from support.office import Office
from support.site import words
from support.trail import Trail

from pipeline.words import day as shown

KINDS = ("orders", "snapshots", "executions")
DAILY = '[delivery]\ndaily = ["orders", "snapshots", "executions"]'
DAYS = [f"2019-03-{day:02}" for day in (5, 6, 7, 8, 11, 12)]
FATES = ["whole"] * 6 + ["late", "twice", "cut", "junk", "garbled"]


def trail_of(day, chance):
    """Only the executions clear the member A. G is guilty, and on some nights nobody takes a Snapshot."""
    trail = Trail(day, "A").direct("P").direct("Q")
    if chance.random() < 0.8:
        for name in ("D1", "D2", "D3"):
            trail.on(member="A").drop(name).execution(name, name, 60)
        trail.on(member="G").trade("S", 20).drop("X")
    return trail.only(*KINDS)


class Exporter:
    """Delivers each night into its folder, with a manifest, and knows which files it still owes."""

    def __init__(self, site, chance):
        self.site, self.chance, self.owed = site, chance, {}

    def deliver(self, day, trail):
        files = {f"{kind}.csv": trail.csv(kind) for kind in KINDS}
        listed = (
            f"{name},{text.count(chr(10)) - 1},{hashlib.sha256(text.encode()).hexdigest()}"
            for name, text in files.items()
        )
        self.site.put(f"{day}/manifest.csv", "\n".join(["file,rows,sha256", *listed]))
        for name, text in files.items():
            fate, lines = self.chance.choice(FATES), text.splitlines(keepends=True)
            spoilt = {"cut": "".join(lines[: len(lines) // 2]), "junk": "No data found", "garbled": text + "?,?\n"}
            if fate != "late":
                self.site.put(f"{day}/{name}", spoilt.get(fate, text))
            if fate == "twice":
                self.site.put(f"{day}/copy/{name}", text)
            elif fate != "whole":
                self.owed[f"{day}/{name}"] = text

    def catch_up(self, share):
        for path in [path for path in self.owed if self.chance.random() < share]:
            self.site.put(path, self.owed.pop(path))


def assert_all_agree(site, status, expected):
    days = site.days()
    assert {day: found == "complete" for day, found in days.items()} == expected
    assert status == (0 if all(expected.values()) else 3)
    verdict = re.search('class="banner (.*?)" id="verdict"', site.page("index.html"))[1]
    assert (verdict == "bad") == (status == 3)
    listed = words(site.page("days.html"))
    for day, found in days.items():
        assert re.search(f"{shown(day)} [0-9 ]*{found.capitalize()}", listed)
    assert ("rests on data that is not complete" in site.page("fines.html")) == (status == 3)


# FLOORWATCH_TEST_HISTORIES=50 searches further.
@pytest.mark.parametrize("seed", range(int(os.environ.get("FLOORWATCH_TEST_HISTORIES", 2))))
def test_a_floor_that_comes_late_twice_cut_short_or_not_at_all(site, set_clock, tmp_path, seed):
    chance, clean = random.Random(seed), Office(tmp_path / "clean")
    exporter, unsent, skipped = Exporter(site, chance), {}, chance.choice(DAYS[1:-1])

    def run(day):
        set_clock(f"{date.fromisoformat(day) + timedelta(1)} 07:30")
        done = site.run(None, "--expect", "previous", "--quiet", config=DAILY, status=None)
        behind = {*unsent, *(path.partition("/")[0] for path in exporter.owed)}
        assert_all_agree(site, done.status, {due: due not in behind for due in DAYS if due <= day})
        assert all(due in done.err for due in behind)

    for day in DAYS:
        unsent[day] = trail_of(day, chance)
        unsent[day].write(clean.inbox / day)
        if day == skipped:
            continue
        exporter.catch_up(0.6)
        for due in [due for due in unsent if chance.random() < 0.8]:
            exporter.deliver(due, unsent.pop(due))
        run(day)
    for due in list(unsent):
        exporter.deliver(due, unsent.pop(due))
    exporter.catch_up(1)
    run(DAYS[-1])

    with clean, Office(site.folder) as delivered:
        clean.night(config=DAILY)
        for what in ("alerts", "cases", "fines", "verdicts", "usage", "coverage", "rejects", "holds", "days"):
            assert delivered.rows(what) == clean.rows(what), what
        assert {case["member_id"] for case in delivered.rows("cases", with_closed=True)} == {"G"}
    site("audit")
