"""Notices, evidence files, the fine report's PDF and workbook, and exports."""

import csv
import hashlib
import io
import json
import zipfile
from decimal import Decimal

import openpyxl
import polars as pl
import pytest
from support.homes import Saved
from support.pages import drawn, without_pages
from support.site import Site, text_of
from support.trail import Trail


@pytest.fixture(scope="module")
def one_case(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("one-case"))
    with without_pages():
        site.run(Trail().order("WHOLE").case("2019-03-14"))
    return Saved(site)


def test_a_notice_gives_the_rule_the_conduct_the_earlier_occurrences_and_the_amount(demo, tmp_path):
    demo("notice", "20200421-M0002", "--output", tmp_path / "notice.pdf")
    text = text_of(tmp_path / "notice.pdf")
    for phrase in (
        "Synthetic Member 02",
        "Advice C-2",
        "as quickly as possible",
        "3rd occurrence",
        "$2,000.00",
        "20190611-M0002",
        "20191112-M0002",
    ):
        assert phrase in text
    assert "only a confirmed case" in demo("notice", "20210304-M0002", status=2).err


def test_the_fourth_occurrence_is_a_referral_without_an_amount(demo, tmp_path):
    demo("notice", "20201013-M0002", "--output", tmp_path / "referral.pdf")
    text = text_of(tmp_path / "referral.pdf")
    assert "Referral to the Business Conduct Committee" in text
    assert "$" not in text


@pytest.mark.no_reports
def test_evidence_is_whole_and_holds_no_other_members_records(site):
    trail = (
        Trail(member="MINE").add("members", member_id="MINE", role="rot").add("members", member_id="THEIRS", role="rot")
    )
    trail.order("O1", member_id="THEIRS", clearing_number="9876")
    for place in range(4):
        trail.snapshot(f"S{place}", "O1", 40 * place, outcome="expired")
    trail.snapshot("THEIRS-S", "O1", 170, member_id="THEIRS").execution(
        "THEIRS-E", "O1", 175, member_id="THEIRS", snapshot_id="THEIRS-S"
    )
    site.run(trail)
    site.review("20190314-MINE", "confirm")
    bundle = zipfile.ZipFile(site("evidence", "20190314-MINE").out.strip())
    files = {name: bundle.read(name) for name in bundle.namelist()}
    assert [
        name
        for name, content in files.items()
        if b"THEIRS" in content or b"9876" in content.replace(b",", b" ").split()
    ] == []
    assert "THEIRS-E" in drawn(site, "cases/20190314-MINE.html")

    manifest = json.loads(files.pop("manifest.json"))
    assert manifest["sha256"] == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    site("audit", "--head", manifest["journal_head"])
    assert files["decisions.jsonl"] in (site.home / "journal.jsonl").read_bytes()
    assert b"snapshots_per_order = 3" in files["rulebook.toml"]
    delivered = list(csv.DictReader(io.StringIO(trail.csv("snapshots"))))
    rows = list(csv.DictReader(io.StringIO(files["rows/snapshots.csv"].decode("utf-8-sig"))))
    assert [(row["file"], row["line"]) for row in rows] == [("snapshots.csv", str(line)) for line in range(2, 6)]
    assert [json.loads(row["as_delivered"]) for row in rows] == delivered[:4]


@pytest.mark.no_reports
def test_evidence_still_has_the_rows_of_a_retracted_file(one_case):
    site = one_case.restored()
    site.review("20190314-A", "confirm")
    site("retract", "orders.csv", "--reason", "In doubt")
    rows = zipfile.ZipFile(site("evidence", "20190314-A").out.strip()).read("rows/orders.csv").decode("utf-8-sig")
    assert [(r["line"], r["order_id"], r["version"]) for r in csv.DictReader(io.StringIO(rows))] == [
        ("3", "CASE-A", "retracted")
    ]


def test_an_output_cannot_replace_the_record(one_case):
    site = one_case.restored()
    for name in ("journal.jsonl", "floorwatch.duckdb", "archive/new"):
        assert "belongs to the record" in site("export", "cases", "-o", site.home / name, status=2).err


def test_the_fine_report_keeps_assessed_and_projected_money_apart(demo):
    for text in (demo.page("fines.html"), text_of(demo.reports / "fines.pdf")):
        assert "$4,750.00" in text
        assert "$2,000.00" in text
        assert "$6,750.00" not in text
    book = openpyxl.load_workbook(demo.reports / "fines.xlsx")
    labels, *rows = book["Members"].values
    members = [dict(zip(labels, row, strict=True)) for row in rows]
    assert [(m["Assessed"], m["Projected"], m["The next would cost"]) for m in members] == [
        (1250, 1000, 1000),
        (3500, 0, "Committee"),
        (0, 500, 500),
        (0, 500, 500),
    ]
    assert [row[0] for row in book["Quarters"].values][1:] == [
        "2019 Q1",
        "2019 Q2",
        "2019 Q4",
        "2020 Q2",
        "2020 Q2",
        "2020 Q4",
    ]


def test_a_fine_report_for_a_period_counts_what_came_before_it(own_demo):
    paths = own_demo("report", "--from", "2020-04-01", "--to", "2020-06-30", "--member", "M0002").out.split()
    text = text_of(next(path for path in paths if path.endswith(".pdf")))
    assert "$2,000.00 in 1 confirmed case" in text
    assert ("M0001" in text, "20191112" in text) == (False, False)
    assert "did you mean" in own_demo("report", "--member", "M002", status=2).err
    assert own_demo("report", "--date", "2021-03-05").out.strip().endswith("days/2021-03-05.html")
    assert "no data for" in own_demo("report", "--date", "2021-03-06", status=2).err


def test_a_fine_report_warns_where_the_records_are_short(one_case, demo):
    site = one_case.restored()
    assert "reach back less than 2 years, only to Mar 14, 2019" in drawn(site, "fines.html")
    assert "Warning" not in demo.page("fines.html")


def test_exports_agree_in_every_format(demo, tmp_path):
    for suffix in ("json", "parquet", "xlsx", "csv"):
        demo("export", "fines", "--output", tmp_path / f"fines.{suffix}")
    expected = [(row["reference"], Decimal(row["fine"] or -1)) for row in demo.rows("fines")]
    labels, *cells = openpyxl.load_workbook(tmp_path / "fines.xlsx").active.values
    for rows in (
        json.loads((tmp_path / "fines.json").read_text()),
        json.loads(demo("export", "fines", "--format", "json").out),
        pl.read_parquet(tmp_path / "fines.parquet").to_dicts(),
        [dict(zip(labels, row, strict=True)) for row in cells],
    ):
        assert [(row["reference"], Decimal(row["fine"] or -1)) for row in rows] == expected
    assert (tmp_path / "fines.csv").read_text() == demo("export", "fines").out
    assert "did you mean fines?" in demo("export", "fine", status=2).err
