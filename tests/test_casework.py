"""From the first question to the paid fine."""

import errno
import hashlib
import zipfile
from unittest.mock import patch

import openpyxl
import pytest
from support.desk import Visitor, add_users, in_process
from support.office import Office, refusal
from support.site import Site, text_of, words
from support.trail import Trail

from pipeline import clock

pytestmark = pytest.mark.no_reports

DAYS = ["2019-01-15", "2019-04-15", "2019-07-15"]
FIRST, SECOND, THIRD = (f"{day.replace('-', '')}-A" for day in DAYS)
PROCEDURE = """
[casework]
letterhead = ["The Test Exchange", "1 Floor Street"]
contact = ["surveillance@exchange.example"]
payment = ["Account 12-345"]
"""


def three_orders():
    trail = Trail().add("members", member_id="A", role="floor_broker", name="Synthetic Broker", firm="Synthetic Firm")
    for day in DAYS:
        trail.case(day)
    return trail


@pytest.fixture(scope="module")
def three_cases(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("three_cases")) as office:
        office.night(three_orders(), config=PROCEDURE)
        office.publish()
    return office


@pytest.fixture
def desk(three_cases, tmp_path):
    """Three open cases of one member."""
    with three_cases.copy_to(tmp_path) as office:
        yield office


@pytest.fixture
def shell(three_cases, tmp_path):
    """The same three cases, worked through the commands alone."""
    return Site(three_cases.copy_to(tmp_path).folder)


def step(site, case_id, action, *words, by="Reviewer"):
    return site("case", case_id, action, "--by", by, *words)


def confirm(site, case_id, *words):
    return site("review", case_id, "confirm", "--by", "Reviewer", "--reason", "Internal words", *words)


def stage(site, case_id):
    return dict(site.table("cases", "case_id", "stage"))[case_id]


def notice_text(site, case_id):
    return text_of(site("notice", case_id).out.strip())


@pytest.mark.reports
def test_a_case_goes_from_the_question_to_the_payment(shell, tmp_path):
    step(shell, FIRST, "assign", "--to", "Reviewer", by="Supervisor")
    assert stage(shell, FIRST) == "assigned"
    asked = step(shell, FIRST, "ask", "--text", "Why is the clearing number missing?", "--on", "2019-01-17")
    # Five business days, over a weekend and Martin Luther King Day.
    assert "due 2019-01-25" in asked.out
    letter = text_of(asked.out.splitlines()[-1])
    for phrase in ("The Test Exchange", "Why is the clearing number missing?", "CASE-A", "09:46:21", "Jan 25, 2019"):
        assert phrase in letter
    assert "Member asked, overdue" in shell.page("index.html")

    (tmp_path / "reply.txt").write_text("It was an oversight.")
    step(shell, FIRST, "answer", "--text", "An oversight", "--file", tmp_path / "reply.txt", "--on", "2019-01-28")
    assert "overdue" not in shell.page("index.html")
    before_deciding = shell.rows("steps")[-1]["run"]
    assert (
        "1st occurrence, $500.00"
        in confirm(shell, FIRST, "--finding", "You left out the clearing number.", "--on", "2019-01-30").out
    )
    step(shell, FIRST, "serve", "--on", "2019-02-01")
    notice = notice_text(shell, FIRST)
    for phrase in ("2019-0001", "Feb 1, 2019", "Feb 25, 2019", "$500.00", "You left out", "Account 12-345", "contest"):
        assert phrase in notice
    assert "Internal words" not in notice
    step(shell, FIRST, "accept", "--on", "2019-04-02")
    assert "Still owed $500.00" in words(shell.page("fines.html"))
    step(shell, FIRST, "pay", "--on", "2019-04-09")
    assert "Still owed $0.00" in words(shell.page("fines.html"))
    assert [tuple(row.values())[:8] for row in shell.rows("dispositions")] == [
        (FIRST, "A", "C-2", "1", "500.00", "fine", "paid", "2019-04-02")
    ]

    assert shell.rows("dispositions", "--as-of", before_deciding) == []
    evidence = zipfile.ZipFile(shell("evidence", FIRST).out.strip())
    assert b"It was an oversight." in [evidence.read(name) for name in evidence.namelist()]
    assert sum(name.endswith(".pdf") for name in evidence.namelist()) == 2
    shown = shell.rows("steps"), shell.rows("dispositions")
    (shell.home / "floorwatch.duckdb").unlink()
    shell("rebuild")
    assert (shell.rows("steps"), shell.rows("dispositions")) == shown
    shell("audit")


