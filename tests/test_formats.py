"""Every kind of file in every form gives what the clean file gives."""

import json
from datetime import UTC, datetime
from decimal import Decimal
from itertools import cycle
from uuid import UUID

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from support.forms import FORMS, SETTINGS
from support.site import Site, finished, spawned
from support.trail import PUT, Trail, as_csv

from pipeline.config.layouts import Layout
from pipeline.config.settings import read_settings
from pipeline.kinds import KINDS, RECORD_KINDS
from pipeline.read.formats import delimited, text
from pipeline.read.tables import open_file
from pipeline.validate.delivery import validate

pytestmark = pytest.mark.no_reports

NOT_TAPES = [name for name in KINDS if name != "quotes"]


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
    trail.add("steps", case_id="20190314-0007", action="note", done_by="Reviewer", happened_on="2019-03-15", text="Né")
    return trail.add(
        "decisions", case_id="20190314-0007", decision="confirm", reviewer="Reviewer", reason="Café; again"
    )


def contents(site):
    tables = {
        kind.name: f"select {', '.join(kind.stored)} from {kind.name} order by all"
        for kind in (*RECORD_KINDS, KINDS["quotes"])
    }
    return {name: site.sql(query) for name, query in tables.items()} | {
        "decisions": site.table("decisions", "case_id", "decision", "reviewer", "reason", "fine"),
        "steps": site.table("steps", "case_id", "action", "done_by", "happened_on", "text"),
    }


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("clean"))
    site.run(every_kind())
    assert all(contents(site).values())
    assert site.sql("select distinct member_id, clearing_number from orders") == [("0007", "0352")]
    return contents(site)


def delivered(site, form, kinds):
    """Writes these kinds in this form, into a folder of its own. Returns the layout that the form needs."""
    trail, folder = every_kind(), f"form-{list(FORMS).index(form):02}"
    for number, name in enumerate(kinds):
        site.put(f"{folder}/export-{number}", FORMS[form](trail.full(name), KINDS[name]))
    return f"[[layout]]\nfiles = '{folder}/*'\n{SETTINGS.get(form, '')}\n"


def rows_read(site, config):
    reading, rows = read_settings(site.config(config)).reading, {}
    for path in sorted(site.inbox.glob("*/*")):
        name = str(path.relative_to(site.inbox))
        delivery = validate(open_file(path, name, reading.layout_of(name)).grids[0])
        assert delivery.rejects.is_empty(), delivery.rejects
        rows[delivery.kind.name] = delivery.rows.select(list(delivery.kind.stored)).rows()
    return rows


@pytest.fixture(scope="module")
def clean_rows(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("clean-rows"))
    for name in NOT_TAPES:
        site.put(f"clean/{name}.csv", every_kind().csv(name))
    assert list(rows_read(site, "")) == sorted(NOT_TAPES)
    return rows_read(site, "")


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_files_do(site, clean_rows, form):
    assert rows_read(site, delivered(site, form, NOT_TAPES)) == clean_rows


def test_a_run_on_every_form_at_once_stores_what_the_clean_files_give(site, clean):
    """Each form brings a tape, which has a reader of its own, and the other kinds by turns.

    A value that was misread would be a correction of the form before it.
    """
    site.run(config="".join(delivered(site, form, ["quotes", kind]) for form, kind in zip(FORMS, cycle(NOT_TAPES))))
    assert set(site.table("loads", "status", "records_corrected")) == {("loaded", "0")}
    stored = contents(site)
    tapes = {sha256 for kind, sha256 in site.table("loads", "kind", "sha256") if kind == "quotes"}
    assert stored.pop("quotes") == clean["quotes"] * len(tapes)
    assert stored == {name: rows for name, rows in clean.items() if name != "quotes"}


def test_the_machines_time_zone_and_locale_change_nothing(site, clean):
    every_kind().write(site.inbox)
    env = {"TZ": "Asia/Bangkok", "LC_ALL": "C", "LANG": "th_TH", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert finished(spawned("run", site.inbox, "--home", site.home, env=env)).status == 0
    assert contents(site) == clean
    assert "Café" in finished(spawned("export", "decisions", "--home", site.home, env=env)).out
    site("audit")


def test_each_sheet_of_a_workbook_is_a_table(site):
    trail = every_kind()
    with xlsxwriter.Workbook(site.inbox / "night.xlsx") as book:
        for kind in ("orders", "snapshots"):
            sheet, rows = book.add_worksheet(kind), trail.full(kind)
            for line, row in enumerate([rows[0].keys(), *(row.values() for row in rows)]):
                sheet.write_row(line, 0, row)
    site.run()
    assert site.table("loads", "file", "kind") == [
        ("night.xlsx [orders]", "orders"),
        ("night.xlsx [snapshots]", "snapshots"),
    ]
    site("audit")


def test_unusual_parquet_types_and_numeric_ids_are_read_right(site):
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
    pq.write_table(table, site.inbox / "a.parquet")
    legacy = table.set_column(0, "execution_id", [["INT96"]])
    pq.write_table(legacy, site.inbox / "b.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    row |= {"member_id": "350", "submitted_at": "2019-03-14T09:31:05"}
    site.put("c.jsonl", json.dumps(row | {"execution_id": 1000.0}))
    site.put("d.csv", as_csv([row | {"execution_id": '="0012"'}]))
    site.run()
    assert site.sql(
        "select execution_id, order_id, member_id, price, submitted_at from executions order by record_key"
    ) == [
        (execution_id, "O", "350", Decimal("1.05"), 1552570265 * 10**9)
        for execution_id in (str(UUID(int=1)), "INT96", "1000", "0012")
    ]


@pytest.mark.parametrize("separator", [";", "\t"])
def test_an_ambiguous_number_names_its_setting(site, separator):
    site.put(
        "x.csv",
        as_csv(
            Trail()
            .execution("E", "O", price="1,050", away_bid="", away_ask="", phlx_bid="", phlx_ask="")
            .full("executions"),
            delimiter=separator,
        ),
    )
    assert "set decimal_mark" in site.run(status=3).err
    site.run(config="[input]\ndecimal_mark = ','")
    assert site.sql("select price::varchar from executions") == [("1.0500",)]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", [7, 64, 333])
def test_block_boundaries_change_nothing(tmp_path, monkeypatch, line_end, size):
    rows = [f"M{n},rot,é{n}" for n in range(40)]
    rows[10], rows[20], rows[30] = "", "short", f'M30,rot,"two{line_end}lines"'
    path = tmp_path / "members.csv"
    path.write_bytes(line_end.join(["Title", "member_id,role,name", *rows]).encode())
    whole = validate(open_file(path, path.name, Layout()).grids[0])
    monkeypatch.setattr(delimited, "text_blocks", lambda path, encoding, _=None: text.text_blocks(path, encoding, size))
    in_blocks = validate(open_file(path, path.name, Layout()).grids[0])
    assert in_blocks.rows.equals(whole.rows)
    assert (whole.rows["line"][-1], in_blocks.rejects["line"].to_list()) == (43, [23])
