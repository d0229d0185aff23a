"""Contests and referrals stay pending until they end, and the member is told how they ended."""

from datetime import date

import pytest
from support.clock import setting_the_clock
from support.desk import Visitor, add_users, in_process
from support.office import Office, refusal
from support.site import DETAILS, text_of, words
from support.trail import Trail

from pipeline.casework.consequences import consequences_of_step
from pipeline.casework.steps import Step

pytestmark = pytest.mark.no_reports

CASE, DAY = "20190115-A", "2019-04-01"
EARLIER = {"member_id": "A", "occurred_on": "2018-06-01", "advice": "C-2", "reference": "H1"}


@pytest.fixture(scope="module")
def one_confirmed(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("confirmed")) as office:
        office.night(Trail().case("2019-01-15"), config=DETAILS)
        office.decide(CASE, "confirm", on=DAY)
    return office


@pytest.fixture
def desk(one_confirmed, tmp_path, set_clock):
    set_clock(f"{DAY}T12:00")
    with one_confirmed.copy_to(tmp_path) as office:
        yield office


@pytest.fixture(scope="module")
def one_contested(one_confirmed, tmp_path_factory):
    with setting_the_clock() as set_clock, one_confirmed.copy_to(tmp_path_factory.mktemp("contested")) as office:
        set_clock(f"{DAY}T12:00")
        office.step(CASE, "serve")
        office.step(CASE, "contest")
    return office


@pytest.fixture
def contested(one_contested, tmp_path, set_clock):
    set_clock(f"{DAY}T12:00")
    with one_contested.copy_to(tmp_path) as office:
        yield office


def pending(desk):
    return [matter["pending"] for matter in desk.model_rows("open_matters") if matter["pending"]]


def quarterly(desk):
    desk("report", "--quarter", "2019Q2")
    return text_of(desk.reports / "quarterly-2019Q2.pdf")


def test_a_contest_that_is_paid_under_protest_stays_pending(contested):
    assert contested.step(CASE, "pay").endswith("paid, contested")
    assert (pending(contested), "Pending; paid under protest" in quarterly(contested)) == (["Contest"], True)
    assert "Contest" in words(contested.page("fines.html"))
    contested.step(CASE, "outcome")
    assert (pending(contested), "Upheld" in quarterly(contested)) == ([], True)


def test_a_new_notice_neither_ends_a_contest_nor_lets_a_payment_accept(contested):
    contested.night(Trail().add("history", **EARLIER), into="late")
    contested.step(CASE, "serve")
    assert "contest is undecided" in refusal(contested.step, CASE, "no-response")
    contested.step(CASE, "pay")
    assert pending(contested) == ["Contest"]


def test_a_waiver_needs_a_reason_shows_its_money_first_and_ends_a_contest(contested):
    assert "waive needs a reason" in refusal(contested.step, CASE, "waive")
    with contested.changing("case") as change:
        step = Step(CASE, "waive", "Supervisor", date(2019, 4, 1), "Hardship")
        told = consequences_of_step(change.graph, change.settings.casework, step)
    assert told[-1] == f"The balance of {CASE} goes from $500.00 owed to nothing."
    contested.step(CASE, "waive", text="Hardship")
    assert (pending(contested), "Pending" in quarterly(contested)) == ([], False)


def test_an_outcome_ends_a_contest_whose_fine_has_moved(contested):
    contested.night(Trail().add("history", **EARLIER), into="late")
    assert contested.step(CASE, "outcome").endswith("$1,000.00; decided; due 2019-04-30")
    paper = contested.notice(CASE)
    assert "The finding is upheld, and the fine under the schedule is $1,000.00" in paper
    assert "Pay $1,000.00. It is due by Apr 30, 2019" in paper
    assert "contest" not in paper
    assert contested.step(CASE, "pay").endswith("paid")
    assert contested.table("dispositions", "paid", "notice_number") == [("1000.00", "2019-0002")]
    contested("audit")


