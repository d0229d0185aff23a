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
from support.soak import soak
from support.trail import CALL, Trail, as_csv

pytestmark = [pytest.mark.no_reports, pytest.mark.slow]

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
    rows = csv.DictReader(io.StringIO((site.inbox / f"{kind}.csv").read_text()))
    site.put(f"{kind}.csv", as_csv([row | {name: change(row[name]) for name in columns if row[name]} for row in rows]))


def assert_clean(site):
    expected = list(csv.DictReader((CLEAN / "expected" / "cases.csv").open()))
    assert [row["case_id"] for row in site.rows("cases")] == [row["case_id"] for row in expected]


def cents(text):
    return str(Decimal(text) * 100)


@pytest.mark.reports
@pytest.mark.parametrize(
    ("kind", "columns", "change", "phrases"),
    [
        ("orders", TIMES["orders"], shifted(5), ["5 hours ahead of those of", "time_zone"]),
        ("snapshots", ["agreed_price"], cents, ["agreed_price is about 100 times the market", "price_scale"]),
        ("orders", ["clearing_number"], lambda _: "", ["“Incomplete order” fires on 60 of 60 records"]),
        *soak(
            ("snapshots", TIMES["snapshots"], shifted(-1), ["1 hour behind those of", "time_zone"]),
            ("executions", TIMES["executions"], shifted(4), ["4 hours ahead of those of"]),
            ("snapshots", ["ended_at"], shifted(4), ["ended_at is 4 hours ahead of the record's other times"]),
            ("orders", ["received_at"], lambda text: f"{text[:10]} 00:00:00", ["received_at is midnight in 60 of 60"]),
            ("orders", ["price"], cents, ["prices are about 100 times those of"]),
            ("orders", ["order_id"], str.lower, ["spelt differently, as o1"]),
            ("executions", ["snapshot_id"], lambda text: f"X{text}", ["snapshot_id matches nothing in snapshots.csv"]),
        ),
    ],
)
def test_a_file_in_doubt_opens_no_case_until_it_is_mended(site, kind, columns, change, phrases):
    spoil(site, kind, columns, change)
    said = site.run(status=3).err
    front = words(site.page("index.html")).replace("&#39;", "'")
    for phrase in [f"{kind}.csv", *phrases]:
        assert (phrase in said, phrase in front) == (True, True), phrase
    assert (site.rows("cases"), site.rows("alerts")) == ([], [])
    assert {row["status"] for row in site.coverage("slow_submission") if row["trade_date"] == "2019-01-07"} == {"held"}

    shutil.copy(CLEAN / "inbox" / f"{kind}.csv", site.inbox)
    site.run()
    assert_clean(site)


def test_only_the_file_at_fault_is_held_and_the_setting_named_ends_the_hold(site):
    spoil(site, "executions", TIMES["executions"], shifted(1))
    site.run(status=3)
    assert [file["file"] for file in json.loads(site("status", "--json").out)["held_files"]] == ["executions.csv"]
    journal = (site.home / "journal.jsonl").read_bytes()
    assert "executions.csv: in doubt" in site.run(status=3).err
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


def test_someone_can_vouch_for_a_file_and_trading_hours_are_dated(site):
    assert "10 of 10 records looked at are far outside trading hours" in site.run(evening(), status=3).err
    assert "needs a reason" in site("vouch", "orders.csv", "--reason", " ", status=2).err
    site("vouch", "orders.csv", "--by", "Supervisor", "--reason", "A special session")
    assert site.table("cases", "case_id") == [("20190314-A",)]
    assert '"reason":"A special session"' in (site.home / "journal.jsonl").read_text()
    assert "is not in doubt" in site("vouch", "orders.csv", "--reason", "Again", status=2).err

    site.run(evening("2019-03-15"), into="b", config="[[amendment]]\neffective = 2019-03-15\ntrading_closes = 20:00:00")
    site("audit")


def test_a_file_in_doubt_moves_no_fine_and_gives_way_to_its_records_under_another_name(site):
    site.run(Trail().order("O0", clearing_number=""), into="a")
    site.review("20190314-A", "confirm")
    before = site.results()
    site.run(evening(), into="b", status=3)
    assert {what: site.results()[what] for what in ("cases", "fines")} == {
        what: before[what] for what in ("cases", "fines")
    }

    most = Trail().next()
    for number in range(1, 9):
        most.order(f"O{number}")
    assert "b/orders.csv: in doubt" in site.run(most, into="bb", status=3).err

    mended = Trail()
    for number in range(10):
        mended.order(f"O{number}", clearing_number="" if number == 0 else "0352")
    assert "b/orders.csv: no longer held" in site.run(mended, into="c").err
    assert "Nothing new" in site.run().out


def test_a_column_cut_to_the_minute_is_told_from_times_that_were_typed(site):
    trail = Trail()
    for number in range(12):
        trail.order(f"O{number}", received_at=trail.at(384)[:17] + "00", entered_at=trail.at(384))
    assert "received_at is on the minute in 12 of 12" in site.run(trail, status=3).err
    site.run(config="[input]\nallow_whole_minutes = true")


