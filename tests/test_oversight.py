"""What an examiner is given: the evidence of a decision, and the report on a quarter."""

import csv
import io
import zipfile
from collections import Counter
from decimal import Decimal

import openpyxl
import pytest
from support.desk import Visitor, add_users, in_process
from support.homes import unpack
from support.site import text_of, words
from support.trail import Trail

pytestmark = pytest.mark.no_reports

CASE, WHO = "20190314-A", ("--by", "Ann", "--reason", "Looked at it")


def bundle(office, *flags):
    office("evidence", CASE, "--output", office.folder / "case.zip", *flags)
    with zipfile.ZipFile(office.folder / "case.zip") as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def slowness(window):
    return [row["is_slow"] for row in csv.DictReader(io.StringIO(window.decode("utf-8-sig")))]


def sheets(path):
    rows = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
    return {name: [dict(zip(labels, row, strict=True)) for row in rest] for name, (labels, *rest) in rows.items()}


def test_the_evidence_is_that_of_the_decision_and_the_members_has_nothing_internal(office):
    office.night(Trail().trade("S1", 20).trade("S2", 20).trade("S3", 20), into="1")
    (office.folder / "SECRET.txt").write_text("SECRET")
    office.step(CASE, "assign", assignee="SECRET colleague")
    office.step(CASE, "note", text="SECRET note")
    office.step(CASE, "attach", file=office.folder / "SECRET.txt")
    office.step(CASE, "ask", text="Why so slow?")
    office.step(CASE, "answer", text="The handheld froze")
    office.decide(CASE, "dismiss", "SECRET doubt")
    office.decide(CASE, "confirm", "SECRET reason", finding="You stalled.")
    for action in ("serve", "accept", "waive"):
        office.step(CASE, action, text="SECRET remark")
    office.night(Trail().order("LATER").snapshot("S4", "LATER", outcome="expired"), into="2")
    office.night(config="[rules]\ngrace_seconds = 25")

    files = bundle(office)
    assert (b"grace_seconds = 8" in files["rulebook.toml"], b"grace_seconds = 25" in files["now/rulebook.toml"]) == (
        True,
        True,
    )
    assert (slowness(files["window.csv"]), slowness(files["now/window.csv"])) == (["True"] * 3, ["False"] * 4)
    page = words(files["case.html"].decode())
    assert (page.count("after 20 s: slow"), "Waived" in page, "SECRET reason" in page) == (3, True, True)

    files = bundle(office, "--for-member")
    assert [name for name, content in files.items() if b"SECRET" in content + name.encode()] == []
    page = words(files["case.html"].decode())
    assert [said for said in ("Why so slow?", "The handheld froze", "You stalled.") if said not in page] == []
    assert [name.split("-")[1] for name in files if name.startswith("papers/")] == ["ask", "notice"]
    assert slowness(files["window.csv"]) == ["True"] * 3