@pytest.mark.reports
def test_the_outcome_of_a_referral_is_issued_with_it_and_undone_with_it(desk):
    desk.step(CASE, "refer")
    desk.step(CASE, "serve")
    before = desk.rows("dispositions")
    path = desk("case", CASE, "outcome", "--amount", 3000, "--by", "Reviewer").out.splitlines()[-1]
    for said in ("Notice of outcome", "decided on Apr 1, 2019", "as decided, is $3,000.00", "due by Apr 30, 2019"):
        assert said in text_of(path)
    assert desk("notice", CASE).out.strip() == path
    desk.step(CASE, "undo", text="Another member's")
    assert (desk.rows("dispositions"), pending(desk)) == (before, ["Referral"])


@pytest.mark.reports
def test_an_overturned_fine_is_withdrawn_in_writing(contested):
    contested.step(CASE, "pay", amount=200)
    path = contested("case", CASE, "outcome", "--overturned", "--by", "Reviewer").out.splitlines()[-1]
    assert "overturned, and there is no fine" in text_of(path)
    assert "The $200.00 that you paid is due back to you" in text_of(path)


@pytest.mark.parametrize(
    "config", ["", '[casework]\ncontact = ["Someone"]', '[casework]\ncontact = " "\npayment = "X"']
)
def test_no_notice_is_issued_that_the_member_could_not_answer(desk, config):
    desk.step(CASE, "refer")
    desk.night(config=config)
    for command in (["notice", CASE], ["case", CASE, "serve"], ["case", CASE, "outcome", "--amount", 1]):
        assert "under [casework]" in desk(*command, "--by", "Reviewer", status=2).err
    assert desk.rows("steps") == []


def test_cash_is_recorded_before_the_notice_and_on_a_paid_fine(desk):
    assert "needs its amount" in refusal(desk.step, CASE, "pay")
    desk("case", CASE, "pay", "--amount", 200, "--reference", "1001", "--by", "Clerk")
    assert "under 1001 already" in refusal(desk.step, CASE, "pay", amount=200, reference="1001")
    assert "You have paid $200.00, so $300.00 is left to pay" in desk.notice(CASE)
    desk.step(CASE, "serve")
    assert desk.step(CASE, "pay").endswith("paid")
    add_users(desk, Clerk="reviewer")
    with in_process(desk) as app:
        clerk = Visitor(app, "Clerk")
        assert "Record a payment" in clerk.get(f"/cases/{CASE}.html").text
        clerk.decide(CASE, "pay", amount="50", reference="1002", shows_first="1")
        assert "Paid $50.00, reference 1002" in clerk.get(f"/cases/{CASE}.html").text
    assert desk.table("dispositions", "paid", "owed") == [("550.00", "-50.00")]


@pytest.mark.parametrize("rules", ['fines = { "C-2" = [750, 1500] }', "lookback_years = 3"])
def test_a_config_that_would_move_a_confirmed_fine_is_only_proposed(desk, rules):
    desk.night(Trail().add("history", **EARLIER | {"occurred_on": "2016-06-01"}), into="late")
    desk.step(CASE, "serve")
    desk.step(CASE, "pay")
    said = desk.run(None, "--by", "Operator", config=f"{DETAILS}[rules]\n{rules}").text
    assert f"It would move 1 confirmed fine, such as that of {CASE}" in said
    assert desk.table("dispositions", "fine", "stage") == [("500.00", "paid")]
    assert f"It moved the fine of {CASE} from $500.00" in desk("approve-config", "--by", "Supervisor").out
    assert desk.table("dispositions", "stage") == [("confirmed",)]
    desk("audit")


def test_a_config_that_moves_only_later_fines_is_put_in_force(desk):
    amended = '[[amendment]]\neffective = 2019-02-01\nfines = { "C-2" = [750, 1500] }'
    desk.night(Trail().case("2019-02-15"), into="late", config=DETAILS + amended)
    assert desk.table("fines", "fine") == [("500.00",), ("1500.00",)]
