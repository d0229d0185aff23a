"""A date's status, and the alerts that wait for it."""

from datetime import date

import pytest
from support.feeds import accused, floor
from support.floors import Floor
from support.trail import Trail, as_csv

from pipeline.ingest.inbox_files import date_in

pytestmark = pytest.mark.no_reports

KINDS = ("orders", "snapshots", "executions")
DAILY = '[delivery]\ndaily = ["orders", "snapshots", "executions"]'
MON, TUE, WED, THU = (f"2019-03-{day}" for day in range(11, 15))


def quiet(day):
    """A trade without a Snapshot, and the empty file."""
    return Trail(day, "B").direct("T").only(*KINDS)


def innocent(day=THU):
    """Three dropped Snapshots, of which the executions show one to be followed up."""
    return Trail(day).drop("D1").drop("D2").drop("D3").execution("E", "D3", 60).trade("T")


def slow(day=THU):
    return Trail(day, "S").trade("S1", 20).trade("S2", 20).trade("S3", 20)


@pytest.mark.parametrize(
    ("path", "day"),
    [
        ("2019-03-15/snapshots_20190314.csv", THU),
        ("2019/03/14/snapshots.csv", THU),
        ("snapshots_20190314T180000.csv", THU),
        ("snapshots_20190314180000.csv", THU),
        ("2019-03-14/batch_20191345.csv", THU),
        ("snapshots_120190314.csv", None),
        ("snapshots_20991231.csv", None),
    ],
)
def test_the_date_in_a_path(path, day):
    assert date_in(path) == (day and date.fromisoformat(day))


@pytest.mark.no_checks
def test_every_trading_day_has_a_status_and_so_has_a_saturday_with_records(office):
    office.night(Trail("2019-04-17").trade("T").on("2019-04-20").trade("T"), expect="2019-04-23")
    assert office.days() == {
        "2019-04-17": "complete",
        "2019-04-18": "missing",
        "2019-04-20": "complete",
        "2019-04-22": "missing",
        "2019-04-23": "missing",
    }


@pytest.mark.no_checks
def test_a_slip_in_the_expected_year_costs_one_date(office):
    office.night(Trail().trade("T"), expect="2009-03-13")
    office.night(expect="2039-03-14")
    assert office.days() == {"2009-03-13": "missing", THU: "complete", "2039-03-14": "missing"}


@pytest.mark.parametrize("kind", KINDS)
def test_a_date_lacks_a_kind_that_the_site_delivers_and_its_records_call_for(office, kind):
    others = [other for other in KINDS if other != kind]
    office.load(Trail(MON).trade("T").only(*others), into="a")
    office.night(Trail(TUE).trade("T"), into="b")
    assert "used to come" not in office.night(Trail(WED).trade("T").only(*others), into="c")
    assert office.days() == {MON: "complete", TUE: "complete", WED: "incomplete"}
    assert f"no {kind}" in office.why(WED).lower()


@pytest.mark.no_checks
def test_an_empty_file_is_no_answer_to_records_that_call_for_some(office):
    trail = Trail().trade("T").only("orders", "snapshots")
    office.night(trail.only(*KINDS), config=DAILY)
    assert office.why(THU) == "no executions, though Snapshots were submitted"


def test_a_quiet_night_differs_from_a_broken_one_only_by_the_empty_file(office):
    office.night(quiet(MON), into=MON, config=DAILY)
    quiet(TUE).write(office.inbox / TUE)
    office.night(quiet(WED).only("orders", "executions"), into=WED)
    office.night(Trail().only(*KINDS), into=THU)
    assert office.days() == {MON: "complete", TUE: "complete", WED: "incomplete", THU: "complete"}
    assert [row["status"] for row in office.coverage("repeated_expiry")] == [
        "nothing to test",
        "nothing to test",
        "could not run",
        "nothing to test",
    ]
    assert {row["status"] for row in office.rows("coverage") if row["trade_date"] == THU} == {"nothing to test"}
    office("audit")


@pytest.mark.no_checks
def test_an_undated_empty_file_comes_for_the_expected_date_only_if_it_was_delivered_again(office):
    office.night(quiet(MON), config=DAILY, expect=MON)
    office.night(quiet(TUE), expect=TUE)
    (office.inbox / "snapshots.csv").chmod(0o664)
    office.night(quiet(WED).only("orders", "executions"), expect=WED)
    assert office.days() == {MON: "complete", TUE: "complete", WED: "incomplete"}
    assert "Deliver the right file instead" in office("retract", "snapshots.csv", "--reason", "R", status=2).err