def test_the_quarterly_report_goes_by_disposition_and_sets_apart_what_is_not_minor(desk):
    desk.night(config=PROCEDURE + "minor_fine_limit = 1500")
    for case_id in (FIRST, SECOND, THIRD):
        desk.decide(case_id, "confirm", on="2019-09-19")
        desk.step(case_id, "serve", on="2019-09-20")
    desk.step(FIRST, "accept", on="2019-10-01")
    desk.step(SECOND, "contest", text="The order was whole", on="2019-10-02")
    desk.step(THIRD, "accept", on="2019-12-31")
    assert stage(desk, SECOND) == "contested"
    assert "Possible: outcome, pay, waive, refer" in refusal(desk.step, SECOND, "accept")

    def sheets(quarter):
        paths = desk("report", "--quarter", quarter).out.split()
        assert "Rule 19d-1(c)(2)" in text_of(next(path for path in paths if path.endswith(".pdf")))
        book = openpyxl.load_workbook(next(path for path in paths if path.endswith(".xlsx")))
        return [[row[0] for row in sheet.values if row and row[0] in (FIRST, SECOND, THIRD)] for sheet in book][:3]

    assert sheets("2019Q4") == [[FIRST], [THIRD], [SECOND]]
    assert sheets("2019Q1") == [[], [], []]
    desk("audit")


def test_a_step_out_of_order_is_refused_with_what_is_possible(desk):
    journal = (desk.home / "journal.jsonl").read_bytes()
    assert "Possible: ask, refer, assign, note or attach; or decide it" in refusal(desk.step, FIRST, "pay")
    assert "cannot take answer" in refusal(desk.step, FIRST, "answer", text="Unasked")
    assert "needs its text" in refusal(desk.step, FIRST, "note")
    assert "in the future" in refusal(desk.step, FIRST, "note", text="x", on="2199-01-01")
    assert (desk.home / "journal.jsonl").read_bytes() == journal
    desk.decide(FIRST, "confirm", on="2019-02-20")
    assert "before the decision confirm, of 2019-02-20" in refusal(desk.step, FIRST, "serve", on="2019-02-19")
    assert "Possible: serve" in refusal(desk.step, FIRST, "accept")
    desk.step(FIRST, "serve", on="2019-03-01")
    assert "before the step serve" in refusal(desk.step, FIRST, "accept", on="2019-02-28")


def test_an_attachment_is_archived_by_hash_up_to_a_limit(desk, tmp_path):
    desk.night(config=PROCEDURE + "attachment_megabytes = 1")
    fits, too_big = tmp_path / "<b>.html", tmp_path / "big.bin"
    fits.write_bytes(b"x" * 10**6)
    too_big.write_bytes(b"x" * (10**6 + 1))
    assert "over the limit of 1 MB" in refusal(desk.step, FIRST, "attach", file=too_big)
    desk.step(FIRST, "attach", file=fits)
    assert "&lt;b&gt;.html" in desk.page(f"cases/{FIRST}.html")
    (archived,) = (desk.home / "archive").rglob(hashlib.sha256(fits.read_bytes()).hexdigest() + "*")
    archived.chmod(0o600)
    archived.write_text("changed")
    desk("audit", status=1)


def test_a_confirmation_counts_only_once_a_second_person_approves(desk):
    desk.night(config=PROCEDURE + "second_approval = true")
    assert "once a second person approves" in desk.decide(FIRST, "confirm")
    assert (stage(desk, FIRST), desk.rows("dispositions")) == ("proposed", [])
    assert "a second person must approve" in refusal(desk.step, FIRST, "approve", by=" reviewer")
    assert "1st occurrence, $500.00" in desk.step(FIRST, "approve", by="Supervisor")

    desk.decide(SECOND, "confirm")
    desk.night(Trail(DAYS[1]).order("CASE-A", origin=""), into="later")
    assert "changed since" in refusal(desk.step, SECOND, "approve", by="Supervisor")
    desk.decide(SECOND, "dismiss")
    assert stage(desk, SECOND) == "dismissed"
    desk("audit")


