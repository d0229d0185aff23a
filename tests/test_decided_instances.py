"""The instances that staff saw stay with the case that they decided."""

import csv
import io
import zipfile

import openpyxl
import pytest
from support.office import Office, refusal
from support.site import text_of, words
from support.trail import Trail

pytestmark = pytest.mark.no_reports

CASE = "20190307-A"


def slow_on(*days, held=20, member="A"):
    trail = Trail(member=member)
    for day in days:
        trail.on(f"2019-03-{day:02}").trade("S", held)
    return trail


@pytest.fixture(scope="module")
def decided_home(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("decided_home")) as office:
        office.night(slow_on(5, 6, 7), into="a")
        office.decide(CASE, "confirm")
        office.publish()
    return office


@pytest.fixture
def confirmed(decided_home, tmp_path):
    """A confirmed case of three slow submissions."""
    with decided_home.copy_to(tmp_path) as office:
        yield office


def listings(site):
    return [
        (day[-2:], [record[8:10] for record in records.split()])
        for day, records in site.table("alerts", "trade_date", "records")
    ]


def test_a_late_instance_takes_none_from_a_decided_case(confirmed):
    confirmed.night(slow_on(4), into="b")
    assert confirmed.table("cases", "case_id", "status", "needs_another_look") == [(CASE, "confirmed", "false")]
    assert confirmed.table("fines", "fine") == [("500.00",)]
    confirmed.night(slow_on(8, 11), into="c")
    assert listings(confirmed) == [("07", ["05", "06", "07"]), ("11", ["04", "08", "11"])]

    assert "is withdrawn" in confirmed.decide(CASE, "reopen")
    assert listings(confirmed) == [("06", ["04", "05", "06"]), ("11", ["07", "08", "11"])]
    confirmed("audit")


def test_changed_evidence_is_shown_by_record_and_field_and_marks_the_fine(confirmed):
    confirmed.night(slow_on(6, held=9), into="b")
    page = words(confirmed.page(f"cases/{CASE}.html"))
    for phrase in (
        "Snapshot S of Mar 6, 2019 ended_at Mar 6, 2019 09:47:01.000 Mar 6, 2019 09:46:50.000 b/snapshots.csv, line 2",
        "Snapshot S of Mar 6, 2019 Slow submissions An instance No longer an instance",
        "Took 20 s, allowed 15 s",
    ):
        assert phrase in page
    assert listings(confirmed) == [("07", ["05", "06", "07"])]
    assert confirmed.table("fines", "fine", "needs_another_look") == [("500.00", "true")]
    confirmed("report", "--member", "A")
    for stem in ("fines", "fines-A"):
        cells = [
            cell
            for row in openpyxl.load_workbook(confirmed.reports / f"{stem}.xlsx")["Occurrences"].values
            for cell in row
        ]
        for shown in (confirmed.page(f"{stem}.html"), text_of(confirmed.reports / f"{stem}.pdf"), cells):
            assert "Confirmed, look again" in shown

    confirmed.decide(CASE, "confirm", "Two are enough")
    assert listings(confirmed) == [("07", ["05", "07"])]
    assert confirmed.table("fines", "fine", "needs_another_look") == [("500.00", "false")]
    confirmed("audit")


def test_a_change_to_another_record_of_the_order_is_shown_too(office):
    office.night(Trail().drop("D1").drop("D2").drop("D3"), into="a")
    office.decide("20190314-A", "confirm")
    office.publish()
    office.night(Trail().next().execution("LATE", "D1", 60), into="b")
    page = words(office.page("cases/20190314-A.html"))
    assert "Execution LATE of Mar 14, 2019 The whole record Not delivered Delivered b/executions.csv, line 2" in page


def test_a_rulebook_that_the_case_no_longer_meets_is_named(confirmed):
    confirmed.night(config="[rules]\nmin_repeats = 4")
    assert "The rulebook min_repeats 3 4" in words(confirmed.page(f"cases/{CASE}.html"))
    confirmed.night(config="")
    assert confirmed.table("cases", "needs_another_look") == [("false",)]


