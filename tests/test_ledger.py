"""Money off the straight path: nobody pays twice, and every case can end."""

from collections import Counter
from contextlib import ExitStack
from decimal import Decimal
from functools import cache

import openpyxl
import pytest
from support.office import Office, refusal
from support.site import DETAILS, text_of, words
from support.trail import Trail

from pipeline.casework.ledger import parse_amount

pytestmark = pytest.mark.no_reports

DAYS = ["2019-01-15", "2019-02-15", "2019-03-15"]
FIRST, SECOND, THIRD = (f"{day.replace('-', '')}-A" for day in DAYS)
STEPS = "case_id,action,done_by,happened_on,amount\n"


@pytest.fixture(scope="module")
def three_cases(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("three_cases")) as office:
        office.night(Trail().case(DAYS[0]).case(DAYS[1]).case(DAYS[2]).case(DAYS[0], "B"), config=DETAILS)
    return office


@pytest.fixture
def desk(three_cases, tmp_path):
    with three_cases.copy_to(tmp_path) as office:
        yield office


@pytest.fixture(scope="module")
def worked(three_cases, tmp_path_factory):
    """Builds once each home in which a case is confirmed and has had these steps."""

    @cache
    def build(case_id, *actions):
        before = build(case_id, *actions[:-1]) if actions else three_cases
        with before.copy_to(tmp_path_factory.mktemp("worked")) as office:
            if actions:
                office.step(case_id, actions[-1], on="2019-04-01")
            else:
                through(office, case_id)
        return office

    return build


@pytest.fixture
def after(worked, tmp_path):
    """Gives the test its own copy of such a home."""
    with ExitStack() as stack:
        yield lambda *work: stack.enter_context(worked(*work).copy_to(tmp_path))


def through(desk, case_id, *actions, on="2019-04-01"):
    desk.decide(case_id, "confirm", on=on)
    for action in actions:
        desk.step(case_id, action, on=on)


def history(*days, void=""):
    trail = Trail()
    for day in days:
        trail.add("history", member_id="A", occurred_on=day, advice="C-2", reference=day, void=void)
    return trail


def money(desk):
    return desk.table("dispositions", "case_id", "stage", "fine", "paid", "owed")


def balances(desk):
    sums = Counter()
    for case_id, amount in desk.table("ledger", "case_id", "amount"):
        sums[case_id] += Decimal(amount)
    return {case_id: amount for case_id, amount in sums.items() if amount}


def quarter(desk, name):
    book = openpyxl.load_workbook(desk("report", "--quarter", name).out.split()[1])
    return {
        sheet.title: [row for row in sheet.values if str(row[0])[:4] == "2019"]
        for sheet in book
        if sheet.title != "Notes"
    }


@pytest.mark.parametrize(("text", "amount"), [("$1,250.5", "1250.50"), (" 0 ", "0.00")])
def test_an_amount_is_read_as_people_write_it(text, amount):
    assert str(parse_amount(text)) == amount


@pytest.mark.parametrize("text", ["12,50", "-1", "0.001", "NaN", "1e12", "five", ""])
def test_what_is_no_amount_is_refused(text):
    assert "is not an amount" in refusal(parse_amount, text)


def test_a_payment_on_the_night_that_the_fine_moves_is_of_the_notice_that_was_served(after):
    desk = after(FIRST, "serve", "accept")
    desk.put("steps.csv", f"{STEPS}{FIRST},pay,Cashier,2019-04-05,\n")
    desk.night(history("2018-01-02", "2018-02-02"), into="h")
    assert money(desk) == [(FIRST, "confirmed", "2000.00", "500.00", "1500.00")]
    assert "pay the $1,500.00 that is left" in desk.notice(FIRST)


def test_a_payment_may_quote_the_notice_of_a_case_that_has_since_joined_another(after):
    desk = after(SECOND, "serve")
    desk.decide(FIRST, "confirm", with_cases=[SECOND])
    desk.step(SECOND, "pay", on="2019-04-09")
    assert money(desk) == [(FIRST, "confirmed", "500.00", "500.00", "0.00")]


