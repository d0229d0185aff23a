"""Quotes in the vendors' layouts, and lists without a header. The files are synthetic."""

import json

import polars as pl
import pyarrow.parquet as pq
import pytest
from support.tapes import START_NS, snapshots, vendor_tape
from support.trail import CALL, Trail, as_csv

from pipeline.tape import series_scan

pytestmark = [pytest.mark.no_reports, pytest.mark.soak]

TRAIL = Trail().drop("S1")  # taken at 09:46:41, with the market 1.00 to 1.10
QUOTED_NS = START_NS + 390 * 10**9
QUOTE = [(QUOTED_NS, CALL, "1.0000", "1.1000")]
NO_PRICE = 2**63 - 1


def quotes(site):
    return site.sql("select quoted_at, symbol, bid::varchar, ask::varchar from quotes order by 1")


def databento(time="2019-03-14T13:46:30.000000000Z", bid="1.000000000", ask="1.100000000"):
    trade = {"ts_event": None, "rtype": 192, "publisher_id": 30, "side": "N", "price": None, "size": 0}
    return {"ts_recv": time, **trade, "bid_px_00": bid, "ask_px_00": ask, "bid_pb_00": 23, "symbol": CALL}


def nested(row):
    top = {name: row[name] for name in ("ts_recv", "side", "price", "size", "symbol")}
    level = {name.removesuffix("_00"): value for name, value in row.items() if name.endswith("_00")}
    return json.dumps(top | {"hd": {"ts_event": None, "rtype": 192}, "levels": [level]}) + "\n"


def theta(bid="1.00", ask="1.10", **cells):
    series = {"symbol": "SPY", "expiration": "2019-12-20", "strike": "280.000", "right": "CALL"}
    sides = {"bid_exchange": 5, "bid": bid, "bid_condition": 50, "ask_exchange": 6, "ask": ask, "ask_condition": 50}
    return series | sides | cells


THETA_2 = {"expiration": 20191220, "strike": 280000, "right": "C", "ms_of_day": 35190000, "date": 20190314}
FILES = {
    "Databento CSV": as_csv([databento()]),
    "Databento JSON": nested(databento()),
    "ThetaData quotes": as_csv([theta(timestamp="2019-03-14T09:46:30")]),
    "ThetaData version 2": as_csv([theta(**THETA_2)]).replace("symbol", "root"),
}


@pytest.mark.parametrize("form", FILES)
def test_a_vendors_quotes_need_no_mapping_whatever_the_sites_zone(site, form):
    site.run(TRAIL)
    site.put("tape", FILES[form])
    site.run(config="[[layout]]\nfiles = 'tape'\ntime_zone = 'America/Chicago'")
    assert quotes(site) == QUOTE


@pytest.mark.parametrize(
    "row",
    [
        databento(QUOTED_NS, 1.0, 1.1),
        {"ticker": "O:SPY191220C00280000", "bid_price": 1.0, "ask_price": 1.1, "sip_timestamp": QUOTED_NS},
    ],
)
def test_a_vendors_parquet_time_without_a_zone_is_utc(site, row):
    time = pl.col("^(ts_recv|sip_timestamp)$").cast(pl.Datetime("ns"))
    pl.DataFrame([row]).with_columns(time).write_parquet(site.inbox / "tape.parquet")
    site.run(TRAIL)
    assert quotes(site) == QUOTE


@pytest.mark.parametrize(("form", "scale"), [("csv", "1_000_000_000"), ("json", "1e-9"), ("parquet", "1e9")])
def test_fixed_point_prices_are_refused_until_they_have_a_scale(site, form, scale):
    rows = [databento(QUOTED_NS - 1, NO_PRICE, NO_PRICE), databento(QUOTED_NS, 10**9, 11 * 10**8)]
    if form == "parquet":
        pl.DataFrame(rows).write_parquet(site.inbox / "tape")
    else:
        site.put("tape", as_csv(rows) if form == "csv" else "".join(map(nested, rows)))
    assert "price_scale" in site.run(TRAIL, status=3).err
    site.run(config=f"[[layout]]\nfiles = 'tape'\nprice_scale = {scale}")
    assert quotes(site) == QUOTE
    site("audit")


