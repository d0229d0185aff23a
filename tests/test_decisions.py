"""From alert to fine."""

import json

import openpyxl
import pytest
from support.office import Office, refusal
from support.trail import Trail

pytestmark = pytest.mark.no_reports

DAYS = ["2019-01-15", "2019-04-15", "2019-07-15", "2019-10-15"]
CASES = [f"{day.replace('-', '')}-A" for day in DAYS]


@pytest.fixture(scope="module")
def four_cases(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("four_cases")) as office:
        trail = Trail()
        for day in DAYS:
            trail.case(day)
        office.night(trail, into="a")
        office.publish()
    return office


@pytest.fixture
def backlog(four_cases, tmp_path):
    """Four open cases of one member."""
    with four_cases.copy_to(tmp_path) as office:
        yield office


def ladder(office, status="confirmed"):
    return [row["fine"] or row["sanction"] for row in office.rows("fines") if row["status"] == status]


def statuses(office):
    return [(row["status"], row["needs_another_look"]) for row in office.rows("cases", with_closed=True)]


def test_decisions_move_a_member_up_all_four_rungs_and_back(backlog):
    rungs = ["500.00", "1000.00", "2000.00", "committee"]
    assert (ladder(backlog), ladder(backlog, "open")) == ([], rungs)
    for count, case_id in enumerate(CASES, 1):
        backlog.decide(case_id, "confirm")
        assert ladder(backlog) == rungs[:count]
    assert backlog.rows("adjustments") == []
    for count, (case_id, decision) in enumerate(
        zip(CASES, ["dismiss", "caution", "reopen", "dismiss"], strict=True), 1
    ):
        backlog.decide(case_id, decision)
        assert ladder(backlog) == rungs[: 4 - count]
    assert backlog.table("cases", "status") == [("dismissed",), ("cautioned",), ("open",), ("dismissed",)]
    assert [fine for (fine,) in backlog.table("decisions", "fine")][:4] == ["500.00", "1000.00", "2000.00", ""]
    backlog("audit")


def test_a_moved_fine_shows_what_it_was_what_it_is_and_why(backlog):
    assert "1st occurrence, $500.00" in backlog.decide(CASES[1], "confirm")
    backlog.decide(CASES[0], "confirm")
    assert backlog.table("adjustments", "case_id", "first_fine", "fine", "now_counts") == [
        (CASES[1], "500.00", "1000.00", CASES[0])
    ]
    backlog.publish()
    backlog.night(Trail().add("history", member_id="A", occurred_on="2017-04-16", advice="C-2", reference="H1"))
    assert f"Now the 3rd occurrence, not the 1st: H1 and {CASES[0]} now count." in backlog.page("fines.html")
    backlog.decide(CASES[0], "dismiss")
    assert "The case is now dismissed." in backlog.page("fines.html")
    assert "First assessed: $500.00. Now due: $1,000.00" in backlog.page(f"cases/{CASES[1]}.html")


def test_the_journal_keeps_who_when_the_evidence_and_the_fine(backlog):
    backlog.decide(CASES[0], "confirm", "Told twice")
    before = (backlog.home / "journal.jsonl").read_text()
    entry = next(entry for entry in map(json.loads, before.splitlines()) if entry["type"] == "decision")
    assert all((entry["user"], entry["at"]))
    assert {"reviewer": "Reviewer", "reason": "Told twice", "fine": "500.00", "occurrence": 1}.items() <= entry[
        "body"
    ].items()
    assert [(seen["record_id"], seen["figures"]) for seen in entry["body"]["evidence"]] == [
        ("CASE-A", {"missing": "clearing number"})
    ]

    backlog.decide(CASES[0], "confirm", "Told twice")
    assert "did you mean" in refusal(backlog.decide, "20190116-A", "confirm")
    assert "open already" in refusal(backlog.decide, CASES[1], "reopen")
    assert "needs a reviewer" in backlog.review(CASES[1], "confirm", " ", status=2).err
    assert (backlog.home / "journal.jsonl").read_text() == before
    backlog.decide(CASES[0], "reopen")
    assert (backlog.home / "journal.jsonl").read_text().startswith(before)