def test_a_steps_file_is_applied_by_date_and_may_be_older_than_the_decision(desk):
    desk.decide(FIRST, "confirm")
    rows = ["pay,C,2019-05-01,100", "pay,C,2019-05-01,50", "no-response,C,2019-04-30,", "serve,C,2019-02-01,"]
    for name in ("steps.csv", "again.csv"):
        desk.put(name, STEPS + "".join(f"{FIRST},{row}\n" for row in rows) + "\n" * len(name))
        desk.night()
    assert money(desk) == [(FIRST, "unanswered", "500.00", "150.00", "350.00")]


def test_a_payment_that_another_system_reports_again_is_set_aside_and_an_overpayment_is_named(after):
    desk = after(FIRST, "serve", "pay")
    desk.put("finance.csv", f"{STEPS}{FIRST},pay,Finance,2019-04-01,25\n{FIRST},pay,Finance,2019-04-01,500\n")
    said = desk.night(is_whole=False)
    assert ("recorded for that case and day already" in said, "more than was left to pay" in said) == (True, True)
    assert balances(desk) == {FIRST: -25}


def test_a_contest_stays_pending_when_the_fine_moves_and_its_outcome_outlasts_taking_a_case_out(desk):
    desk.decide(SECOND, "confirm", with_cases=[THIRD], on="2019-04-01")
    for action in ("serve", "contest"):
        desk.step(SECOND, action)
    desk.decide(FIRST, "confirm")
    assert [row["case_id"] for row in desk.model_rows("open_matters") if row["pending"]] == [SECOND]
    desk.step(SECOND, "outcome", amount="100")
    desk.decide(SECOND, "dismiss", is_alone=True)
    assert "no response is needed" in desk.notice(THIRD)
    desk.step(THIRD, "pay")
    assert money(desk)[1] == (THIRD, "paid", "100.00", "100.00", "0.00")


def test_a_payment_follows_its_case_into_an_occurrence_and_out_of_it(after):
    desk = after(SECOND, "serve", "pay")
    desk.decide(FIRST, "confirm", with_cases=[SECOND])
    assert money(desk) == [(FIRST, "confirmed", "500.00", "500.00", "0.00")]
    assert desk.model_rows("restated_balances") == [{"case_id": SECOND}]
    assert "nothing left to pay" in refusal(desk.step, FIRST, "pay")
    assert "nothing is left to pay" in desk.notice(FIRST)
    desk.decide(SECOND, "dismiss", is_alone=True)
    assert balances(desk) == {FIRST: 500, SECOND: -500}
    desk("audit")


@pytest.mark.parametrize("ending", ["dismiss", "caution", "refer"])
def test_money_paid_on_a_case_that_no_longer_draws_a_fine_is_to_refund(after, ending):
    desk = after(FIRST, "serve", "pay")
    assert "$500.00 to refund" in (desk.step if ending == "refer" else desk.decide)(FIRST, ending)
    assert "at most $500.00" in refusal(desk.step, FIRST, "refund", amount="500.01")
    desk.step(FIRST, "refund", amount="200")
    desk.step(FIRST, "refund")
    assert "nothing left to pay" in refusal(desk.step, FIRST, "pay")
    assert (balances(desk), "nothing to refund" in refusal(desk.step, FIRST, "refund")) == ({}, True)


def test_one_members_refund_is_not_taken_off_anothers_debt_and_the_notice_asks_for_nothing(desk):
    desk.night(history("2018-01-02"), into="h")
    through(desk, FIRST, "serve", "pay")
    through(desk, "20190115-B", "serve", "contest")
    desk.night(history("2018-01-02", void="true"), into="v")
    report = words(desk.page("fines.html"))
    for phrase in ("Still owed $500.00", "To refund $500.00", "20190115-B C-2 Contested Contest"):
        assert phrase in report
    notice = desk.notice(FIRST)
    assert ("$500.00 is due back to you" in notice, "Nothing is payable" in notice, "pay it" in notice) == (
        True,
        True,
        False,
    )