def test_a_case_with_no_evidence_left_cannot_be_confirmed_again(confirmed):
    confirmed.night(slow_on(5, 6, 7, held=9), into="b")
    assert "none of its evidence is left" in refusal(confirmed.decide, CASE, "confirm", "Again")
    assert confirmed.table("fines", "fine") == [("500.00",)]
    confirmed.decide(CASE, "dismiss")
    assert (confirmed.rows("fines"), confirmed.table("cases", "checks")) == ([], [("slow_submission",)])
    confirmed("audit")


def test_an_instance_that_changes_hands_waits_for_its_decision_to_go(confirmed):
    confirmed.night(slow_on(5, 6, 7, member="B"), into="b")
    assert confirmed.table("cases", "case_id") == [(CASE,)]
    confirmed.decide(CASE, "dismiss")
    assert confirmed.table("cases", "case_id", "status") == [(CASE, "dismissed"), ("20190307-B", "open")]
    confirmed("audit")


def test_a_new_instance_of_the_same_day_joins_its_case_for_another_look(office):
    office.night(Trail().case("2019-03-14"), into="a")
    office.decide("20190314-A", "caution")
    office.publish()
    office.night(Trail().order("SECOND", origin=""), into="b")
    assert office.table("cases", "status", "needs_another_look") == [("cautioned", "true")]
    assert "Order SECOND of Mar 14, 2019 Incomplete order Not in the case" in words(
        office.page("cases/20190314-A.html")
    )


def test_history_that_names_a_case_counts_once(confirmed):
    confirmed.night(
        Trail()
        .case("2019-04-01")
        .add("history", member_id="A", occurred_on="2019-03-07", advice="C-2", reference=CASE),
        into="b",
    )
    assert confirmed.table("fines", "status", "occurrence") == [("confirmed", "1"), ("open", "2")]
    confirmed.decide(CASE, "reopen")
    assert confirmed.table("fines", "status", "occurrence") == [("prior", "1"), ("open", "1"), ("open", "2")]


def test_the_evidence_file_is_enough_to_recompute_the_rate_and_the_charts(office):
    trail = Trail("2019-03-01").trade("QUICK").on("2019-01-15").trade("TOO-OLD").on("2019-03-14")
    for number in range(3):
        trail.trade(f"SLOW{number}", 20).quote(-30, "0.99").quote(-20).quote(10, "1.01")
    office.night(trail.on(member="OTHER").trade("THEIRS"), config="[rules]\nwindow_snapshots = 4")
    assert "3 of 4 submitted Snapshots" in office.page("cases/20190314-A.html")
    bundle = zipfile.ZipFile(office("evidence", "20190314-A").out.strip())

    def rows(name):
        return list(csv.DictReader(io.StringIO(bundle.read(name).decode("utf-8-sig"))))

    assert [row["snapshot_id"] for row in rows("rows/snapshots.csv")] == ["QUICK", "SLOW0", "SLOW1", "SLOW2"]
    assert [row["is_slow"] for row in rows("window.csv")] == ["False", "True", "True", "True"]
    assert [row["bid"] for row in rows("rows/quotes.csv")] == ["1.0000", "1.0100"] * 3
    assert [(row["trade_date"], row["snapshots"]) for row in rows("floor.csv")] == [("2019-03-14", "1")]


def test_a_plain_file_cannot_decide_on_evidence_that_came_with_it(office):
    office.night(Trail().case("2019-03-05").case("2019-03-05", "B"), into="a")
    office.put(
        "decisions.csv", "case_id,decision,reviewer,reason\n20190305-A,confirm,R,Seen\n20190305-B,confirm,R,Seen"
    )
    said = office.night(Trail("2019-03-05").order("UNSEEN", origin=""), into="b", is_whole=False)
    assert "this run has changed its evidence, which nobody has seen yet" in said
    assert office.table("cases", "member_id", "status") == [("A", "open"), ("B", "confirmed")]
    office("audit")
