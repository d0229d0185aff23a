"""Bad rows and bad files: named, set aside whole, and never repaired."""

import gzip
import io
import json
import re
from datetime import date

import openpyxl
import pytest
from support.reading import counts, read, read_tape, refusal, values
from support.trail import PUT, Trail, as_csv

from pipeline.store.archive import Archive

pytestmark = pytest.mark.no_reports

TWO_LEGS = [{}, {"symbol": PUT}]


def rejects(delivery):
    return values(delivery.rejects, "line", "column", "value")


def kept(delivery):
    return set(values(delivery.rows, delivery.kind.identity[0]))


def stored(site, kind):
    return {row[0] for row in site.sql(f"select {kind[:-1]}_id from {kind}")}


def test_an_unreadable_cell_sets_its_whole_record_aside():
    faults = [
        ("quantity", "1.5", "not a whole number"),
        ("quantity", "0", "above zero"),
        ("quantity", "-5", "above zero"),
        ("price", "1.00001", "at most four decimals"),
        ("price", "-1.0", "cannot be negative"),
        ("price", "1,05", "decimal_mark"),
        ("price", "NaN", "not a number"),
        ("price", "", "needs a value"),
        ("side", "bye", "did you mean buy?"),
        ("symbol", "SPY   191320C00280000", "no date"),
        ("symbol", "7UP", "neither an OSI"),
        ("reported_at", "2019-03-10T02:30:00", "clock change"),
        ("reported_at", "2019-11-03T01:30:00", "clock change"),
        ("reported_at", "2019-03-14T10:00:60", "no such time"),
        ("reported_at", "2019-03-14T10:00:00.1234567891", "finer than a nanosecond"),
        ("reported_at", "2019-02-30T10:00:00", "no such date"),
        ("reported_at", "1552570265", "epoch_unit"),
        ("reported_at", "43538.40760", "day number"),
        ("submitted_at", "soon", "not a date and time"),
        ("submitted_at", "", "needs a value"),
        ("member_id", "B", "differs from line"),
        ("member_id", "1.23E+11", "rounded"),
        ("snapshot_id", "NULL", "setting empty"),
        ("approved_by", "N/A", "setting empty"),
        ("leg", "1", "another row for the same leg"),
        ("execution_id", "", "needs a value"),
    ]
    trail = Trail().execution("GOOD", "O", legs=TWO_LEGS)
    for number, (column, value, _) in enumerate(faults):
        trail.next().execution(f"E{number}", "O", legs=[{}, {"symbol": PUT, column: value}])
    delivery = read(trail.csv("executions"))
    assert rejects(delivery) == [(5 + 2 * n, column, value) for n, (column, value, _) in enumerate(faults)]
    reasons = values(delivery.rejects, "reason")
    assert [why for (*_, why), reason in zip(faults, reasons, strict=True) if why not in reason] == []
    assert kept(delivery) == {"GOOD"}
    assert counts(delivery) == (2 + 2 * len(faults), 2, 0, 2 * len(faults))


def test_what_a_record_may_and_may_not_leave_out():
    trail = Trail().snapshot(
        "FILLED-ONCE", "O", legs=[{}, {"symbol": PUT, "member_id": "", "outcome": "", "ended_at": ""}]
    )
    trail.snapshot("REPEATED", "O", legs=[{}, {}]).snapshot("EXPIRED", "O", outcome="expired")
    trail.snapshot("UNENDED", "O", ended_at="").snapshot("BACKWARDS", "O", held=-1)
    trail.snapshot("TWO-SPELLINGS", "O", legs=[{}, {"symbol": "SPY191220C00280000", "agreed_price": "1.06"}])
    trail.order("UNDATED").order("HALF-DATED", [{}, {"received_at": ""}])
    trail.rows["orders"][0]["received_at"] = ""
    trail.order("OVERNIGHT", [{}, {"received_at": ""}], entered_at="2019-03-15T09:00:01", product="flex")
    snapshots = read(trail.csv("snapshots"))
    assert kept(snapshots) == {"FILLED-ONCE", "REPEATED", "EXPIRED"}
    assert kept(read(trail.csv("orders"))) == {"UNDATED"}
    assert counts(snapshots) == (9, 4, 1, 4)
    assert set(values(snapshots.rows, "member_id")) == {"A"}


