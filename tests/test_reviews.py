"""Every case, control alert and listing is reviewed, or is seen to wait."""

import html
import re

import pytest
from support.desk import Visitor, add_users, in_process
from support.floors import Floor
from support.office import Office
from support.pages import drawn
from support.site import words
from support.trail import DAY, Trail

pytestmark = pytest.mark.no_reports

WHO = ("--by", "Reviewer", "--reason", "Passed to operations")
TIMES = ("raised_on", "due_on", "closed_on", "is_late")


def through(*names, member="A", day=DAY):
    trail = Trail(day, member)
    for name in names:
        trail.direct(name, price="1.20", phlx_ask="1.30")
    return trail


def reviews(office, kind, *columns, with_closed=False):
    rows = office.rows("reviews", with_closed)
    return [tuple(row[column] for column in columns) for row in rows if row["kind"] == kind]


def abandoner(day="2019-03-11"):
    return Floor().peers(day).day_of("A", day, trades=2, abandons=20)


@pytest.fixture(scope="module")
def after_a_listing(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("listed")) as office:
        office.night(abandoner(), into="1")
    return office


@pytest.fixture
def listed(after_a_listing, tmp_path):
    with after_a_listing.copy_to(tmp_path) as office:
        yield office


def test_a_control_alert_waits_until_it_is_closed_and_again_when_it_gains_an_instance(office, set_clock):
    set_clock("2019-04-12T02:00")
    office.night(through("T1"), into="1")
    set_clock("2019-04-29T02:00")  # ten business days on, for Good Friday is none
    assert "Late for review" not in office.run(through("T2"), "--digest", into="2").out
    assert reviews(office, "control", *TIMES) == [("2019-04-12", "2019-04-29", "", "false")]

    set_clock("2019-04-30T02:00")
    digest = office.run(None, "--digest", "--quiet").out
    assert "Late for review:\n  Control alert “Trade-through” of A, 2019-03-14; it was due on 2019-04-29" in digest
    assert "Waiting for review: 1 control alert (1 late)" in digest
    assert "Trade-through A 2 Apr 12, 2019 Apr 29, 2019 Late" in words(drawn(office, "index.html"))
    assert "Closed 1 control alert" in office("close", "alerts", "--date", DAY, *WHO).out
    assert "each is closed already" in office("close", "alerts", "--date", DAY, *WHO, status=2).err
    assert "Closed by Reviewer, Apr 30, 2019: Passed to operations" in words(drawn(office, f"days/{DAY}.html"))
    office.night(Trail().trade("FINE"), into="3")
    first_look = ("2019-04-12", "2019-04-29", "2019-04-30", "true")
    assert reviews(office, "control", *TIMES) == [first_look]
    assert office("export", "reviews", "--as-of", 2).out.splitlines()[1].endswith("2019-04-29,,,,false,,,2,,false")

    set_clock("2019-05-06T02:00")
    office.night(through("T3"), into="4")
    second_look = ("2019-05-06", "2019-05-20", "", "false")
    assert reviews(office, "control", *TIMES) == [second_look]
    assert reviews(office, "control", *TIMES, with_closed=True) == [first_look, second_look]
    office("retract", "4/executions.csv", "--reason", "A test")
    assert reviews(office, "control", *TIMES) == [first_look]
    office("close", "alerts", "--date", DAY, "--reopen", *WHO)
    assert reviews(office, "control", *TIMES) == [("2019-04-12", "2019-04-29", "", "true")]
    before = office.rows("reviews", True)
    office("audit")
    office("rebuild")
    assert office.rows("reviews", True) == before