def test_a_notice_states_only_the_checks_that_were_confirmed(office):
    office.night(Trail().trade("S1", 16).trade("S2", 16).trade("S3", 16).order("BARE", clearing_number=""))
    assert "no evidence of “Late report”" in refusal(office.decide, "20190314-A", "confirm", checks=["late_report"])
    confirm(office, "20190314-A", "--check", "incomplete_order")
    notice = office.notice("20190314-A")
    assert ("BARE" in notice, "S1" in notice, "longer than allowed" in notice) == (True, False, False)


def test_a_notice_does_not_call_an_executed_order_unexecuted(office):
    trail = Trail().order("O1")
    for place in range(4):
        trail.snapshot(f"S{place}", "O1", 40 * place, outcome="expired")
    office.night(trail.snapshot("S4", "O1", 160).execution("E1", "O1", 165, snapshot_id="S4"))
    office.decide("20190314-A", "confirm")
    notice = office.notice("20190314-A")
    assert "Snapshot S3" in notice
    assert "never executed" not in notice
    assert "without executing" not in notice


def test_cases_confirmed_together_are_one_occurrence_dated_by_the_earliest(desk):
    confirm(desk, SECOND, "--with", FIRST)
    desk.decide(THIRD, "confirm")
    assert desk.table("fines", "date", "reference", "fine") == [(DAYS[0], FIRST, "500.00"), (DAYS[2], THIRD, "1000.00")]
    assert f"{FIRST} and {SECOND}" in desk.notice(FIRST)
    assert f"one occurrence with {FIRST}" in refusal(desk.step, SECOND, "serve")
    desk.decide(FIRST, "dismiss", is_alone=True)
    assert desk.table("fines", "reference", "fine") == [(SECOND, "500.00"), (THIRD, "1000.00")]
    desk.night(Trail().case(DAYS[0], "B"), into="other")
    assert "only one member's cases" in refusal(desk.decide, SECOND, "confirm", with_cases=["20190115-B"])
    desk("audit")


def test_a_case_can_be_referred_at_the_first_rung(desk):
    desk.step(FIRST, "refer", text="Grave")
    assert desk.table("dispositions", "occurrence", "fine", "sanction") == [("1", "", "committee")]
    assert "Staff have chosen not to apply the schedule" in desk.notice(FIRST)
    assert "2nd occurrence, $1,000.00" in desk.decide(SECOND, "confirm")
    desk("audit")


def test_the_list_says_what_a_case_costs_if_it_is_confirmed_now(desk):
    page = words(desk.page(f"cases/{THIRD}.html"))
    assert "If confirmed now $500.00 1st occurrence" in page
    assert f"An earlier case of this member is undecided: {FIRST}" in page
    assert "1st occurrence, $500.00" in desk.decide(THIRD, "confirm")
    assert "An earlier case" not in desk.page(f"cases/{FIRST}.html")


def test_a_dry_run_of_a_homes_first_decision_shows_the_balance(shell):
    assert f"The balance of {FIRST} goes from nothing to $500.00 owed" in confirm(shell, FIRST, "--dry-run").out


def test_a_notice_whose_fine_moves_is_superseded_and_kept(desk):
    desk.decide(SECOND, "confirm")
    desk.step(SECOND, "serve")
    desk.step(SECOND, "accept")
    desk.step(SECOND, "pay")
    desk.publish()
    first_notice = desk.reports / "notices" / f"{SECOND}.pdf"
    as_issued = first_notice.read_bytes()
    desk.decide(FIRST, "confirm")
    assert "Confirmed fines that have moved" in desk.page("index.html")
    assert "issued (superseded)" in desk.page(f"cases/{SECOND}.html")
    assert stage(desk, SECOND) == "confirmed"

    second_notice = desk.notice(SECOND)
    assert f"replaces notice {clock.today().year}-0001" in second_notice
    assert "You have paid $500.00, so $500.00 is left to pay" in second_notice
    assert first_notice.read_bytes() == as_issued
    assert "Confirmed fines that have moved" not in desk.page("index.html")
    desk.decide(SECOND, "dismiss")
    assert desk.page(f"cases/{SECOND}.html").count("issued (superseded)") == 2
    desk("audit")


