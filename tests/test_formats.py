"""Every kind of file in every form gives what the clean file gives."""

import csv
import io
import json
from collections import Counter
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import cycle
from uuid import UUID

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from polars.testing import assert_frame_equal
from support.forms import FORMS, SETTINGS
from support.reading import read, read_tape, values
from support.site import finished, spawned
from support.trail import CALL, NO_MARKET, PUT, Trail, as_csv

from pipeline.kinds import KINDS, QUOTES, RECORD_KINDS
from pipeline.read.formats import delimited
from pipeline.read.streams import text_blocks

pytestmark = pytest.mark.no_reports

WHOLE_DAY = (date(2019, 3, 14), CALL, 0, 2**62)


def every_kind():
    trail = Trail(member="0007").trade("S1", 16).trade("S2", 17).trade("S3", 18).quote(-3, sequence=7, exchange="X")
    trail.drop("0042", outcome="cancelled", entry_task="price_and_volume", customer_bid_size=1200)
    legs = [{"symbol": "BRK.B 191220C00202500", "quantity": 1500}, {"symbol": PUT, "side": "sell"}, {"symbol": "SPY"}]
    terms = {"price_type": "cash_debit", "price": "1000.50", "origin": "broker_dealer", "paper_ticket": "true"}
    trail.start += 12_000
    trail.direct(
        "X1", legs, order=terms | {"good_till": "2019-04-05"}, price="1.0525", method="manual", approved_by="Staff"
    )
    trail.add("members", member_id="0007", role="floor_broker", name="Synthétique “Seven”", firm="One, Two & Co")
    trail.add("classes", root="SPY", etf="true", penny="false", valid_from="2018-02-01")
    trail.add("history", member_id="0007", occurred_on="2018-06-01", advice="C-2", reference="0001")
    trail.add("manifest", file="night.done", rows=0, trade_date="2019-03-14")
    trail.add("steps", case_id="20190314-0007", action="note", done_by="Reviewer", happened_on="2019-03-15", text="Né")
    return trail.add(
        "decisions", case_id="20190314-0007", decision="confirm", reviewer="Reviewer", reason="Café; again"
    )


def typed_rows(kind, content, config=""):
    """The columns that are stored, of a file that must have no fault."""
    if kind is QUOTES:
        cut = read_tape(content, [WHOLE_DAY], config)
        rows, faults = cut.quotes, cut.faults
    else:
        delivery = read(content, config)
        assert delivery.kind is kind
        rows, faults = delivery.rows, delivery.rejects
    assert faults.is_empty(), faults
    return rows.select(list(kind.stored))


@pytest.fixture(scope="module")
def clean():
    tables = {name: typed_rows(kind, every_kind().csv(name)) for name, kind in KINDS.items()}
    assert all(rows.height for rows in tables.values())
    assert set(values(tables["orders"], "member_id", "clearing_number")) == {("0007", "0352")}
    return tables


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_files_do(clean, form):
    trail, config = every_kind(), f"[[layout]]\nfiles = '*'\n{SETTINGS.get(form, '')}"
    for name, kind in KINDS.items():
        content = FORMS[form](trail.full(name), kind)
        if content != trail.csv(name) or form in SETTINGS:  # a form of times leaves a file without times as it was
            assert_frame_equal(typed_rows(kind, content, config), clean[name], check_exact=True)


def test_a_run_on_every_form_at_once_stores_what_the_clean_files_give(office, clean):
    """Each form brings a tape, which has a reader of its own, and the other kinds by turns.

    A value that was misread would be a correction of the form before it.
    """
    trail, config = every_kind(), ""
    others = cycle(kind for kind in KINDS.values() if kind is not QUOTES)
    for number, (form, other) in enumerate(zip(FORMS, others, strict=False)):
        for place, kind in enumerate((QUOTES, other)):
            office.put(f"form-{number:02}/export-{place}", FORMS[form](trail.full(kind.name), kind))
        config += f"[[layout]]\nfiles = 'form-{number:02}/*'\n{SETTINGS.get(form, '')}\n"
    office.night(config=config)

    assert set(office.table("loads", "status", "records_corrected")) == {("loaded", "0")}
    tapes = {sha256 for kind, sha256 in office.table("loads", "kind", "sha256") if kind == QUOTES.name}
    for kind in (*RECORD_KINDS, QUOTES):
        stored = office.sql(f"select {', '.join(kind.stored)} from {kind.name}")
        assert Counter(stored) == Counter(clean[kind.name].rows() * (len(tapes) if kind is QUOTES else 1)), kind.name
    assert office.table("decisions", "case_id", "decision", "reviewer", "reason", "fine") == [
        ("20190314-0007", "confirm", "Reviewer", "Café; again", "1000.00")
    ]
    assert office.table("steps", "case_id", "action", "done_by", "happened_on", "text") == [
        ("20190314-0007", "note", "Reviewer", "2019-03-15", "Né")
    ]