def test_a_quarter_goes_from_alerts_to_the_examiners_report_across_an_upgrade(office, set_clock):
    """Written by commit b0d8c9d in March 2019: three cases, a trade-through and two listings.

    A date was accepted, B's case confirmed, and D's withdrawn by grace_seconds = 10.
    """
    unpack("format-3-quarter.tar.xz", office)
    set_clock("2019-06-03T09:00")
    said = office("audit").out
    assert "2 dates recomputed, with 6 files read again" in said
    assert "Other releases judged 2 dates, and the installed rules give the same results." in said
    assert set(office.table("reviews", "due_on", "is_late")) == {("2019-06-17", "false")}
    assert ("control", "2019-03-12") in office.table("reviews", "kind", "raised_on")
    assert office.table("changes", "changed_on", "old", "new", "cases_withdrawn") == [
        ("2019-03-15", "8", "10", "20190311-D")
    ]

    office("close", "alerts", "--date", "2019-03-11", *WHO)
    office.decide("20190311-B", "confirm", "It stands")
    office.step("20190311-B", "serve")
    office.step("20190311-B", "pay", amount=200)
    office.run(Trail().case("2019-03-14", "E").order("BAD", side="?").case("2019-04-01", "F"), status=3)
    office.run(None, *WHO, config="[rules]\ngrace_seconds = 10\nmin_repeats = 30", status=None)
    set_clock("2019-06-18T09:00")
    office("close", "listing", "A", *WHO)

    pdf, xlsx = office("report", "--oversight", "--quarter", "2019Q1").out.split()
    book, text = sheets(xlsx), text_of(pdf)
    of_quarter = lambda what: [row for row in office.rows(what) if row["trade_date"] < "2019-04"]  # noqa: E731
    statuses = {row["Status"].lower(): row["Trade dates"] for row in book["Dates"] if row["Trade dates"]}
    assert statuses == Counter(row["status"] for row in of_quarter("days"))
    assert sum(row["Rows delivered"] for row in book["Rows"]) == sum(int(r["rows_read"]) for r in office.rows("loads"))
    assert sum(row["Alerts"] for row in book["Alerts"]) == len(of_quarter("alerts")) == 3
    not_in_full = [row for row in of_quarter("coverage") if row["status"] not in ("ran", "nothing to test")]
    assert sum(row["Dates"] * len(row["Check"].split("; ")) for row in book["Checks"]) == len(not_in_full)
    (total,) = (row for row in book["Cases"] if row["What was flagged"] == "All cases")
    assert [total[name] for name in ("Cases", "Open", "Confirmed", "Assessed", "Paid", "Owed")] == [
        2,
        1,
        1,
        500,
        200,
        300,
    ]
    assert total["Owed"] == sum(Decimal(row["amount"]) for row in office.rows("ledger"))
    assert [
        (row["Kind"], row["Raised"], row["Waiting and late"], row["Closed late"]) for row in book["Time to review"]
    ] == [("Case", 4, 1, 0), ("Control alert", 1, 0, 0), ("Listing", 2, 1, 1)]
    assert len(book["Late"]) == sum(row["is_late"] == "true" for row in of_quarter("reviews")) == 3
    assert [(row["Settings"], row["Cases withdrawn"]) for row in book["Changes"]] == [
        ("grace_seconds", 1),
        ("min_repeats", 1),
    ]
    assert [(str(row["Snapshots"]),) for row in book["Usage"]] == office.table("usage", "snapshots")
    for expected in (
        "nothing came; accepted by Reviewer: As it is",
        "The records do not reach 46 trading days of this period",
        "the change of min_repeats that Ann made",
        "the change of grace_seconds, in run 5",
        "too few months with Snapshots to tell",
        "What was raised before Jun 3, 2019 is due as if raised on that day",
        office("audit").out.split()[-1],
    ):
        assert expected in text

    add_users(office, Eve="auditor")
    with in_process(office) as app:
        answer = Visitor(app, "Eve").get("/desk/oversight", quarter="2019Q1", format="xlsx")
    assert sheets(io.BytesIO(answer.content)) == book


def test_the_report_covers_a_period_with_nothing_in_it_and_an_empty_home(site):
    site.run()
    for flags in ([], ["--from", "2019-03-01", "--to", "2019-03-08"], ["--from", "2190-01-01"], ["--as-of", "1"]):
        assert "0 alerts, 0 cases" in text_of(site("report", "--oversight", *flags).out.split()[0])
    site("report", "--oversight", "--member", "A", status=2)


def test_a_changed_query_is_cut_short_on_paper_and_whole_in_the_workbook(site):
    query = 'select\n    "Snap No" as snapshot_id,\n' + "    1 as one_more_column,\n" * 60 + "    source from events"
    site.run(Trail().case("2019-03-14"), config="[rules]\nmin_repeats = 4")
    site.run(config=f"[[source]]\ntables = {{ events = 'log_*.csv' }}\nsnapshots = '''{query}'''")
    paper, book = site("report", "--oversight", "--quarter", "2019Q1").out.split()
    assert ("(see the workbook)" in text_of(paper), "\\" in text_of(paper)) == (True, False)
    assert any(query in str(cell) for row in openpyxl.load_workbook(book)["Settings"].values for cell in row)
