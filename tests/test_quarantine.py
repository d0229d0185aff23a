"""A bad feed accuses nobody."""

import csv
import io
import json
import shutil
from datetime import datetime, timedelta
from decimal import Decimal

import duckdb
import pytest
from support.site import CASES, words
from support.trail import CALL, Trail, as_csv

pytestmark = pytest.mark.no_reports

CLEAN = CASES / "three-patterns"
TIMES = {
    "orders": ("received_at", "entered_at"),
    "snapshots": ("announced_at", "taken_at", "ended_at"),
    "executions": ("submitted_at", "reported_at"),
}


def shifted(hours):
    return lambda text: (datetime.fromisoformat(text) + timedelta(hours=hours)).isoformat()


def spoil(site, kind, columns, change):
    """The clean case, with these columns of one file changed."""
    shutil.copytree(CLEAN / "inbox", site.inbox, dirs_exist_ok=True)
    path = site.inbox / f"{kind}.csv"
    rows = csv.DictReader(io.StringIO(path.read_text()))
    path.write_text(as_csv([row | {name: change(row[name]) for name in columns if row[name]} for row in rows]))


def assert_clean(site):
    expected = list(csv.DictReader((CLEAN / "expected" / "cases.csv").open()))
    assert [row["case_id"] for row in site.rows("cases")] == [row["case_id"] for row in expected]


def assert_nobody_is_accused_until_it_is_mended(office, file):
    assert (office.rows("cases"), office.rows("alerts")) == ([], [])
    coverage = office.coverage("slow_submission")
    assert {row["status"] for row in coverage if row["trade_date"] == "2019-01-07"} == {"held"}

    shutil.copy(CLEAN / "inbox" / file, office.inbox)
    office.night()
    assert_clean(office)


def cents(text):
    return str(Decimal(text) * 100)


@pytest.mark.parametrize(
    ("kind", "columns", "change", "phrases"),
    [
        ("orders", ["clearing_number"], lambda _: "", ["“Incomplete order” fires on 60 of 60 records"]),
        ("snapshots", TIMES["snapshots"], shifted(-1), ["1 hour behind those of", "time_zone"]),
        ("executions", TIMES["executions"], shifted(4), ["4 hours ahead of those of"]),
        ("orders", ["received_at"], lambda text: f"{text[:10]} 00:00:00", ["received_at is midnight in 60 of 60"]),
        ("orders", ["order_id"], str.lower, ["spelt differently, as o1"]),
    ],
)
def test_a_spoiled_file_has_its_fault_named_and_opens_no_case_until_it_is_mended(
    office, kind, columns, change, phrases
):
    spoil(office, kind, columns, change)
    said = office.night(is_whole=False)
    for phrase in [f"{kind}.csv: quarantined", *phrases]:
        assert phrase in said
    assert office.quarantined_files() == [f"{kind}.csv"]
    assert_nobody_is_accused_until_it_is_mended(office, f"{kind}.csv")


@pytest.mark.parametrize(
    ("kind", "columns", "change", "phrases"),
    [
        ("orders", TIMES["orders"], shifted(5), ["5 hours ahead of those of", "time_zone"]),
        ("snapshots", ["agreed_price"], cents, ["agreed_price is about 100 times the market", "price_scale"]),
        ("executions", ["snapshot_id"], lambda text: f"X{text}", ["snapshot_id matches nothing in snapshots.csv"]),
    ],
)
def test_the_front_page_names_the_fault_too_in_a_file_of_any_kind(office, kind, columns, change, phrases):
    spoil(office, kind, columns, change)
    said = office.night(is_whole=False)
    front = words(office.page("index.html")).replace("&#39;", "'")
    for phrase in [f"{kind}.csv", *phrases]:
        assert (phrase in said, phrase in front) == (True, True), phrase
    assert_nobody_is_accused_until_it_is_mended(office, f"{kind}.csv")


@pytest.mark.parametrize(
    ("kind", "columns", "change", "phrase"),
    [
        ("snapshots", ["ended_at"], shifted(4), "ended_at is 4 hours ahead of the record's other times"),
        ("orders", ["price"], cents, "prices are about 100 times those of"),
    ],
)
def test_other_spoiled_columns_are_named_too(trial, kind, columns, change, phrase):
    """These leave each record's id and time alone, so they are quarantined and mended as cases above are."""
    spoil(trial, kind, columns, change)
    failures = trial.failures()
    assert list(failures) == [f"{kind}.csv"]
    assert phrase in failures[f"{kind}.csv"]


def test_only_the_file_at_fault_is_quarantined_and_the_setting_named_ends_that(site):
    spoil(site, "executions", TIMES["executions"], shifted(1))
    site.run(status=3)
    assert [file["file"] for file in json.loads(site("status", "--json").out)["held_files"]] == ["executions.csv"]
    journal = (site.home / "journal.jsonl").read_bytes()
    assert "executions.csv: quarantined" in site.run(status=3).err
    assert (site.home / "journal.jsonl").read_bytes() == journal
    site("audit")

    (site.inbox / "executions.csv").unlink()
    site.run(config='[[layout]]\nfiles = "executions.csv"\ntime_zone = "America/Halifax"')
    assert_clean(site)
    assert "held" not in site("export", "coverage").out
    assert "held" in site("export", "coverage", "--as-of", 1).out
    site("audit")