def test_a_waiver_forgives_only_what_is_unpaid_and_follows_the_fine(after):
    desk = after(SECOND, "serve", "accept")
    desk.step(SECOND, "pay", amount="200")
    assert money(desk) == [(SECOND, "accepted", "500.00", "200.00", "300.00")]
    desk.step(SECOND, "waive", text="Hardship")
    desk.decide(FIRST, "confirm")
    assert money(desk)[1] == (SECOND, "waived", "1000.00", "200.00", "0.00")
    desk.decide(FIRST, "dismiss")
    waived = [amount for entry, amount in desk.table("ledger", "entry", "amount") if entry == "waived"]
    assert (waived, balances(desk)) == (["-300.00", "-500.00", "500.00"], {})


def test_a_notice_that_becomes_true_again_stands_with_its_steps_unless_another_was_issued(after):
    desk = after(SECOND, "serve", "accept")
    before = desk.rows("dispositions")
    for is_noticed_between in (False, True):
        desk.decide(FIRST, "confirm", reason=str(is_noticed_between))
        if is_noticed_between:
            desk.notice(SECOND)
        desk.decide(FIRST, "dismiss")
        assert (desk.rows("dispositions") == before) is not is_noticed_between


def test_a_contest_and_a_referral_end_in_an_outcome_whose_amount_stays(after):
    desk = after(SECOND, "serve", "contest")
    desk("case", SECOND, "outcome", "--by", "Panel", "--amount", "250")
    desk.decide(FIRST, "confirm")
    desk.step(THIRD, "refer")
    assert "give the amount" in refusal(desk.step, THIRD, "outcome")
    desk.step(THIRD, "outcome", amount="5000")
    desk.step(SECOND, "pay")
    assert money(desk)[1:] == [
        (SECOND, "paid", "250.00", "250.00", "0.00"),
        (THIRD, "decided", "5000.00", "0.00", "5000.00"),
    ]
    assert "cannot take outcome" in refusal(desk.step, FIRST, "outcome")
    desk("audit")


def test_overturning_dismisses_the_whole_occurrence_and_undo_brings_it_all_back(desk):
    desk.decide(FIRST, "confirm", with_cases=[SECOND], on="2019-04-01")
    desk.step(FIRST, "serve")
    desk.step(FIRST, "contest")
    desk.decide(THIRD, "confirm")
    before = desk.rows("dispositions"), desk.rows("cases"), balances(desk)
    entries = desk.rows("ledger")
    desk("case", FIRST, "outcome", "--by", "Panel", "--overturned")
    assert money(desk) == [(THIRD, "confirmed", "500.00", "0.00", "500.00")]
    assert "Undid “outcome”" in desk("case", SECOND, "undo", "--by", "Supervisor", "--text", "Wrong case").out
    assert (desk.rows("dispositions"), desk.rows("cases"), balances(desk)) == before
    assert desk.rows("ledger")[: len(entries)] == entries
    desk("audit")


def test_silence_is_recorded_only_once_the_time_has_run_out(after):
    desk = after(FIRST, "serve")
    assert "has until 2019-04-23" in refusal(desk.step, FIRST, "no-response", on="2019-04-23")
    desk.step(FIRST, "no-response", on="2019-04-24")
    assert desk.table("dispositions", "stage", "disposed_on", "due_on") == [("unanswered", "2019-04-24", "2019-05-22")]
    assert [row[0] for row in quarter(desk, "2019Q2")["Uncontested"]] == [FIRST]


def test_a_fine_that_moves_and_is_accepted_again_is_in_one_quarter_with_a_correction(after, set_clock):
    desk = after(SECOND, "serve", "pay")
    set_clock("2019-07-10 10:00")
    desk.decide(FIRST, "confirm")
    assert quarter(desk, "2019Q3")["Corrections"] == [(SECOND, "A", "2019 Q2", 500, 1000, "Now listed in 2019 Q2")]
    desk.step(SECOND, "serve")
    desk.step(SECOND, "accept")
    assert not any(quarter(desk, "2019Q2").values())
    listed = quarter(desk, "2019Q3")
    assert [(row[0], row[5]) for row in listed["Uncontested"]] == [(SECOND, 1000)]
    assert listed["Corrections"] == [(SECOND, "A", "2019 Q2", 500, 1000, "Now listed in 2019 Q3")]
    printed = text_of(desk.reports / "quarterly-2019Q3.pdf")
    assert ("$1,000.00 in 1 fine" in printed, "19d-1(c)(1)" in printed, "not read" in printed) == (True, True, False)


