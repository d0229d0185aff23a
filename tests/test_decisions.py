"""From alert to fine."""

import json

import openpyxl
import pytest
from support.trail import Trail

pytestmark = pytest.mark.no_reports

DAYS = ["2019-01-15", "2019-04-15", "2019-07-15", "2019-10-15"]
CASES = [f"{day.replace('-', '')}-A" for day in DAYS]


def four_cases():
    trail = Trail()
    for day in DAYS:
        trail.case(day)
    return trail


def ladder(site, status="confirmed"):
    return [row["fine"] or row["sanction"] for row in site.rows("fines") if row["status"] == status]


def statuses(site):
    return [(row["status"], row["needs_another_look"]) for row in site.rows("cases", "--all")]


def test_decisions_move_a_member_up_all_four_rungs_and_back(site):
    rungs = ["500.00", "1000.00", "2000.00", "committee"]
    site.run(four_cases())
    assert (ladder(site), ladder(site, "open")) == ([], rungs)
    for count, case_id in enumerate(CASES, 1):
        site.review(case_id, "confirm")
        assert ladder(site) == rungs[:count]
    assert site.rows("adjustments") == []
    for count, (case_id, decision) in enumerate(
        zip(CASES, ["dismiss", "caution", "reopen", "dismiss"], strict=True), 1
    ):
        site.review(case_id, decision)
        assert ladder(site) == rungs[: 4 - count]
    assert site.table("cases", "status") == [("dismissed",), ("cautioned",), ("open",), ("dismissed",)]
    assert [fine for (fine,) in site.table("decisions", "fine")][:4] == ["500.00", "1000.00", "2000.00", ""]
    site("audit")


@pytest.mark.reports
def test_a_moved_fine_shows_what_it_was_what_it_is_and_why(site):
    site.run(four_cases())
    assert "1st occurrence, $500.00" in site.review(CASES[1], "confirm").out
    site.review(CASES[0], "confirm")
    assert site.table("adjustments", "case_id", "first_fine", "fine", "now_counts") == [
        (CASES[1], "500.00", "1000.00", CASES[0])
    ]
    site.run(Trail().add("history", member_id="A", occurred_on="2017-04-16", advice="C-2", reference="H1"))
    assert f"Now the 3rd occurrence, not the 1st: H1 and {CASES[0]} now count." in site.page("fines.html")
    site.review(CASES[0], "dismiss")
    assert "The case is now dismissed." in site.page("fines.html")
    assert "First assessed: $500.00. Now due: $1,000.00" in site.page(f"cases/{CASES[1]}.html")


def test_the_journal_keeps_who_when_the_evidence_and_the_fine(site):
    site.run(four_cases())
    site.review(CASES[0], "confirm", "Told twice")
    before = (site.home / "journal.jsonl").read_text()
    entry = next(entry for entry in map(json.loads, before.splitlines()) if entry["type"] == "decision")
    assert all((entry["user"], entry["at"]))
    assert {"reviewer": "Reviewer", "reason": "Told twice", "fine": "500.00", "occurrence": 1}.items() <= entry[
        "body"
    ].items()
    assert [(seen["record_id"], seen["figures"]) for seen in entry["body"]["evidence"]] == [
        ("CASE-A", {"missing": "clearing number"})
    ]

    site.review(CASES[0], "confirm", "Told twice")
    assert "did you mean" in site.review("20190116-A", "confirm", status=2).err
    assert "open already" in site.review(CASES[1], "reopen", status=2).err
    assert "needs a reviewer" in site.review(CASES[1], "confirm", " ", status=2).err
    assert (site.home / "journal.jsonl").read_text() == before
    site.review(CASES[0], "reopen")
    assert (site.home / "journal.jsonl").read_text().startswith(before)


@pytest.mark.reports
def test_a_correction_never_undoes_a_decision(site):
    site.run(four_cases(), into="a")
    for case_id in CASES[:3]:
        site.review(case_id, "confirm")
    mended = Trail(DAYS[0]).order("CASE-A").on(DAYS[1]).order("CASE-A", clearing_number="", quantity=7)
    done = site.run(mended.on(DAYS[2]).order("INNOCENT").on(DAYS[3]).order("CASE-A"), into="b")
    assert "2 decided cases to look at again" in done.out
    assert statuses(site) == [
        ("confirmed", "true"),
        ("confirmed", "true"),
        ("confirmed", "false"),
        ("withdrawn", "false"),
    ]
    assert (len(site.rows("cases")), ladder(site)) == (3, ["500.00", "1000.00", "2000.00"])
    assert "The evidence has vanished" in site.page(f"cases/{CASES[0]}.html")
    assert "Recorded without clearing number" in site.page(f"cases/{CASES[3]}.html")
    assert "withdrawn" in site.review(CASES[3], "confirm", status=2).err
    assert "review it again" in site("notice", CASES[0], status=2).err

    site.review(CASES[0], "reopen")
    site.review(CASES[1], "confirm")
    site("retract", "b/orders.csv", "--reason", "Wrong file")
    assert statuses(site) == [("open", "false"), ("confirmed", "true"), ("confirmed", "false"), ("open", "false")]
    site("audit")