def test_a_check_that_fires_far_more_than_on_earlier_nights_is_doubted_and_a_few_offenders_are_not(site):
    def night(day, lapses):
        trail = Trail()
        for member in range(8):
            trail.on(day, f"M{member}")
            for number in range(30):
                trail.order(f"{member}-{number}", origin="" if number < lapses[member] else "firm")
        return trail

    site.run(night("2019-03-12", [0] * 8), into="a")
    said = site.run(night("2019-03-13", [9] * 8), into="b", status=3).err
    assert "fires on 72 of 240 records, of most members; on earlier nights it fired on 0.0%" in said
    site("retract", "b/orders.csv", "--reason", "A faulty export")
    site.run(night("2019-03-14", [30, 30, 30, 0, 0, 0, 0, 0]), into="c")
    assert len(site.rows("cases")) == 3


def test_a_tape_in_other_units_is_held_and_the_records_are_judged_without_it(site):
    trail = Trail()
    for number in range(5):
        trail.on(f"2019-03-1{number + 1}").trade("T").quote(-2, "100", "110")
    assert (
        "quotes.csv: in doubt, and held: its prices are about 100 times"
        in site.run(trail.case("2019-03-15"), status=3).err
    )
    assert (len(site.rows("cases")), site.flagged("market_mismatch")) == (1, set())
    site.run(config='[[layout]]\nfiles = "quotes.csv"\nprice_scale = 100')
    assert {row["status"] for row in site.coverage("market_mismatch")} == {"ran"}


@pytest.mark.reports
def test_no_case_opens_while_a_reject_could_change_the_share(site):
    spoil(site, "snapshots", ["outcome"], lambda code: code.replace("executed", "filled"))
    assert "No case is opened yet for BUSY: it waits for snapshots.csv, lines 45" in site.run(status=3).err
    assert "BUSY" not in {member for (member,) in site.table("cases", "member_id")}
    assert {(row["member_id"], row["file"]) for row in site.rows("holds")} >= {("BUSY", "snapshots.csv")}
    assert "snapshots.csv, lines 45" in site.page("index.html")
    site.run(config='[input.codes.outcome]\nfilled = "executed"')
    assert_clean(site)
    assert site.rows("holds") == []


def test_nor_while_one_could_be_the_follow_up_until_staff_close_it(site):
    trail = Trail().drop("D1").drop("D2").drop("D3").execution("E1", "D3", 60, member_id="B", price="x")
    trail.on(member="C").drop("C1").drop("C2").drop("C3").order("UNRELATED", side="?")
    site.run(trail, status=3)
    assert site.table("cases", "case_id") == [("20190314-C",)]
    assert site.table("holds", "member_id", "file", "line") == [("A", "executions.csv", "2")]
    site("audit")

    assert (
        "no open reject on line 3" in site("close-reject", "executions.csv", "--line", 3, "--reason", "R", status=2).err
    )
    site("close-reject", "executions.csv", "--line", 2, "--reason", "A test message")
    assert site.table("cases", "case_id") == [("20190314-A",), ("20190314-C",)]
    assert [row["status"] for row in site.rows("rejects", "--all")] == ["closed", "open"]
    site("audit")


def test_nor_while_the_dates_executions_are_refused(site):
    site.put("executions.csv", "execution_id,order_id,member_id,submitted_at,status,symbol,side,quantity,price\n")
    site.run(Trail().drop("D1").drop("D2").drop("D3"), status=3)
    assert site.table("holds", "member_id", "file") == [("A", "executions.csv")]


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


def test_snapshot_ids_written_as_decimals_and_a_tape_that_matches_nothing_are_named(site):
    trail = Trail()
    for number in range(1001, 1011):
        trail.trade(str(number), snapshot_id=f"{number}.0")
        trail.quote(-3, exchange="A", symbol=CALL, bid="1.01").quote(-2, exchange="B")
    said = site.run(trail).err
    assert "written the ids as decimal numbers, as 1001.0 here and 1001 there" in said
    assert "10 of 10 Snapshots do not match the tape. If each row is the whole NBBO" in said


def test_an_agreed_price_of_zero_is_none(site):
    spoil(site, "snapshots", ["agreed_price"], lambda _: "0.00")
    site.run()
    assert_clean(site)


@pytest.mark.reports
def test_a_run_that_loads_nothing_leaves_the_news_in_place(site):
    site.run(Trail().case("2019-03-14"))
    site.put("notes.txt", "Not a table")
    site.run(status=3)
    assert "New cases 1" in words(site.page("index.html"))


def test_check_shows_how_an_inbox_joins_and_what_a_run_would_doubt(site):
    spoil(site, "orders", TIMES["orders"], shifted(5))
    shown = " ".join(site("check", site.inbox, status=3).out.split())
    assert "orders.csv: in doubt, and would be held: its times are 5 hours ahead" in shown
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