def test_reopening_one_of_three_joined_cases_reopens_all_and_taking_it_out_shows_the_new_balance(desk):
    desk.decide(FIRST, "confirm", with_cases=[SECOND, THIRD])
    reopen = ["review", FIRST, "reopen", "--by", "Reviewer", "--reason", "Again"]
    assert f"The balance of {SECOND} goes from nothing to $500.00 owed" in desk(*reopen, "--alone", "--dry-run").out
    assert f"{FIRST}, {SECOND} and {THIRD} will be open again" in desk(*reopen, "--dry-run").out
    assert desk(*reopen).out.count("is open") == 3
    assert balances(desk) == {}


def test_sending_back_a_joint_proposal_frees_all_and_keeps_the_question_and_a_paid_fine(after):
    desk = after(THIRD, "serve", "pay")
    desk.night(config="[casework]\nsecond_approval = true")
    desk.step(FIRST, "ask", text="Why?")
    before = desk.rows("cases")
    desk.decide(FIRST, "confirm", with_cases=[SECOND, THIRD])
    desk.decide(SECOND, "reopen")
    assert desk.rows("cases") == before
    desk.step(SECOND, "undo", text="I misread it")
    desk.step(THIRD, "approve", by="Supervisor")
    assert money(desk) == [(FIRST, "confirmed", "500.00", "500.00", "0.00")]


def test_confirming_a_referred_occurrence_again_ends_the_referral_for_all_its_cases(desk):
    desk.decide(FIRST, "confirm", with_cases=[SECOND], finding="Careless")
    desk.step(FIRST, "refer")
    desk.decide(SECOND, "confirm", reason="On reflection")
    assert (money(desk), "Careless" in desk.notice(FIRST)) == ([(FIRST, "confirmed", "500.00", "0.00", "500.00")], True)


def test_records_of_a_case_opened_by_hand_are_in_no_later_alert_until_that_is_undone(office):
    office.night(Trail("2019-03-12").trade("S1", 20).trade("S2", 20), into="a")
    office("open", "A", "2019-03-12", "--by", "Reviewer", "--reason", "Seen", "--record", "S1", "--record", "S2")
    office.decide("20190312-A", "confirm", finding="You were slow.")
    office.night(Trail().trade("S3", 20), into="b")
    assert office.rows("alerts") == []
    office("audit")
    for _ in range(2):
        office.step("20190312-A", "undo", text="A mistake")
    assert office.table("cases", "case_id") == [("20190314-A",)]
    office("audit")


def test_no_notice_counts_a_case_whose_records_have_moved_to_another_date(after):
    desk = after(FIRST)
    desk.night(Trail().add("orders", order_id="CASE-A", received_at=DAYS[0], void="true").case("2019-01-16"), into="b")
    dry_run = ["review", "20190116-A", "confirm", "--by", "Reviewer", "--reason", "Seen", "--dry-run"]
    assert f"It counts {FIRST}, whose evidence has changed" in desk(*dry_run).out
    desk.decide("20190116-A", "confirm")
    assert f"would count {FIRST}, whose evidence has changed" in refusal(desk.step, "20190116-A", "serve")
    desk.decide(FIRST, "dismiss")
    assert "1st occurrence, $500.00; served" in desk.step("20190116-A", "serve")


def test_undo_never_charges_an_instance_twice(office):
    office.night(Trail("2019-03-12").trade("S1", 20).trade("S2", 20).on("2019-03-14").trade("S3", 20), into="a")
    office.decide("20190314-A", "confirm")
    office.night(Trail("2019-03-13").trade("S4", 20), into="b")
    office.decide("20190314-A", "reopen")
    office.decide("20190313-A", "confirm")
    assert "none is charged twice" in refusal(office.step, "20190314-A", "undo", text="A mistake")
    office.step("20190313-A", "undo", text="A mistake")
    office.step("20190314-A", "undo", text="A mistake")
    assert office.table("cases", "case_id", "status") == [("20190314-A", "confirmed")]
    office("audit")
