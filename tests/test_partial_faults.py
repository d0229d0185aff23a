"""A feed that breaks in part accuses nobody, and what only looks like one is judged as usual."""

from decimal import Decimal

import pytest
from support.feeds import TIMES, accused, changed, floor, later, moved, turn_of
from support.trail import Trail

pytestmark = pytest.mark.no_reports


def early(row):
    return turn_of(row) < 2


def assert_fails(trial, trail, file, phrase):
    failures = trial.failures(trail)
    assert list(failures) == [file]
    assert phrase in failures[file]


def assert_quarantined(office, trail, file, phrase):
    assert phrase in office.night(trail, is_whole=False)
    assert (office.quarantined_files(), accused(office)) == ([file], [])


def test_an_honest_floor_opens_only_its_one_offenders_case(trial):
    trial.passes(floor().on(member="M7").drop("D1").drop("D2").drop("D3"))
    assert accused(trial) == ["M7"]


@pytest.mark.parametrize(
    ("kind", "when", "values", "phrase"),
    [
        ("orders", early, {"origin": "rot", "rot_id": ""}, "16 of 16 records with origin rot"),
        ("orders", early, {"origin": "rot", "rot_id": "R", "rot_ticket": "false"}, "16 of 16 records with origin rot"),
        ("executions", early, {"method": "manual", "manual_reason": "SYS"}, "16 of 16 records with method manual"),
        ("orders", lambda row: turn_of(row) >= 6, {"clearing_number": ""}, "in one stretch of time"),
    ],
)
def test_a_column_that_breaks_for_some_records_is_weighed_against_those(trial, kind, when, values, phrase):
    trail = floor().brokers(*(f"M{number}" for number in range(8)))
    assert_fails(trial, changed(trail, kind, when, **values), f"{kind}.csv", phrase)


def test_three_members_who_always_leave_out_the_rot_get_their_cases(trial):
    trail = changed(floor(), "orders", lambda row: turn_of(row) < 5, origin="rot", rot_id="R")
    trial.passes(changed(trail, "orders", lambda row: row["member_id"] < "M3", rot_id=""))
    assert accused(trial) == ["M0", "M1", "M2"]


@pytest.mark.parametrize(("offenders", "failing", "cases"), [(19, [], 19), (20, ["orders.csv"], 0)])
def test_so_do_fewer_than_a_tenth_of_two_hundred_members(office, offenders, failing, cases):
    trail = Trail()
    for member in range(200):
        trail.on("2019-03-14", f"M{member}").order(f"O{member}", origin="rot" if member < offenders else "customer")
    office.night(trail, is_whole=not failing)
    assert (office.quarantined_files(), len(office.rows("cases"))) == (failing, cases)


@pytest.mark.parametrize(("orders", "failing", "cases"), [(80_000, ["orders.csv"], 0), (80_001, [], 8)])
def test_so_do_sixteen_rot_orders_only_among_more_than_eighty_thousand(office, orders, failing, cases):
    trail = changed(floor(), "orders", early, origin="rot", rot_id="")
    rows = trail.rows["orders"]
    rows += [rows[-1] | {"order_id": f"X{number}"} for number in range(orders - len(rows))]
    office.night(trail, is_whole=not failing)
    assert (office.quarantined_files(), len(accused(office))) == (failing, cases)


def test_so_do_members_who_often_trade_by_hand_or_enter_an_order_a_day_late(trial):
    trail = changed(floor(), "executions", lambda row: turn_of(row) < 3, method="manual", manual_reason="busy")
    changed(trail, "executions", lambda row: turn_of(row) == 2, manual_reason="split_price")
    trial.passes(changed(trail, "orders", lambda row: turn_of(row) in (4, 5), entered_at=later(days=1)))
    assert (len(trial.flagged("manual_execution")), len(trial.flagged("late_order_entry"))) == (16, 16)


def test_a_fixed_offset_across_the_clock_change(office):
    trail = floor("2019-03-07", "2019-03-08", "2019-03-11")
    changed(trail, "orders", **dict.fromkeys(TIMES["orders"], lambda text: f"{text}-05:00"))
    assert_quarantined(office, trail, "orders.csv", "1 hour ahead of those of")


def test_some_members_orders_in_utc(office):
    trail = moved(floor(), "orders", lambda row: row["member_id"] < "M3", hours=4)
    assert_quarantined(office, trail, "orders.csv", "4 hours ahead of those of")


def test_a_column_in_utc_on_a_thin_night(office):
    trail = Trail().trade("T1").on(member="B").trade("T2").on(member="C").trade("T3")
    changed(trail, "orders", entered_at=later(hours=4))
    assert_quarantined(office, trail, "orders.csv", "entered_at is 4 hours ahead")


def test_a_column_in_utc_that_could_be_mere_lateness_fails_as_a_whole(trial):
    """A late report accuses no member, so only the check of the whole column looks at it."""
    trail = Trail()
    for number, member in enumerate("AAABB"):
        trail.on(member=member).trade(f"T{number}")
    phrase = "reported_at is 4 hours ahead of the record's other times in 5 of 5"
    assert_fails(trial, changed(trail, "executions", reported_at=later(hours=4)), "executions.csv", phrase)