def test_a_price_scale_is_a_power_of_ten(site):
    assert "power of ten" in site.run(config="[input]\nprice_scale = 9", status=2).err


def test_a_trades_exchange_is_not_taken_for_the_quotes(site):
    stale = theta("1.05", "1.06", quote_timestamp="2019-03-14T09:46:00.5", exchange=1, price="1.05")
    path = site.put("tape.csv", as_csv([stale, theta(quote_timestamp="2019-03-14T09:46:30", exchange=2, price="1.05")]))
    site.run(TRAIL)
    assert (quotes(site), site.flagged("market_mismatch")) == (QUOTE, set())
    assert "Warning: the column exchange is not read" in site("check", path).out
    path.write_text(path.read_text().replace("_exchange", "_venue").replace("quote_timestamp", "quoted_at"))
    shown = site("check", path).out
    assert "may be where a trade printed" in shown
    assert 'set symbol = ["symbol", "expiration", "strike", "right"]' in shown


@pytest.mark.parametrize("symbol", ["SPY", CALL])
def test_the_suggested_mapping_reads_a_series_from_its_four_columns(site, symbol):
    row = {"symbol": symbol, "expiration": "2019-12-20", "strike": 280, "right": "C", "bid": "1.00", "ask": "1.10"}
    shown = site("check", site.put("tape.csv", as_csv([row | {"quote_time": "2019-03-14T09:46:30"}])), status=3).out
    site.run(TRAIL, config=shown[shown.index("[[layout]]") :])
    assert quotes(site) == QUOTE


def test_a_preferred_share_is_not_the_stock_of_the_same_letters(site):
    trail = Trail().drop("COMMON", symbol="BCPC").quote(-9, symbol="bcpc").quote(-8, "27.40", "27.50", symbol="BCpC")
    site.run(trail.snapshot("PREFERRED", "COMMON", outcome="expired", symbol="BCpC"))
    assert site.flagged("market_mismatch") == {"PREFERRED"}


def test_a_list_without_a_header_loses_no_row_once_its_columns_are_named(site):
    path = site.put("Penny.csv", "A\rAA\rSPY\r")
    mapped = (
        "[[layout]]\nfiles = 'Penny*'\nkind = 'classes'\ncolumns.root = 'A'\nconstants = { etf = false, penny = true }"
    )
    assert "set column_names" in site("check", path, "--config", site.config(mapped)).out
    shown = site("check", path, status=3).out
    completed = shown[shown.index("[[layout]]") :].replace("# etf", "etf").replace("# penny", "penny")
    site.run(config=completed.replace('"?"', "true"))
    assert site.sql("select root, line from classes order by 1") == [("A", 1), ("AA", 2), ("SPY", 3)]
    site("audit")


def test_column_names_serve_any_kind_and_separator(site):
    header, body = as_csv(TRAIL.full("snapshots"), delimiter="|").split("\n", 1)
    assert "# column_names = [" in site("check", site.put("x.txt", body), status=3).out
    site.run(config=f"[input]\ncolumn_names = {header.split('|')}")
    assert site.sql("select snapshot_id, line from snapshots") == [("S1", 1)]


def test_a_quote_of_the_future_is_set_aside(site):
    site.run(Trail().drop("S1").quote(-9).on("2091-03-14").quote(0), status=3)
    assert site.table("rejects", "line", "reason") == [("3", "the date is in the future")]


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_large_tapes_checksums_are_verified(site, monkeypatch, is_damaged):
    monkeypatch.setattr(series_scan, "LARGE_ROWS", 1)
    path = site.inbox / "tape.parquet"
    options = {"compression": "none", "use_dictionary": False, "write_page_checksum": True, "row_group_size": 5000}
    pq.write_table(vendor_tape().to_arrow(), path, **options)
    bids = pq.read_metadata(path).row_group(3).column(2)
    content = bytearray(path.read_bytes())
    content[bids.data_page_offset + bids.total_compressed_size - 8] ^= is_damaged  # the last bit of a price
    path.write_bytes(content)
    assert ("checksum" in site.run(snapshots(), status=3 * is_damaged).err) == is_damaged