@pytest.mark.no_checks
def test_an_empty_file_of_a_run_that_expected_nothing_goes_with_the_one_date_of_the_others(office, set_clock):
    set_clock("2019-06-04 07:30")
    office.night(quiet(MON), into="a", config=DAILY)
    office.night(Trail(TUE).direct("T").on(WED).direct("T").only(*KINDS), into="b")
    assert office.days() == {MON: "complete", TUE: "incomplete", WED: "incomplete"}


def test_executions_that_come_a_day_late_open_no_case_of_an_innocent_member(office):
    office.night(Trail(WED).trade("T"), into="a")
    said = office.night(innocent().only("orders", "snapshots"), into="b")
    assert f"No case is opened yet for A: it waits for the executions of {THU}" in said
    assert office.table("holds", "member_id", "file", "reason") == [("A", "", f"{THU} lacks its executions")]
    office("audit")
    assert f"Mended: {THU} is now complete" in office.night(innocent().only("executions"), into="c")
    assert (office.sql("from case_events"), office.rows("holds")) == ([], [])


@pytest.mark.parametrize(("config", "waiting"), [("", []), (DAILY, [("slow_submission",)] * 3)])
def test_only_a_repeated_check_waits_for_an_earlier_date_and_only_for_a_daily_kind(office, config, waiting):
    office.load(quiet(TUE), into=TUE, config=config)
    office.night(slow().case(THU, "C"), into=THU)
    assert (office.table("holds", "check_id"), "C" in accused(office)) == (waiting, True)


def test_accepting_a_day_lets_its_alerts_go_and_a_new_cause_opens_it_again(office):
    office.night(quiet(TUE), into=TUE, config=DAILY)
    office.night(slow(), into=THU)
    assert "have opened 1 case: 20190314-S" in office.close_day(WED).out
    assert (office.days()[WED], office.why(WED)) == ("accepted", "nothing came; accepted by Reviewer: As it is")
    assert "accepted already" in office.close_day(WED, status=2).err
    office.night(quiet(WED).only("orders"), into=WED)
    assert (office.days()[WED], accused(office)) == ("incomplete", ["S"])
    office.night(quiet(WED), into=WED)
    assert office.days()[WED] == "complete"
    office("retract", f"{WED}/executions.csv", "--reason", "R")
    assert office.days()[WED] == "incomplete"
    office("audit")


def test_accepting_a_day_lets_go_what_waits_for_its_rejects_and_ends_the_complaints(office):
    office.put("notes.txt", "Dear all")
    trail = Trail().drop("D1").drop("D2").drop("D3").execution("E", "D3", 60, price="x")
    office.night(trail, is_whole=False, expect=THU)
    office.close_day(THU)
    assert (accused(office), office.night(expect=THU), len(office.rows("rejects"))) == (["A"], "", 2)


@pytest.mark.no_checks
def test_close_day_takes_a_span_and_refuses_what_has_no_gap(office):
    office.night(Trail(MON).trade("T"), expect=THU)
    assert "is complete already" in office.close_day(MON, status=2).err
    assert "has no status" in office.close_day("2019-03-15", status=2).err
    assert "needs a name" in office("close", "day", TUE, "--by", "", "--reason", "R", status=2).err
    office.close_day(MON, "--through", WED)
    assert office.days() == {MON: "complete", TUE: "accepted", WED: "accepted", THU: "missing"}


def test_nothing_unreadable_keeps_alerts_waiting_beyond_its_own_window(office, set_clock):
    set_clock("2019-01-02 07:30")
    office.put("notes.txt", "Dear all")
    office.night(is_whole=False)
    assert office.days() == {"2018-12-31": "incomplete"}
    office.put("executions_20181225.csv", "No data found\n")
    office.put("executions_20190101.csv", Trail().only("executions").csv("executions") + "No data found\n")
    office.night(is_whole=False)
    assert office.days() == dict.fromkeys(["2018-12-25", "2018-12-31", "2019-01-01"], "incomplete")
    set_clock("2019-03-15 07:30")
    office.night(Floor().day_of("A", "2019-03-14", trades=7, abandons=3), is_whole=None)
    assert accused(office) == ["A"]


@pytest.mark.no_checks
def test_the_same_junk_on_two_nights_is_a_gap_of_each_until_it_is_mended_or_ignored(office):
    for day in (MON, TUE):
        office.put("executions.csv", "")
        office.night(quiet(day).only("orders"), is_whole=False, expect=day)
    office.night(quiet(TUE))
    assert office.days() == {MON: "incomplete", TUE: "complete"}
    office.put("notes.txt", "Dear all")
    office.night(is_whole=False, expect=TUE)
    office.night(config='[input]\nignore = ["*.txt"]')
    assert office.days() == {MON: "incomplete", TUE: "complete"}