def test_a_new_rulebook_marks_only_the_cases_whose_evidence_it_changes(site):
    site.run(Trail().trade("S1", 16).trade("S2", 16).trade("S3", 16).case("2019-03-15"))
    site.review("20190314-A", "caution")
    site.review("20190315-A", "confirm")
    site.run(config="[rules]\ngrace_seconds = 10")
    assert statuses(site) == [("cautioned", "true"), ("confirmed", "false")]


def filled(site, name, decisions, book=None):
    book = book or openpyxl.load_workbook(site.reports / "worklist.xlsx")
    header, *rows = book["Worklist"].iter_rows()
    for row in rows:
        cells = {label.value: cell for label, cell in zip(header, row, strict=True)}
        if decision := decisions.get(cells["case_id"].value):
            cells["decision"].value, cells["reviewer"].value, cells["reason"].value = (decision, "Reviewer", "In Excel")
    book.save(site.inbox / name)
    return book


@pytest.mark.reports
def test_a_filled_worklist_decides_once(site):
    site.run(four_cases())
    (choice,) = openpyxl.load_workbook(site.reports / "worklist.xlsx")["Worklist"].data_validations.dataValidation
    assert choice.formula1 == '"confirm,caution,dismiss,reopen"'
    book = filled(site, "monday.xlsx", {CASES[0]: "confirm", CASES[1]: "Confirm"})
    site.run()
    assert (ladder(site), site.rows("adjustments")) == (["500.00", "1000.00"], [])
    site.review(CASES[0], "reopen")
    filled(site, "tuesday.xlsx", {CASES[2]: "dismiss"}, book)
    site.run()
    assert site.table("cases", "status") == [("open",), ("confirmed",), ("dismissed",), ("open",)]
    assert len(site.rows("decisions")) == 4
    site("audit")


@pytest.mark.reports
def test_an_old_worklist_overrides_nothing(site):
    site.run(four_cases(), into="a")
    book = filled(site, "a-worklist.xlsx", dict.fromkeys(CASES[:3], "confirm"))
    book["Worklist"].append(["20190101-NOBODY", "confirm", "Reviewer", "Typed in"])
    filled(site, "a-worklist.xlsx", {}, book)
    site.review(CASES[0], "dismiss")
    site.run(Trail(DAYS[1]).order("CASE-A", origin=""), into="b", status=3)
    assert site.table("cases", "status") == [("dismissed",), ("open",), ("confirmed",), ("open",)]
    reasons = dict(site.table("rejects", "value", "reason"))
    assert "decided after this worklist" in reasons[CASES[0]]
    assert "evidence has changed" in reasons[CASES[1]]
    assert reasons["20190101-NOBODY"] == "there is no such case"

    site.review(CASES[1], "confirm")
    assert {value for (value,) in site.table("rejects", "value")} == {CASES[0], "20190101-NOBODY"}
    site("audit")


def test_a_plain_decisions_file(site):
    site.run(four_cases())
    site.review(CASES[0], "dismiss")
    rows = [f"{CASES[0]},confirm,R,Old", f"{CASES[1]},confirm,R,Seen", f"{CASES[2]},,,", f"{CASES[3]},confirm,,Nobody"]
    site.put("decisions.csv", "\n".join(["case_id,decision,reviewer,reason", *rows]))
    assert "4 rows read = 1 loaded + 1 unchanged + 2 set aside" in site.run(status=3).err
    assert site.table("cases", "status") == [("dismissed",), ("confirmed",), ("open",), ("open",)]
    site.put(
        "decisions.csv", f"case_id,decision,reviewer,reason\n{CASES[0]},reopen,R,Again\n{CASES[1]},caution,R,Milder"
    )
    site.run()
    assert site.table("cases", "status") == [("open",), ("cautioned",), ("open",), ("open",)]
    site.put("again.csv", f"case_id,decision,reviewer,reason\n{CASES[1]},confirm,R,Seen")
    assert "overruled since" in site.run(status=3).err