@pytest.mark.parametrize("is_scattered", [False, True])
def test_rows_that_disagree_are_found_whether_or_not_a_records_rows_are_together(is_scattered):
    trail = Trail().order("SOUND", TWO_LEGS).order("TWO-OWNERS", [{}, {"symbol": PUT, "member_id": "B"}])
    trail.order("ONE-LEG-TWICE", [{}, {"symbol": PUT, "leg": 1}]).order("FILLED-IN", [{"origin": ""}, {"symbol": PUT}])
    trail.order("HALF-DATED", [{}, {"symbol": PUT, "received_at": ""}])
    if is_scattered:
        trail.rows["orders"].sort(key=lambda row: row["symbol"])
    delivery = read(trail.csv("orders"))
    assert sorted(values(delivery.rejects, "column")) == ["leg", "member_id", "received_at"]
    rows = sorted(values(delivery.rows, "order_id", "origin"))
    assert rows == [("FILLED-IN", "customer")] * 2 + [("SOUND", "customer")] * 2


def test_a_bad_time_spares_the_same_id_on_another_day():
    trail = Trail().execution("E1", "O", legs=[{}, {"submitted_at": "2019-03-14T25:00:00"}])
    delivery = read(trail.on("2019-03-15").execution("E1", "O").csv("executions"))
    assert (values(delivery.rows, "trade_date"), delivery.rows_set_aside) == ([date(2019, 3, 15)], 2)


def test_a_bad_time_in_another_zone_spares_the_same_id_two_days_off():
    trail = Trail().execution("E1", "O", legs=[{}, {"submitted_at": "2019-03-15T01:00:61Z"}])
    delivery = read(trail.on("2019-03-18").execution("E1", "O").csv("executions"))
    assert (values(delivery.rows, "trade_date"), delivery.rows_set_aside) == ([date(2019, 3, 18)], 2)


def test_two_decisions_on_one_case_in_one_file_are_set_aside():
    assert rejects(read("case_id,decision,reviewer,reason\nC,confirm,R,x\nC,confirm,R,y")) == [(3, "reason", "y")]


def test_unknown_columns_change_nothing_even_if_another_kind_has_them():
    header = "member_id,occurred_on,advice,reference,order_id,snapshot_id,symbol,outcome"
    history = read(f"{header}\nA,2019-01-02,C-2,H,,,,", name="history.csv")
    assert (history.kind.name, values(history.rows, "reference")) == ("history", ["H"])
    quotes = f"quoted_at,symbol,bid,ask,sip_timestamp\n2019-03-14T09:30:01,{PUT},1,2,1752570265000000000"
    assert read_tape(quotes, name="quotes.csv").dates == [date(2019, 3, 14)]


def test_lines_are_the_files_own_and_ragged_rows_are_reported(site):
    text = 'Members\n\nmember_id,role,name\nA,rot,"two\nlines"\n\nB,rot\nC,rot,x,y\nD,boss,x\nE,rot,x\n'
    site.put("members.csv", text)
    done = site.run(status=3)
    assert site.table("rejects", "file", "line", "column", "value") == [
        ("members.csv", "7", "", "B,rot,"),
        ("members.csv", "8", "", "C,rot,x"),
        ("members.csv", "9", "role", "boss"),
    ]
    assert site.sql("select member_id, line from members order by 1") == [("A", 4), ("E", 10)]
    assert "5 rows read = 2 loaded + 0 unchanged + 3 set aside" in done.err


def test_a_short_and_a_long_row_do_not_cancel_out():
    delivery = read("member_id,role,name\nA,rot,x\nB,rot\nC,rot,x,\n")
    assert (kept(delivery), delivery.rows_set_aside) == ({"A"}, 2)