def test_closing_takes_only_what_is_named_and_says_why_if_that_is_nothing(office):
    office.night(through("T1").on(member="B").direct("T2", price="1.20").case(DAY, "C"))
    for flags, why in [
        (["--date", "2019-03-13"], "there is no control alert on 2019-03-13"),
        (["--date", DAY, "--check", "trade_thru"], "did you mean trade_through?"),
        (["--date", DAY, "--member", "C"], "there is no control alert of C"),
        (["--date", DAY, "--member", "Z"], "there is no member Z"),
        (["--date", DAY, "--reopen"], "has been closed"),
    ]:
        assert why in office("close", "alerts", *flags, *WHO, status=2).err
    office("close", "alerts", "--date", DAY, "--by", "Reviewer", "--reason", " ", status=2)
    office("close", "alerts", "--date", DAY, "--member", "B", "--check", "trade_through", *WHO)
    assert office.table("reviews", "subject", "member_id", "outcome") == [
        ("20190314-C", "C", ""),
        ("priority_breach", "B", ""),
        ("trade_through", "A", ""),
        ("trade_through", "B", "closed"),
    ]


def test_a_case_that_is_opened_from_an_alert_closes_it_until_that_is_undone(office):
    office.night(through("T1", "T2").on(member="B").direct("T3", price="1.20"))
    office("open", "A", DAY, "--advice", "C-1", *WHO)
    assert reviews(office, "control", "outcome") == [("",)] * 3
    assert "Closed with it: Control alert “Trade-through” of A" in office("open", "A", DAY, "--record", "T1", *WHO).out
    assert "no control alert late_report" in office("open", "B", DAY, "--from", "late_report", *WHO, status=2).err
    office("open", "B", DAY, "--from", "priority_breach", *WHO)
    assert reviews(office, "control", "outcome", "case_id") == [
        ("case 20190314-B", "20190314-B"),
        ("case 20190314-A", "20190314-A"),
        ("", ""),
    ]
    page = words(drawn(office, "cases/20190314-B.html"))
    assert ("It comes from, and closed: Control alert" in page, "Execution T3" in page) == (True, True)
    office.step("20190314-B", "undo", text="The wrong member")
    assert reviews(office, "control", "outcome")[0] == ("",)
    assert "20190314-B" not in [subject for (subject,) in reviews(office, "case", "subject")]


def test_a_listing_is_closed_and_a_new_one_needs_a_new_look(listed):
    office = listed
    assert "there is no listing of P1" in office("close", "listing", "P1", *WHO, status=2).err
    office("close", "listing", "A", *WHO)
    office.night(Floor().peers("2019-03-12").day_of("A", "2019-03-12", slow=20), into="2")
    assert reviews(office, "listing", "subject", "closed_by") == [("abandoning", "Reviewer"), ("slowness", "")]
    assert words(drawn(office, "watchlist.html")).count("Closed by Reviewer") == 1
    office("open", "A", "2019-03-12", "--advice", "C-3", *WHO)
    assert reviews(office, "listing", "outcome") == [("closed",), ("case C3-20190312-A",)]


def test_a_cases_review_ends_with_its_first_decision_and_a_new_setting_moves_only_what_is_not_yet_late(
    office, set_clock
):
    set_clock("2019-04-01T02:00")
    office.night(Trail().case(DAY, "A").case(DAY, "B").case(DAY, "C").case(DAY, "D"), into="1")
    set_clock("2019-04-16T02:00")
    for member in "ABC":
        office.decide(f"20190314-{member}", "dismiss")
    set_clock("2019-05-01T02:00")
    office.decide("20190314-A", "caution")
    office.decide("20190314-B", "reopen")
    office.step("20190314-C", "undo", text="The wrong case")
    office.night(Trail(DAY, "D").order("CASE-D"), into="2", config="[casework]\nreview_days = 30")
    late = ("2019-04-01", "2019-04-15", "2019-04-16", "true")
    assert reviews(office, "case", *TIMES, "outcome", with_closed=True) == [
        (*late, "cautioned"),
        (*late, "dismissed"),
        ("2019-05-01", "2019-06-13", "", "false", ""),
        ("2019-04-01", "2019-04-15", "", "true", ""),
        ("2019-04-01", "2019-04-15", "2019-05-01", "true", "withdrawn"),
    ]
    assert len(reviews(office, "case")) == 4