@pytest.mark.no_checks
def test_a_refusal_that_staff_have_closed_stays_closed_under_a_new_mapping(office):
    office.put("notes.txt", "Dear all")
    office.night(quiet(MON), is_whole=False, expect=MON)
    assert "Mended" not in office("close-reject", "notes.txt", "--reason", "Only a note").text
    office.night(config='[input]\nempty = ["n/a"]', expect=MON)
    assert office.days() == {MON: "complete"}


@pytest.mark.no_checks
def test_a_row_without_a_usable_date_belongs_to_the_dates_of_its_file(office):
    office.night(quiet(MON), into="a")
    office.night(quiet(TUE).order("X", received_at="soon", entered_at="soon"), into="b", is_whole=False)
    office.night(quiet(WED).on("2091-03-13").order("Y"), into="c", is_whole=False)
    assert office.days() == {MON: "complete", TUE: "incomplete", WED: "incomplete"}


def test_a_night_that_a_slow_clock_set_aside_loads_once_its_day_has_come(office, set_clock):
    set_clock("2019-03-08 07:30")
    said = office.night(slow(), is_whole=False)
    assert (said.count("set aside: line"), said.count("clock is behind")) == (3, 3)
    for path in office.inbox.iterdir():
        path.unlink()
    set_clock("2019-03-13 07:30")
    assert office.night() == ""
    set_clock("2019-03-15 07:30")
    office.night()
    assert (accused(office), office.days(), office.rows("rejects")) == (["S"], {THU: "complete"}, [])
    office("audit")


def test_a_sound_file_that_was_quarantined_while_another_was_late_loads_with_it(office):
    trail = floor()
    for turn in range(4):
        for member in range(8):
            for repeat in range(4):
                name = f"X{member}-{turn}-{repeat}"
                trail.on(member=f"M{member}").start -= 390
                trail.drop(name).execution(name, name, 5)
    trail.order("ODD").snapshot("ODD", "ODD").execution("ODD", "ODD", snapshot_id="ODD", approved_by="X")
    trail.rows["snapshots"][-1] |= {"entry_task": "price", "announced_at": trail.at(-3600)}
    for row in trail.rows["snapshots"][:-1]:
        row["announced_at"] = ""
    office.night(trail.only("orders", "snapshots"), is_whole=False)
    assert office.quarantined_files() == ["snapshots.csv"]
    office.night(trail.only("executions"))
    assert office.days() == {THU: "complete"}


def busy(day, orders=30, minutes_apart=12):
    trail = Trail(day)
    for number in range(orders):
        trail.order(f"O{number}").start += minutes_apart * 60 - 401
    return trail


def test_too_few_records_or_an_early_stop_is_a_warning_but_not_on_a_half_day(office):
    usual = [row for day in ("25", "26", "27") for row in busy(f"2019-06-{day}").rows["orders"]]
    odd = [busy("2019-06-28", 5, 80), busy("2019-07-01", 20, 18), busy("2019-07-02", 30, 6), busy("2019-07-03", 30, 6)]
    trail = Trail()
    trail.rows["orders"] = usual + [row for night in odd for row in night.rows["orders"]]
    said = office.night(trail)
    warned = {row["trade_date"]: row["why"] for row in office.rows("days") if row["why"]}
    assert warned == {
        "2019-06-28": "warning: far fewer records than on recent dates: 5 orders where 30 are usual",
        "2019-07-02": "warning: its records stop hours earlier than on recent dates: orders at 12:40",
    }
    assert (set(office.days().values()), said.count("Warning: 2019")) == ({"complete"}, 2)


def test_orders_that_were_cut_short_without_a_count_are_a_warning(office):
    trail = floor()
    del trail.rows["orders"][25:]
    assert "142 of its 192 Snapshots and executions are unmatched" in office.night(trail)


def test_a_last_row_that_may_be_cut_off_opens_no_case_until_it_comes_with_its_line_end(office):
    rows = Trail().order("O1").order("O2").order("O3", clearing_number="").full("orders")
    text = as_csv(rows, [*(name for name in rows[0] if name != "clearing_number"), "clearing_number"])
    office.put("cut.csv", text.rstrip("\n"))
    assert "line 4 of cut.csv may be cut off" in office.night()
    assert (accused(office), office.days()) == ([], {THU: "complete"})
    office.put("whole.csv", text)
    office.night()
    assert (accused(office), office.why(THU)) == (["A"], "")
    office("retract", "whole.csv", "--reason", "R")
    assert accused(office) == []
    office("audit")
