"""Runaway files are refused by name, before they fill memory."""

import bz2
import gzip
import re
import zipfile

import pytest
from support.forms import zipped, zstd
from support.reading import read, refusal, values
from support.site import finished, spawned
from support.trail import Trail

from pipeline.read import limits, non_records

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
# Lower limits bring the refusals sooner. Unpacking a file before measuring it would still exceed the cap.
LOWER_LIMITS = {"MAX_FILE_BYTES": 2**25, "MAX_WORKBOOK_BYTES": 2**24, "MAX_ROWS": 2**21, "MAX_UNREADABLE_CELLS": 1000}


def test_runaway_files_are_refused_under_a_memory_cap(site):
    def bomb(line, times):
        return gzip.compress(HEADER) + gzip.compress(line * (2**24 // len(line))) * times

    site.put("size.csv.gz", bomb(b"A,rot," + b"x" * 1017 + b"\n", 130))
    site.put("rows.csv.gz", bomb(b"A,rot,x\n", 6))
    site.put("line.csv.gz", bomb(b"x", 100))
    site.put("quote.csv", HEADER + b'A,rot,"' + (b"x" * 1023 + b"\n") * 2**11)
    site.put("columns.csv", HEADER.strip() + b",x" * limits.MAX_COLUMNS + b"\n")
    with site.put("sparse.csv", HEADER).open("r+b") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with zipfile.ZipFile(site.inbox / "book.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "")
        with book.open("xl/sharedStrings.xml", "w") as part:
            for _ in range(LOWER_LIMITS["MAX_WORKBOOK_BYTES"] // 2**24 + 1):
                part.write(b" " * 2**24)
    before = f"{UNDER_A_CAP}\nfrom pipeline.read import limits\nvars(limits).update({LOWER_LIMITS})"
    done = finished(spawned("run", site.inbox, "--home", site.home, before=before))
    assert done.status == 3, done.text
    limit_of = {
        "size.csv.gz": "MAX_FILE_BYTES",
        "rows.csv.gz": "MAX_ROWS",
        "line.csv.gz": "MAX_LINE_BYTES",
        "quote.csv": "MAX_UNREADABLE_CELLS",
        "columns.csv": "MAX_COLUMNS",
        "sparse.csv": "MAX_FILE_BYTES",
        "book.xlsx": "MAX_WORKBOOK_BYTES",
    }
    in_force = vars(limits) | LOWER_LIMITS
    named = {file: re.findall(r"limit of ([\d,]+)", why) for file, why in site.table("rejects", "file", "reason")}
    assert named == {file: [f"{in_force[name]:,}"] for file, name in limit_of.items()}


def test_millions_of_faulty_rows_are_refused_with_the_first_under_a_memory_cap(site):
    """At the real limits."""
    site.put("classes.csv.gz", gzip.compress(b"root,etf,penny\n") + gzip.compress(b"SPY,true,maybe\n" * 2**20) * 9)
    done = finished(spawned("run", site.inbox, "--home", site.home, before=UNDER_A_CAP))
    assert done.status == 3, done.text
    (refused,) = site.rows("rejects")
    assert f"limit of {limits.MAX_UNREADABLE_CELLS:,} unreadable cells" in refused["reason"]
    assert (refused["line"], refused["column"], refused["value"]) == ("2", "penny", "maybe")


@pytest.mark.parametrize("over", [0, 1])
def test_limits_on_a_record(over):
    trail = Trail().order("LEGS", [{}] * (limits.MAX_LEGS + over)).order("I" * (limits.MAX_ID_CHARACTERS + over))
    trail.add("members", member_id="A", role="rot", name="x" * (limits.MAX_FIELD_CHARACTERS + over))
    reasons = [reason for kind in ("orders", "members") for reason in values(read(trail.csv(kind)).rejects, "reason")]
    assert ["limit of" in reason for reason in reasons] == [True] * 3 * over


def test_the_largest_numbers_are_judged_without_overflow(office):
    most = {"quantity": 10**9 - 1, "price": "99999999999.9999"}
    legs = [{"symbol": f"SPY   191220C00{n:03}000"} for n in range(limits.MAX_LEGS)]
    trail = (
        Trail()
        .order("O", legs, price_type="debit", **most)
        .snapshot("S", "O", legs=legs, outcome="expired", agreed_price="")
    )
    office.night(trail.execution("E", "O", legs=legs, **most))
    assert office.flagged("limit_breach") == {"E"}


def test_a_file_of_nothing_but_faults_is_refused_with_the_first(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNREADABLE_CELLS", 100)
    refused = refusal(HEADER + b"".join(b"M%d,boss,x\n" % n for n in range(limits.MAX_UNREADABLE_CELLS + 1)))
    assert (refused.line, refused.column, refused.value) == (2, "role", "boss")


def test_ragged_rows_are_not_searched_one_by_one_for_totals(monkeypatch):
    searched = []
    monkeypatch.setattr(non_records, "_is_the_header_again", lambda line, *_, **__: searched.append(line))
    delivery = read(HEADER + b"x,A,rot,y\n" * 100 + b"Total 100\n")
    assert (searched, delivery.rows_set_aside, delivery.rows_passed_over) == ([102], 100, 1)


def test_a_json_array_that_is_one_huge_element_is_refused_before_it_is_built():
    assert "bytes in an element" in refusal(b'[{"rows": [' + b'{"a": 1},' * (limits.MAX_LINE_BYTES // 4)).reason


def test_every_packing_is_measured_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 10_000)
    half = HEADER + b"A,rot,x\n" * 1000
    packed = [
        bz2.compress(half * 2),
        zstd(half * 2),
        zipped({"1.csv": half, "2.csv": half}),
        zipped({"1.parquet": b"PAR1" + half * 2}),
    ]
    assert ["limit of 10,000" in refusal(content).reason for content in packed] == [True] * 4