def evening(day="2019-03-14"):
    trail = Trail(day)
    trail.start = Decimal(9 * 3600)
    for number in range(10):
        trail.order(f"O{number}", clearing_number="" if number == 0 else "0352")
    return trail


def test_someone_can_vouch_for_a_file_and_trading_hours_are_dated(office):
    assert "10 of 10 records looked at are far outside trading hours" in office.night(evening(), is_whole=False)
    assert "needs a reason" in office("vouch", "orders.csv", "--reason", " ", status=2).err
    office("vouch", "orders.csv", "--by", "Supervisor", "--reason", "A special session")
    assert office.table("cases", "case_id") == [("20190314-A",)]
    assert '"reason":"A special session"' in (office.home / "journal.jsonl").read_text()
    assert "is not quarantined" in office("vouch", "orders.csv", "--reason", "Again", status=2).err

    office.night(
        evening("2019-03-15"), into="b", config="[[amendment]]\neffective = 2019-03-15\ntrading_closes = 20:00:00"
    )
    office("audit")


def test_a_quarantined_file_moves_no_fine_and_gives_way_to_its_records_under_another_name(office):
    office.night(Trail().order("O0", clearing_number=""), into="a")
    office.decide("20190314-A", "confirm")
    before = office.rows("cases"), office.rows("fines")
    office.night(evening(), into="b", is_whole=False)
    assert (office.rows("cases"), office.rows("fines")) == before

    most = Trail().next()
    for number in range(1, 9):
        most.order(f"O{number}")
    assert "b/orders.csv: quarantined" in office.night(most, into="bb", is_whole=False)

    mended = Trail()
    for number in range(10):
        mended.order(f"O{number}", clearing_number="" if number == 0 else "0352")
    assert "b/orders.csv: no longer quarantined" in office.night(mended, into="c")
    assert "Nothing new" in office.run().out


def test_a_column_cut_to_the_minute_is_told_from_times_that_were_typed(office):
    trail = Trail()
    for number in range(12):
        trail.order(f"O{number}", received_at=trail.at(384)[:17] + "00", entered_at=trail.at(384))
    assert "received_at is on the minute in 12 of 12" in office.night(trail, is_whole=False)
    office.night(config="[input]\nallow_whole_minutes = true")


def test_a_quarantined_file_that_comes_again_unchanged_is_loaded_once_its_cause_is_gone(office):
    trail = Trail()
    for number in range(12):
        trail.order(f"O{number}", received_at=trail.at(384)[:17] + "00", entered_at=trail.at(384))
    office.night(trail, is_whole=False)
    assert "12 loaded" in office.night(trail, config="[input]\nallow_whole_minutes = true")


def test_a_check_that_fires_far_more_than_on_earlier_nights_fails_and_a_few_offenders_do_not(office):
    def orders_of(day, lapses):
        trail = Trail()
        for member in range(8):
            trail.on(day, f"M{member}")
            for number in range(30):
                trail.order(f"{member}-{number}", origin="" if number < lapses[member] else "firm")
        return trail

    office.night(orders_of("2019-03-12", [0] * 8), into="a")
    said = office.night(orders_of("2019-03-13", [9] * 8), into="b", is_whole=False)
    assert "fires on 72 of 240 records, of most members; on earlier nights it fired on 0.0%" in said
    office("retract", "b/orders.csv", "--reason", "A faulty export")
    office.night(orders_of("2019-03-14", [30, 30, 30, 0, 0, 0, 0, 0]), into="c")
    assert len(office.rows("cases")) == 3


def test_a_tape_in_other_units_is_quarantined_and_the_records_are_judged_without_it(office):
    trail = Trail()
    for number in range(5):
        trail.on(f"2019-03-1{number + 1}").trade("T").quote(-2, "100", "110")
    assert "quotes.csv: quarantined: its prices are about 100 times" in office.night(
        trail.case("2019-03-15"), is_whole=False
    )
    assert (len(office.rows("cases")), office.flagged("market_mismatch")) == (1, set())
    office.night(config='[[layout]]\nfiles = "quotes.csv"\nprice_scale = 100')
    assert {row["status"] for row in office.coverage("market_mismatch")} == {"ran"}