def test_a_case_is_opened_by_hand_under_any_advice(office):
    office.night(Trail().trade("T1"))
    opening = ["open", "A", "2019-03-14", "--by", "Reviewer", "--reason", "Seen on the floor", "--advice", "C-1"]
    assert "did you mean T1" in office(*opening, "--record", "T11", status=2).err
    case_id = office(*opening, "--record", "T1").out.split()[1]
    assert "already" in office(*opening, status=2).err
    office.night(Trail().trade("T2"), into="later")
    office.decide(case_id, "confirm", finding="No trader was in the crowd.")
    assert office.table("fines", "advice", "reference", "status") == [("C-1", case_id, "confirmed")]
    notice = office.notice(case_id)
    assert ("Advice C-1" in notice, "T1" in notice, "No trader was in the crowd." in notice) == (True, True, True)
    office("audit")


def test_the_supervisor_gets_a_repeatable_sample_of_dismissals(office):
    trail = Trail()
    for member in "ABCDEF":
        trail.case("2019-03-14", member)
    office.put(
        "d.csv", "case_id,decision,reviewer,reason\n" + "".join(f"20190314-{m},dismiss,R,No\n" for m in "ABCDEF")
    )
    office.night(trail, config="[casework]\ndismissals_sampled = 2")
    sample = office.page("supervision.sample.csv")
    assert sample.count("20190314-") == 2
    office("rebuild")
    office("report")
    assert office.page("supervision.sample.csv") == sample


def typed_into(path, sheet, case_id, **cells):
    book = openpyxl.load_workbook(path)
    labels, *rows = book[sheet].iter_rows()
    (row,) = [row for row in rows if row[0].value == case_id]
    for label, cell in zip(labels, row, strict=True):
        cell.value = cells.get(label.value, cell.value)
    return book


@pytest.mark.reports
def test_the_worklist_keeps_notes_reopens_cases_and_shows_a_decision_that_lost(site):
    site.run(three_orders(), config=PROCEDURE)
    worklist = site.reports / "worklist.xlsx"
    book = openpyxl.load_workbook(worklist)
    assert book["Worklist"]["A2"].hyperlink.target.replace("\\", "/").endswith(f"cases/{FIRST}.html")
    assert str(site.inbox) in str(list(book["How to use"].values))
    typed_into(worklist, "Worklist", FIRST, reviewer="Late", reason="Call the firm").save(site.inbox / "note.xlsx")
    late = typed_into(worklist, "Worklist", SECOND, decision="dismiss", reviewer="Late", reason="Harmless")
    confirm(site, SECOND)
    late.save(site.inbox / "late.xlsx")
    site.run(status=3)
    assert "Call the firm" in site.page(f"cases/{FIRST}.html")
    assert "A decision did not count. Late decided" in words(site.page(f"cases/{SECOND}.html"))

    typed_into(worklist, "Decided", SECOND, decision="reopen", reviewer="R", reason="Again").save(site.inbox / "r.xlsx")
    site.run()
    assert stage(site, SECOND) == "new"
    site("audit")


@pytest.mark.reports
def test_a_worklist_filled_in_where_it_lies_is_never_overwritten(shell):
    worklist = shell.reports / "worklist.xlsx"
    typed_into(worklist, "Worklist", FIRST, decision="caution", reviewer="R", reason="Mild").save(worklist)
    typed = worklist.read_bytes()
    shell.review(THIRD, "dismiss")
    shell.run(Trail().case("2019-08-15"), into="later")
    assert worklist.read_bytes() == typed
    assert "Someone has filled in worklist.xlsx" in shell.page("index.html")
    assert (shell.reports / "worklist-new.xlsx").exists()

    shell.put("taken.xlsx", typed)
    shell.run()
    assert stage(shell, FIRST) == "cautioned"
    assert [path.name for path in shell.reports.glob("worklist*")] == ["worklist.xlsx"]