def test_a_correction_never_undoes_a_decision(backlog):
    for case_id in CASES[:3]:
        backlog.decide(case_id, "confirm")
    backlog.publish()
    mended = Trail(DAYS[0]).order("CASE-A").on(DAYS[1]).order("CASE-A", clearing_number="", quantity=7)
    said = backlog.run(mended.on(DAYS[2]).order("INNOCENT").on(DAYS[3]).order("CASE-A"), into="b").out
    assert "2 decided cases to look at again" in said
    assert statuses(backlog) == [
        ("confirmed", "true"),
        ("confirmed", "true"),
        ("confirmed", "false"),
        ("withdrawn", "false"),
    ]
    assert (len(backlog.rows("cases")), ladder(backlog)) == (3, ["500.00", "1000.00", "2000.00"])
    assert "The evidence has vanished" in backlog.page(f"cases/{CASES[0]}.html")
    assert "Recorded without clearing number" in backlog.page(f"cases/{CASES[3]}.html")
    assert "withdrawn" in refusal(backlog.decide, CASES[3], "confirm")
    assert "review it again" in backlog("notice", CASES[0], status=2).err

    backlog.decide(CASES[0], "reopen")
    backlog.decide(CASES[1], "confirm")
    backlog("retract", "b/orders.csv", "--reason", "Wrong file")
    assert statuses(backlog) == [("open", "false"), ("confirmed", "true"), ("confirmed", "false"), ("open", "false")]
    backlog("audit")


def test_a_new_rulebook_marks_only_the_cases_whose_evidence_it_changes(office):
    office.night(Trail().trade("S1", 16).trade("S2", 16).trade("S3", 16).case("2019-03-15"))
    office.decide("20190314-A", "caution")
    office.decide("20190315-A", "confirm")
    office.night(config="[rules]\ngrace_seconds = 10")
    assert statuses(office) == [("cautioned", "true"), ("confirmed", "false")]


def filled(office, name, decisions, book=None):
    book = book or openpyxl.load_workbook(office.reports / "worklist.xlsx")
    header, *rows = book["Worklist"].iter_rows()
    for row in rows:
        cells = {label.value: cell for label, cell in zip(header, row, strict=True)}
        if decision := decisions.get(cells["case_id"].value):
            cells["decision"].value, cells["reviewer"].value, cells["reason"].value = (decision, "Reviewer", "In Excel")
    book.save(office.inbox / name)
    return book


def test_a_filled_worklist_decides_once(backlog):
    (choice,) = openpyxl.load_workbook(backlog.reports / "worklist.xlsx")["Worklist"].data_validations.dataValidation
    assert choice.formula1 == '"confirm,caution,dismiss,reopen"'
    book = filled(backlog, "monday.xlsx", {CASES[0]: "confirm", CASES[1]: "Confirm"})
    backlog.night()
    assert (ladder(backlog), backlog.rows("adjustments")) == (["500.00", "1000.00"], [])
    backlog.decide(CASES[0], "reopen")
    filled(backlog, "tuesday.xlsx", {CASES[2]: "dismiss"}, book)
    backlog.night()
    assert backlog.table("cases", "status") == [("open",), ("confirmed",), ("dismissed",), ("open",)]
    assert len(backlog.rows("decisions")) == 4
    backlog("audit")


def test_an_old_worklist_overrides_nothing(backlog):
    book = filled(backlog, "a-worklist.xlsx", dict.fromkeys(CASES[:3], "confirm"))
    book["Worklist"].append(["20190101-NOBODY", "confirm", "Reviewer", "Typed in"])
    filled(backlog, "a-worklist.xlsx", {}, book)
    backlog.decide(CASES[0], "dismiss")
    backlog.night(Trail(DAYS[1]).order("CASE-A", origin=""), into="b", is_whole=False)
    assert backlog.table("cases", "status") == [("dismissed",), ("open",), ("confirmed",), ("open",)]
    reasons = dict(backlog.table("rejects", "value", "reason"))
    assert "decided after this worklist" in reasons[CASES[0]]
    assert "evidence has changed" in reasons[CASES[1]]
    assert reasons["20190101-NOBODY"] == "there is no such case"

    backlog.decide(CASES[1], "confirm")
    assert {value for (value,) in backlog.table("rejects", "value")} == {CASES[0], "20190101-NOBODY"}
    backlog("audit")


def test_a_plain_decisions_file(backlog):
    backlog.decide(CASES[0], "dismiss")
    rows = [f"{CASES[0]},confirm,R,Old", f"{CASES[1]},confirm,R,Seen", f"{CASES[2]},,,", f"{CASES[3]},confirm,,Nobody"]
    backlog.put("decisions.csv", "\n".join(["case_id,decision,reviewer,reason", *rows]))
    assert "4 rows read = 1 loaded + 1 unchanged + 2 set aside" in backlog.night(is_whole=False)
    assert backlog.table("cases", "status") == [("dismissed",), ("confirmed",), ("open",), ("open",)]
    backlog.put(
        "decisions.csv", f"case_id,decision,reviewer,reason\n{CASES[0]},reopen,R,Again\n{CASES[1]},caution,R,Milder"
    )
    backlog.night()
    assert backlog.table("cases", "status") == [("open",), ("cautioned",), ("open",), ("open",)]
    backlog.put("again.csv", f"case_id,decision,reviewer,reason\n{CASES[1]},confirm,R,Seen")
    assert "overruled since" in backlog.night(is_whole=False)