def test_an_alert_or_a_listing_that_vanishes_unseen_stays_on_record_with_its_cause(office, set_clock):
    set_clock("2019-04-01T02:00")
    office.night(abandoner().on(member="B").direct("D9", price="1.20", phlx_ask="1.30"))
    set_clock("2019-05-01T02:00")
    config = "[rules]\nwatch_min_peers = 50\nchecks = { trade_through = 'off' }"
    assert "It withdrew 2 of the control alerts and listings" in office.run(None, *WHO, config=config).err
    office.night(config="")
    gone = ("2019-04-01", "2019-05-01", "true", "withdrawn")
    for kind in ("control", "listing"):
        shown = reviews(office, kind, "raised_on", "closed_on", "is_late", "outcome", with_closed=True)
        assert shown == [gone, ("2019-05-01", "", "false", "")]
    assert (
        "the change of watch_min_peers, checks that Reviewer made"
        in reviews(office, "listing", "reason", with_closed=True)[0][0]
    )

    office("close", "alerts", "--date", "2019-03-11", *WHO)
    set_clock("2019-06-03T02:00")
    office("open", "B", "2019-03-11", "--from", "trade_through", *WHO)
    shown = reviews(office, "control", "closed_on", "is_late", "outcome", with_closed=True)
    assert shown[1:] == [("2019-05-01", "false", "case 20190311-B")]
    office("audit")


def test_a_gap_that_a_reject_explains_needs_no_look(office):
    office.night(Trail().trade("T1").order("T2", side="?").execution("E2", "T2"), is_whole=False)
    assert reviews(office, "control", "subject", "outcome") == [("audit_trail_gap", "explained")]


def test_the_desk_closes_several_after_listing_them_and_none_that_has_changed_since(office):
    office.night(through("T1").on(member="B").direct("T2", price="1.20"), into="1")
    office.close()
    add_users(office, Ann="reviewer", Eve="auditor")
    with in_process(office) as app:
        ann, eve = Visitor(app, "Ann"), Visitor(app, "Eve")
        assert "Waiting for review: 3 control alerts (0 late)" in ann.get("/desk/queue").text
        page = ann.get("/desk/alerts")
        keys = re.findall('name="review" value="(\\w+)"', page.html)
        assert eve.post("/desk/alerts", review=keys, reason="Seen").status == 403
        assert (
            "These are the 3 that you ticked"
            in ann.post("/desk/alerts", review=keys, reason="Seen", shows_first=1).text
        )
        office.run(through("T3"), into="2")
        assert (
            "1 of the ticked rows gained an instance" in ann.post("/desk/alerts", page, review=keys, reason="Seen").text
        )
        assert ann.post("/desk/alerts", review=[keys[0], keys[2]], reason="Seen").status == 303
        opening = html.unescape(re.search('href="(/desk/open[?][^"]*)"', ann.get("/desk/alerts").html)[1])
        assert 'name="from" value="trade_through" checked' in ann.get(opening).html
        fields = {"member": "A", "date": DAY, "advice": "C-2", "reason": "Twice", "from": "trade_through"}
        assert ann.post("/desk/open", **fields).status == 303
        closed = re.findall('name="review" value="(\\w+)"', ann.get("/desk/alerts?closed").html)
        assert ann.post("/desk/alerts?closed", review=closed[-1], reason="The wrong row").status == 303
    assert reviews(office, "control", "closed_by", "outcome") == [
        ("Ann", "closed"),
        ("Ann", "case 20190314-A"),
        ("", ""),
    ]


def test_who_closed_a_listing_stays_on_record_when_it_is_reopened(listed):
    office = listed
    office("close", "listing", "A", *WHO)
    office("close", "listing", "A", "--reopen", "--by", "Supervisor", "--reason", "Look again")
    assert reviews(office, "listing", "closed_by", "reason", "is_earlier", with_closed=True) == [
        ("Reviewer", "Passed to operations", "true"),
        ("", "", "false"),
    ]
    assert "Passed to operations. Reopened by Supervisor" in words(drawn(office, "watchlist.html"))
    assert "Reviewer Closed Passed to operations" in words(drawn(office, "supervision.html"))