def test_one_member_who_enters_every_order_an_hour_late_gets_a_case(trial):
    trial.passes(changed(floor(), "orders", lambda row: row["member_id"] == "M5", entered_at=later(hours=1)))
    assert accused(trial) == ["M5"]


def test_an_empty_file_of_executions_keeps_every_alert_waiting(office):
    trail = floor()
    trail.rows["executions"].clear()
    assert "M0, M1, M2: they wait for the executions of 2019-03-14" in office.night(trail)
    office.night(floor())
    assert office.sql("from case_events") == []


def test_executions_that_stop_short_wait_for_the_whole_file(office):
    """One file stops early and one late. They are over a year apart, so no window holds both."""
    rows_by_day = {"2018-03-01": 20, "2019-03-14": 72}
    files = [f"{day}/executions.csv" for day in rows_by_day]
    for day, rows in rows_by_day.items():
        trail = floor(day)
        del trail.rows["executions"][rows:]
        trail.write(office.inbox / day)
    said = office.night(is_whole=False)
    assert [file for file in files if f"{file}: quarantined: it has no execution for" not in said] == []
    assert (office.quarantined_files(), accused(office)) == (files, [])
    office.night(config="[rules]\ngrace_seconds = 9", is_whole=False)
    assert (office.quarantined_files(), accused(office)) == (files, [])
    for day in rows_by_day:
        floor(day).write(office.inbox / day)
    office.night()
    assert accused(office) == []
    office("audit")


def test_executions_dated_a_day_late(office):
    assert_quarantined(office, moved(floor(), "executions", days=1), "executions.csv", "no execution for 87 of 87")
    office.night(floor())
    assert (accused(office), office.rows("alerts")) == ([], [])


def test_executions_in_two_parts_load_when_the_second_comes(office):
    morning, afternoon = floor(), Trail()
    afternoon.rows["executions"] = morning.rows["executions"][40:]
    del morning.rows["executions"][40:]
    office.night(morning, is_whole=False)
    office.night(afternoon, into="pm")
    assert (len(office.rows("verdicts")), accused(office)) == (96, [])


def test_a_few_missing_executions_are_only_gaps(trial):
    trail = floor()
    del trail.rows["executions"][10:14]
    trial.passes(trail)
    assert len(trial.flagged("audit_trail_gap")) == 4


def test_member_ids_spelt_otherwise_in_all_executions(office):
    assert_quarantined(
        office, changed(floor(), "executions", member_id=str.lower), "executions.csv", "“Borrowed Snapshot”"
    )


def test_a_member_id_spelt_otherwise_once_is_a_warning_and_no_borrowing(office):
    trail = Trail().trade("T1", member_id="a").trade("T2", member_id="B")
    assert "differs from another only in case" in office.night(trail)
    assert (accused(office), office.table("holds", "member_id", "line")) == (["B"], [("a", "2")])
    office("audit")
    office.night(Trail().trade("T1"), into="mended")
    assert (accused(office), office.rows("holds")) == (["B"], [])


def test_one_member_who_borrows_every_snapshot_gets_a_case(trial):
    trail = Trail()
    for number in range(12):
        trail.order(f"B{number}").order(f"A{number}").snapshot(f"S{number}", f"A{number}")
        trail.execution(f"E{number}", f"B{number}", snapshot_id=f"S{number}")
    trial.passes(trail)
    assert trial.table("cases", "checks") == [("borrowed_snapshot",)]


@pytest.mark.parametrize("minutes", [40, 60])
def test_one_member_who_takes_snapshots_long_before_the_orders_gets_a_case(trial, minutes):
    trial.passes(moved(Trail().trade("T1").trade("T2").trade("T3"), "orders", minutes=minutes))
    assert trial.flagged("mistimed_snapshot") == {"T1", "T2", "T3"}
    assert accused(trial) == ["A"]


def test_one_late_execution_on_a_snapshot_an_hour_old_gets_a_case(office):
    office.night(Trail().trade("T1"), into="a")
    office.night(Trail(member="B").next().execution("LATE", "T1", 3625, snapshot_id="T1"), into="b")
    assert accused(office) == ["B"]


@pytest.mark.parametrize(("day", "failing"), [("2019-07-03", []), ("2019-11-29", []), ("2019-07-02", ["quotes.csv"])])
def test_a_tape_may_end_early_on_a_half_day(trial, day, failing):
    trail = Trail(day).trade("T").quote(-2)
    trail.start = Decimal(0)
    assert list(trial.failures(trail.quote(-130 * 60).quote(215 * 60))) == failing


@pytest.mark.parametrize("offer", ["0.10", "0.50"])
def test_trades_at_a_penny_in_a_market_without_a_bid_are_in_scale(trial, offer):
    trail, market = Trail(), {"away_bid": "", "phlx_bid": "", "away_ask": offer, "phlx_ask": offer}
    for name in "ABCDE":
        trail.on(member=name).order(name, price="0.01").snapshot(name, name, agreed_price="0.01", **market)
        trail.execution(name, name, snapshot_id=name, price="0.01", **market)
    assert trial.failures(trail) == {}
