"""Runaway files are refused by name, before they fill memory."""

import bz2
import gzip
import zipfile

import pytest
from support.forms import zipped, zstd
from support.site import finished, spawned
from support.trail import Trail

from pipeline.read import limits

HEADER = b"member_id,role,name\n"
# Ends the process if it ever holds more than this, as a memory cap would.
UNDER_A_CAP = """
import os, resource, sys, threading, time
def watch():
    while resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 900 * (2**20 if sys.platform == "darwin" else 2**10):
        time.sleep(0.02)
    os._exit(99)
threading.Thread(target=watch, daemon=True).start()
"""


@pytest.mark.soak
def test_runaway_files_are_refused_under_a_memory_cap(site):
    def bomb(line, times):
        return gzip.compress(HEADER) + gzip.compress(line * (2**24 // len(line))) * times

    site.put("size.csv.gz", bomb(b"A,rot," + b"x" * 1017 + b"\n", 130))
    site.put("rows.csv.gz", bomb(b"A,rot,x\n", 6))
    site.put("line.csv.gz", bomb(b"x", 100))
    site.put("quote.csv", HEADER + b'A,rot,"' + b"x\n" * 2**20)
    site.put("columns.csv", HEADER.strip() + b",x" * limits.MAX_COLUMNS + b"\n")
    with site.put("sparse.csv", HEADER).open("r+b") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with zipfile.ZipFile(site.inbox / "book.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "")
        with book.open("xl/sharedStrings.xml", "w") as part:
            for _ in range(limits.MAX_WORKBOOK_BYTES // 2**24 + 1):
                part.write(b" " * 2**24)
    done = finished(spawned("run", site.inbox, "--home", site.home, before=UNDER_A_CAP))
    assert done.status == 3, done.text
    assert {file: "limit of" in reason for file, reason in site.table("rejects", "file", "reason")} == {
        path.name: True for path in site.inbox.iterdir()
    }


@pytest.mark.parametrize("over", [0, 1])
def test_limits_on_a_record(site, over):
    trail = Trail().order("LEGS", [{}] * (limits.MAX_LEGS + over)).order("I" * (limits.MAX_ID_CHARACTERS + over))
    trail.add("members", member_id="A", role="rot", name="x" * (limits.MAX_FIELD_CHARACTERS + over))
    site.run(trail, status=3 * over)
    assert ["limit of" in reason for (reason,) in site.table("rejects", "reason")] == [True] * 3 * over


def test_the_largest_numbers_are_judged_without_overflow(site):
    most = {"quantity": 10**9 - 1, "price": "99999999999.9999"}
    legs = [{"symbol": f"SPY   191220C00{n:03}000"} for n in range(limits.MAX_LEGS)]
    trail = (
        Trail()
        .order("O", legs, price_type="debit", **most)
        .snapshot("S", "O", legs=legs, outcome="expired", agreed_price="")
    )
    site.run(trail.execution("E", "O", legs=legs, **most))
    assert site.flagged("limit_breach") == {"E"}


def test_a_file_of_nothing_but_faults_is_refused_with_the_first(site):
    site.put("members.csv", HEADER + b"".join(b"M%d,boss,x\n" % n for n in range(limits.MAX_UNREADABLE_CELLS + 1)))
    site.run(status=3)
    assert site.table("rejects", "line", "column", "value") == [("2", "role", "boss")]


def test_every_packing_is_measured_unpacked(site, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 10_000)
    half = HEADER + b"A,rot,x\n" * 1000
    site.put("a.bz2", bz2.compress(half * 2))
    site.put("b.zst", zstd(half * 2))
    site.put("c.zip", zipped({"1.csv": half, "2.csv": half}))
    site.put("d.zip", zipped({"1.parquet": b"PAR1" + half * 2}))
    site.run(status=3)
    assert ["limit of 10,000" in reason for (reason,) in site.table("rejects", "reason")] == [True] * 4