def test_the_samples_show_cases_at_several_stages(demo):
    assert {"answered", "overdue", "accepted", "contested", "paid"} <= {
        stage for (stage,) in demo.table("cases", "stage")
    }
    reduced = [(row["entry"], row["amount"]) for row in demo.rows("ledger") if row["case_id"] == "20200609-M0001"]
    assert reduced == [("assessed", "1000.00"), ("paid", "-1000.00"), ("assessed", "-250.00"), ("refunded", "250.00")]


def test_no_case_is_opened_on_the_other_record_of_a_trade_that_a_case_lists(office):
    trail = Trail("2019-03-14")
    for name in "123":
        trail.order(f"O{name}").snapshot(f"S{name}", f"O{name}", held=25)
        trail.execution(f"E{name}", f"O{name}", 25, snapshot_id=f"S{name}")
    office.night(trail.order("O4").snapshot("S4", "O4").execution("E4", "O4", snapshot_id="S4"))

    def opening(day, record_id, *flags, status=0):
        who = ("--by", "Reviewer", "--reason", "A tip")
        return office("open", "A", day, "--record", f"2019-03-14/{record_id}", *who, *flags, status=status).err

    assert "E1 is one trade with S1, which is in case 20190314-A" in opening("2019-03-15", "E1", status=2)
    assert "Case 20190314-A, which is open, lists S1, of the same trade" in office("explain", "2019-03-14", "E1").out
    opening("2019-03-15", "E1", "--advice", "C-3")
    opening("2019-03-15", "E4")
    assert "S4 is one trade with E4" in opening("2019-03-18", "S4", status=2)
    add_users(office, Clerk="reviewer")
    with in_process(office) as app:
        page = Visitor(app, "Clerk").get("/desk/record", date="2019-03-14", id="E2")
    assert ("/20190314-A.html" in page.html, "No case lists it" in page.text) == (True, False)


def test_only_a_confirmation_notes_a_fine(office):
    office.night(Trail().case("2019-01-15").case("2019-02-15"))
    office.decide("20190115-A", "confirm", with_cases=["20190215-A"])
    office.decide("20190115-A", "reopen")
    assert office.table("decisions", "decision", "fine")[2:] == [("reopen", "")] * 2
    assert [row["fine"] for row in office.model_rows("standing_decisions")][:1] == [500]


def test_no_later_alert_lists_the_snapshot_of_an_execution_that_a_case_was_opened_on(office):
    def slow(trail, name):
        trail.order(f"O{name}").snapshot(f"S{name}", f"O{name}", held=25)
        return trail.execution(f"E{name}", f"O{name}", 25, snapshot_id=f"S{name}")

    office.night(slow(slow(Trail("2019-03-12"), 1), 2), into="a")
    office("open", "A", "2019-03-12", "--record", "E1", "--by", "Reviewer", "--reason", "A tip")
    office.night(slow(Trail("2019-03-14"), 3), into="b")
    assert office.alerts("slow_submission") == []
    office.step("20190312-A", "undo", text="The wrong member")
    assert office.alerts("slow_submission") == [("2019-03-14", "A", 3)]


@pytest.mark.reports
def test_a_change_counts_though_its_pages_fail_and_the_next_command_draws_them(shell):
    who = ("--by", "Reviewer", "--reason", "Seen")
    commands = [
        ("review", FIRST, "confirm", *who),
        ("case", SECOND, "ask", "--by", "Reviewer", "--text", "Why?"),
        ("notice", FIRST),
        ("open", "A", DAYS[2], "--advice", "C-1", *who),
        ("close", "day", "2019-01-16", *who),
        ("run", shell.inbox),
    ]
    Trail().case("2019-08-15").write(shell.inbox / "later")
    with patch("pipeline.transaction.publish_site", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        for command in commands:
            done = shell(*command, status=3)
            assert "The change is recorded" in done.err, command
            assert str(shell.reports) not in done.out, command
    assert "$500.00" in notice_text(shell, FIRST)
    assert (shell.reports / "letters" / f"{SECOND}.pdf").exists()
    assert "20190815-A" in shell.page("index.html")