@pytest.mark.reports
def test_no_case_opens_while_a_reject_could_change_the_share(site):
    # No execution names the Snapshots that are set aside, so nothing else gives the share.
    trail = Trail(member="BUSY").drop("D1").drop("D2").drop("D3")
    for number in range(30):
        trail.drop(f"DOOMED{number}", outcome="timeout", agreed_price="1.20")
    assert "No case is opened yet for BUSY: it waits for snapshots.csv, lines 5" in site.run(trail, status=3).err
    assert site.rows("cases") == []
    assert {(row["member_id"], row["file"]) for row in site.rows("holds")} == {("BUSY", "snapshots.csv")}
    assert "snapshots.csv, lines 5" in site.page("index.html")
    site.run(config='[input.codes.outcome]\ntimeout = "expired"')
    assert site.rows("cases") == []
    assert site.rows("holds") == []


def test_nor_while_one_could_be_the_follow_up_until_staff_close_it(office):
    trail = Trail().drop("D1").drop("D2").drop("D3").execution("E1", "D3", 60, member_id="B", price="x")
    trail.on(member="C").drop("C1").drop("C2").drop("C3").order("UNRELATED", side="?")
    office.night(trail, is_whole=False)
    assert office.table("cases", "case_id") == [("20190314-C",)]
    assert office.table("holds", "member_id", "file", "line") == [("A", "executions.csv", "2")]
    office("audit")

    assert (
        "no open reject on line 3"
        in office("close-reject", "executions.csv", "--line", 3, "--reason", "R", status=2).err
    )
    office("close-reject", "executions.csv", "--line", 2, "--reason", "A test message")
    assert office.table("cases", "case_id") == [("20190314-A",), ("20190314-C",)]
    assert [row["status"] for row in office.rows("rejects", with_closed=True)] == ["closed", "open"]
    office("audit")


def test_nor_while_the_dates_executions_are_refused(office):
    office.put("executions.csv", "execution_id,order_id,member_id,submitted_at,status,symbol,side,quantity,price\n")
    office.night(Trail().drop("D1").drop("D2").drop("D3"), is_whole=False)
    assert office.table("holds", "member_id", "file") == [("A", "executions.csv")]


@pytest.mark.reports
def test_warnings_leave_the_exit_status_alone(site):
    trail = Trail(member="0352").add("members", member_id="0352", role="rot").quote(0, symbol="IBM")
    trail.add("history", member_id="352", occurred_on="2018-06-01", advice="C-2", reference="H1")
    for name in "ABC":
        trail.order(name).snapshot(name, name).execution(name, name, Decimal("5.4"), snapshot_id=name)
    said = site.run(trail.order("O", member_id="STRANGER"), "--quiet").err
    for phrase in (
        "history.csv: a member id differs from another only in case, spaces or zeros: '352' beside '0352'",
        "orders.csv: the roster lacks the member STRANGER",
        "snapshots.csv: its times are whole seconds",
        "quotes.csv: the tape meets no record",
    ):
        assert (phrase in said, phrase in words(site.page("index.html")).replace("&#39;", "'")) == (True, True), phrase


def test_snapshot_ids_written_as_decimals_and_a_tape_that_matches_nothing_are_named(trial):
    trail = Trail()
    for number in range(1001, 1011):
        trail.trade(str(number), snapshot_id=f"{number}.0")
        trail.quote(-3, exchange="A", symbol=CALL, bid="1.01").quote(-2, exchange="B")
    assert trial.failures(trail) == {}
    said = trial.said
    assert "written the ids as decimal numbers, as 1001.0 here and 1001 there" in said
    assert "10 of 10 Snapshots do not match the tape. If each row is the whole NBBO" in said


def test_an_agreed_price_of_zero_is_none(trial):
    spoil(trial, "snapshots", ["agreed_price"], lambda _: "0.00")
    trial.passes()
    assert_clean(trial)


@pytest.mark.reports
def test_a_run_that_loads_nothing_leaves_the_news_in_place(site):
    site.run(Trail().case("2019-03-14"))
    site.put("notes.txt", "Not a table")
    site.run(status=3)
    assert "New cases 1" in words(site.page("index.html"))


def test_check_shows_how_an_inbox_joins_and_what_a_run_would_quarantine(site):
    spoil(site, "orders", TIMES["orders"], shifted(5))
    shown = " ".join(site("check", site.inbox, status=3).out.split())
    assert "orders.csv: would be quarantined: its times are 5 hours ahead" in shown
    assert "48 of 48 executions that name a Snapshot find it" in shown
    assert not site.home.exists()

    site.run(status=3)
    stored = {path: path.read_bytes() for path in site.home.rglob("*") if path.is_file() and path.name != "lock"}
    assert "71 of 71 Snapshots find their order" in " ".join(site("check", CLEAN / "inbox").out.split())
    assert {
        path: path.read_bytes() for path in site.home.rglob("*") if path.is_file() and path.name != "lock"
    } == stored


def test_a_copy_is_in_a_format_that_duckdb_1_opens(site):
    site.run(Trail().trade("T1"))
    site("copy", site.folder / "analysis.duckdb")
    with duckdb.connect(site.folder / "analysis.duckdb", read_only=True) as db:
        (tags,) = db.execute("select tags from duckdb_databases() where database_name = 'analysis'").fetchone()
    assert tags["storage_version"].startswith("v1.0")