def test_a_stray_quote_costs_its_own_row_and_swallows_no_other():
    rows = ['A,rot,"', "B,rot,x", 'C,rot,"', 'D,rot,"two, real', 'lines"', 'E,rot,"big" one', 'F,rot,"open', "G,rot,x"]
    delivery = read("\n".join(['member_id,role,"Full', 'name"', *rows]))
    assert kept(delivery) == {"B", "D", "G"}
    assert values(delivery.rejects, "line") == [3, 5, 8, 9]


def orders_workbook(change):
    book, rows = openpyxl.Workbook(), Trail().order("O1").order("O2").order("O3").full("orders")
    for row in [rows[0].keys(), *(row.values() for row in rows)]:
        book.active.append(list(row))
    change(book, list(rows[0]).index("clearing_number") + 1)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda book, column: book.active.cell(3, column, '=TEXT(352,"0000")'), "clearing_number holds a formula"),
        (lambda book, column: book.active.merge_cells(None, 2, column, 3, column), "clearing_number is merged"),
    ],
)
def test_a_cell_that_only_looks_filled_is_not_read_as_empty(change, reason):
    """An order without its clearing number would raise an alert."""
    delivery = read(orders_workbook(change))
    assert [reason in found for found in values(delivery.rejects, "reason")] == [True]
    assert values(delivery.rows, "order_id", "clearing_number") == [("O1", "0352"), ("O3", "0352")]


def test_a_sheet_of_data_without_a_header_is_not_passed_over():
    book = orders_workbook(lambda book, _: book.create_sheet("More").append([cell.value for cell in book.active[2]]))
    assert "the sheet More looks like data" in refusal(book).reason


@pytest.mark.parametrize(("kind", "reader"), [("executions", read), ("quotes", read_tape)])
def test_any_kind_cut_to_the_minute_is_refused_unless_its_times_are_called_exact(kind, reader):
    trail = Trail()
    for number in range(25):
        trail.next().execution(f"E{number}", "O").quote(0)
    text = re.sub(r"(T\d\d:\d\d):[\d.]+", r"\1:00", trail.csv(kind)).replace(":00,", ":01,", 1)
    assert "cannot judge a timer" in refusal(text, reader).reason
    allowed = reader(text, config="[input]\nallow_whole_minutes = true")
    assert (allowed.rows_read, allowed.rows_set_aside) == (25, 0)


def test_a_broken_json_line_takes_its_record_with_it():
    first, second = (json.dumps(row) for row in Trail().execution("E1", "O", legs=TWO_LEGS).full("executions"))
    delivery = read(f"{first}\n{second[:-30]}\n{first.replace('E1', 'E2')}\n")
    assert (kept(delivery), delivery.rows_set_aside) == ({"E2"}, 2)


def without(kind, column, trail):
    return as_csv([{name: value for name, value in row.items() if name != column} for row in trail.full(kind)])


