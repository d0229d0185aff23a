"""Advices are kept apart, and the rulebook says which checks run and who takes a referral."""

import pytest
from support.site import DETAILS, text_of, words
from support.trail import Trail

pytestmark = pytest.mark.no_reports


def test_each_advice_has_its_own_case_ladder_notice_and_totals(office):
    trail = Trail().case("2019-03-13").order("EMPTY", rots_present=0).on("2019-03-14").order("EMPTY", rots_present=0)
    office.night(trail.brokers().order("ROT", origin="rot", rot_id="R", rot_ticket="false"))
    for (case_id,) in office.table("cases", "case_id"):
        office.decide(case_id, "confirm")
    assert office.table("fines", "reference", "advice", "fine") == [
        ("C1-20190313-A", "C-1", "250.00"),
        ("C1-20190314-A", "C-1", "500.00"),
        ("20190313-A", "C-2", "500.00"),
        ("C3-20190314-A", "C-3", "500.00"),
    ]
    notice = office.notice("C1-20190314-A")
    assert ("2nd occurrence under Advice C-1" in notice, "C-2" in notice, "C1-20190313-A" in notice) == (
        True,
        False,
        True,
    )
    page = words(office.page("fines.html"))
    for advice, assessed in (("C-1", "$750.00"), ("C-2", "$500.00"), ("C-3", "$500.00")):
        assert f"Assessed under Advice {advice} {assessed}" in page
    listed = [line.partition(",")[0] for line in (office.reports / "cases.all.csv").read_text().splitlines()[1:]]
    assert listed == ["C1-20190314-A", "C3-20190314-A", "C1-20190313-A", "20190313-A"]
    assert "$1,750.00" not in page + text_of(office.reports / "fines.pdf")
    office("audit")


def test_the_rulebook_turns_a_check_off_or_keeps_it_from_opening_cases_by_date(office):
    config = """
        [[amendment]]
        effective = 2019-03-13
        checks = { incomplete_order = "no_case" }
        [[amendment]]
        effective = 2019-03-14
        checks = { incomplete_order = "off" }
    """
    office.night(Trail().case("2019-03-12").case("2019-03-13").case("2019-03-14"), config=config)
    assert office.table("alerts", "trade_date", "case_id") == [("2019-03-12", "20190312-A"), ("2019-03-13", "")]
    assert [row["status"] for row in office.coverage("incomplete_order")] == ["ran", "ran", "off"]
    assert "Recorded without clearing number" in office.page("days/2019-03-13.html")
    assert "The rulebook has turned this check off" in office.page("checks.html")
    assert "Incomplete order: turned off" in office("explain", "2019-03-14", "CASE-A").out
    assert "did you mean late_report?" in office.run(config='[rules]\nchecks = { late_reports = "off" }', status=2).err


def test_every_page_and_pdf_takes_the_referral_body_from_the_rulebook(office):
    config = '[rules]\nfines = { C-2 = [] }\n[[amendment]]\neffective = 2018-01-02\nreferral_body = "Review Council"'
    office.night(Trail().case("2019-03-14").case("2019-03-15"), config=DETAILS + config)
    assert "referred to the Review Council" in office.decide("20190314-A", "confirm")
    assert "Referral to the Review Council" in office.notice("20190314-A")
    office.publish()
    shown = [text_of(path) for path in office.reports.rglob("*.pdf")]
    shown += [path.read_text() for pattern in ("*.html", "*.csv") for path in office.reports.rglob(pattern)]
    assert any("Review Council" in text for text in shown)
    assert [text for text in shown if "Committee" in text] == []
    assert office.table("fines", "sanction") == [("committee",), ("committee",)]


def test_a_column_that_never_came_is_not_set_up_and_one_that_stops_is_trouble(office):
    assert "Warning" not in office.run(Trail("2019-03-12").trade("T"), into="a").err
    assert "It needs the column <code>rots_present in orders</code>" in office.page("checks.html")
    assert "Yes. 3 files came" in words(office.page("index.html"))
    assert "No market maker" not in office.page("index.html")

    office.run(Trail("2019-03-13").brokers().order("T", rots_present=2).execution("T", "T"), into="b")
    done = office.run(Trail("2019-03-14").trade("T"), into="c")
    assert "the column rots_present in orders used to come and has no value on 2019-03-14" in done.err
    assert [row["status"] for row in office.coverage("no_market_maker")] == ["not set up", "ran", "could not run"]
    assert "needs attention" in office.page("index.html")