def test_a_run_stores_what_is_read_whatever_the_machines_time_zone_and_locale(site, clean):
    """Orders and Snapshots come again as the sheets of a workbook. A misread value would be a correction."""
    trail = every_kind()
    reason = 'Café; again. Interviewed the "member".\n\nReviewed S1, S2, S3, and S4.\na,b,c,d'
    trail.rows["decisions"][0]["reason"] = reason
    trail.write(site.inbox)
    with xlsxwriter.Workbook(site.inbox / "night.xlsx") as book:
        for kind in ("orders", "snapshots"):
            sheet, rows = book.add_worksheet(kind), trail.full(kind)
            for line, row in enumerate([rows[0].keys(), *(row.values() for row in rows)]):
                sheet.write_row(line, 0, row)
    env = {"TZ": "Asia/Bangkok", "LC_ALL": "C", "LANG": "th_TH", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert finished(spawned("run", site.inbox, "--home", site.home, env=env)).status == 0

    loads = site.table("loads", "file", "kind", "status", "records_corrected")
    assert {load[2:] for load in loads} == {("loaded", "0")}
    sheets = [load[:2] for load in loads if load[0].startswith("night.xlsx")]
    assert sheets == [("night.xlsx [orders]", "orders"), ("night.xlsx [snapshots]", "snapshots")]
    for kind in (*RECORD_KINDS, QUOTES):
        stored = site.sql(f"select {', '.join(kind.stored)} from {kind.name}")
        assert Counter(stored) == Counter(clean[kind.name].rows()), kind.name
    assert site.table("steps", "case_id", "action", "done_by", "happened_on", "text") == [
        ("20190314-0007", "note", "Reviewer", "2019-03-15", "Né")
    ]
    exported = finished(spawned("export", "decisions", "--home", site.home, env=env)).out
    assert [
        (row["case_id"], row["decision"], row["reviewer"], row["reason"], row["fine"])
        for row in csv.DictReader(io.StringIO(exported))
    ] == [("20190314-0007", "confirm", "Reviewer", reason, "1000.00")]
    site("audit")


def test_unusual_parquet_types_and_numeric_ids_are_read_right():
    row = Trail().execution("E", "O").full("executions")[0]
    instant = datetime(2019, 3, 14, 13, 31, 5, tzinfo=UTC)
    unusual = {
        "execution_id": pa.array([UUID(int=1).bytes], pa.uuid()),
        "order_id": pa.array(["O"], pa.json_()),
        "member_id": pa.array([Decimal(350)], pa.decimal128(38, 10)),
        "price": pa.array([Decimal("1.05")], pa.decimal256(50, 10)),
        "submitted_at": pa.array([instant], pa.timestamp("us", "+05:30")),
    }
    table = pa.table({name: [value] for name, value in row.items()} | unusual)
    pq.write_table(table, modern := io.BytesIO())
    table = table.set_column(0, "execution_id", [["INT96"]])
    pq.write_table(table, legacy := io.BytesIO(), use_deprecated_int96_timestamps=True, store_schema=False)
    row |= {"member_id": "350", "submitted_at": "2019-03-14T09:31:05"}
    files = [
        modern.getvalue(),
        legacy.getvalue(),
        json.dumps(row | {"execution_id": 1000.0}),
        as_csv([row | {"execution_id": '="0012"'}]),
    ]
    columns = ("execution_id", "order_id", "member_id", "price", "submitted_at")
    assert [found for content in files for found in values(read(content).rows, *columns)] == [
        (execution_id, "O", "350", Decimal("1.05"), 1552570265 * 10**9)
        for execution_id in (str(UUID(int=1)), "INT96", "1000", "0012")
    ]


@pytest.mark.parametrize("separator", [";", "\t"])
def test_an_ambiguous_number_names_its_setting(separator):
    content = as_csv(Trail().execution("E", "O", price="1,050", **NO_MARKET).full("executions"), delimiter=separator)
    assert "set decimal_mark" in read(content).rejects["reason"].item()
    assert values(read(content, "[input]\ndecimal_mark = ','").rows, "price") == [Decimal("1.0500")]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", [7, 64, 333])
def test_block_boundaries_change_nothing(monkeypatch, line_end, size):
    rows = [f"M{n},rot,é{n}" for n in range(40)]
    rows[10], rows[20], rows[30] = "", "short", f'M30,rot,"two{line_end}lines"'
    content = line_end.join(["Title", "member_id,role,name", *rows])
    whole = read(content)
    monkeypatch.setattr(delimited, "text_blocks", lambda path, encoding, _=None: text_blocks(path, encoding, size))
    in_blocks = read(content)
    assert in_blocks.rows.equals(whole.rows)
    assert (whole.rows["line"][-1], in_blocks.rejects["line"].to_list()) == (43, [23])