@pytest.mark.reports
def test_files_that_cannot_be_trusted_are_refused_and_the_rest_load(site):
    trail = Trail().trade("T1").trade("T2").trade("T3", method="manual")
    orders, snapshots = trail.csv("orders"), trail.csv("snapshots")
    refused = {
        "a.csv": (without("orders", "clearing_number", trail), "lacks clearing_number"),
        "b.csv": (without("executions", "approved_by", trail), "lacks approved_by"),
        "c.csv.gz": (gzip.compress(orders.encode())[:-12], "cut off"),
        "d.csv": (orders.replace("represented_at", "Order ID"), "this column twice"),
        "e.csv": (orders.replace("2019-03-14T", "14/03/2019 "), 'date_order = "day_first"'),
        "f.csv": (orders.replace("2019-03-14T", "04.03.2019 "), "date_order"),
        "g.csv": (re.sub(r"(\d\d:\d\d):[\d.]+", r"\1:00", snapshots), "cannot judge a timer"),
        "i.csv": ("member_id,role,name\nA,rot,é\n".encode() + b"B,rot,\xe9\n", "set encoding"),
        "j.csv": ("", "empty"),
        "k.pdf": (b"%PDF-1.4\0\0\1\2\0\0\0", "not recognised"),
        "l.txt": ("Dear all,\nthe floor closes early.\n", "not recognised"),
        "m.parquet": (b"PAR1 and no more", "Parquet"),
        "n.xlsx": (b"PK\x03\x04 and no more", "XLSX"),
        "o.csv": ("\n".join(sorted(orders.splitlines())), "looks like data"),
    }
    for name, (content, _) in refused.items():
        site.put(name, content)
    site.put("z.csv", snapshots)
    for name in ("x.csv.part", "x.tmp", ".hidden.csv", "~$book.xlsx", ".git/config"):
        site.put(name, "half a file")
    done = site.run(status=3)
    reasons = dict(site.table("rejects", "file", "reason"))
    assert sorted(reasons) == sorted(refused)
    assert {name: reasons[name] for name, (_, why) in refused.items() if why not in reasons[name]} == {}
    assert all(f"{name}: refused" in done.err for name in refused)
    assert (stored(site, "orders"), stored(site, "snapshots")) == (set(), {"T1", "T2", "T3"})

    journal = (site.home / "journal.jsonl").read_bytes()
    assert f"{len(refused)} files refused" in site.run(status=3).out
    assert (site.home / "journal.jsonl").read_bytes() == journal
    site("audit")


def test_times_without_seconds_are_set_aside():
    trail = Trail().trade("S1", 29).trade("S2", 29).trade("S3", 29)
    text = re.sub(r"2019-03-14T(\d\d:\d\d):[\d.]+", r"3/14/2019 \1", trail.csv("snapshots"))
    delivery = read(text)
    assert all("cannot judge a timer" in reason for reason in values(delivery.rejects, "reason"))
    assert counts(delivery) == (3, 0, 0, 3)


def test_a_reject_stays_open_until_its_record_comes_again(site):
    done = site.run(Trail().execution("E1", "O", price="x").execution("E2", "O"), status=3)
    assert "executions.csv: set aside: line 2, column price, 'x': not a number" in done.err
    assert "Nothing new" in site.run().out
    site.run(Trail("2019-03-15").execution("E1", "O"))
    assert len(site.rows("rejects")) == 1
    site.run(Trail().execution("E1", "O"), into="mended")
    assert site.rows("rejects") == []
    assert [row["status"] for row in site.rows("rejects", "--all")] == ["resolved"]
    site("audit")


def test_a_file_that_changes_while_it_is_read_waits(site, monkeypatch):
    path = site.put("members.csv", "member_id,role\nA,rot\n")
    stage = Archive.stage

    def while_a_writer_appends(archive, source):
        sha256 = stage(archive, source)
        with path.open("a") as file:
            file.write("B,rot\n")
        return sha256

    with monkeypatch.context() as patch:
        patch.setattr(Archive, "stage", while_a_writer_appends)
        assert "waits for the next run" in site.run().err
    assert stored(site, "members") == set()
    site.run()
    assert stored(site, "members") == {"A", "B"}


@pytest.mark.parametrize("name", ["orders_today.csv", "anything.dat"])
def test_the_header_tells_the_kind(name):
    delivery = read(Trail().drop("S1").csv("snapshots"), name=name)
    assert (delivery.kind.name, kept(delivery)) == ("snapshots", {"S1"})


@pytest.mark.no_checks
def test_a_record_without_a_readable_date_is_not_mended_by_another_nights_of_the_same_id(office):
    for day in ("2019-03-13", "2019-03-14"):
        office.put(
            f"snapshots_{day}.csv", Trail(day).snapshot("S1", "O1", taken_at=f"noon of {day[-2:]}").csv("snapshots")
        )
    office.night(is_whole=False)
    assert office.days() == {"2019-03-13": "incomplete", "2019-03-14": "incomplete"}
    assert office.table("rejects", "file") == [("snapshots_2019-03-13.csv",), ("snapshots_2019-03-14.csv",)]
