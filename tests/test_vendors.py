"""Quotes in the vendors' layouts, and lists without a header. The files are synthetic."""

import io
import json
from datetime import date

import polars as pl
import pyarrow.parquet as pq
import pytest
from support.reading import layout_of, read, read_tape, refusal, values
from support.tapes import START_NS, series, vendor_tape
from support.trail import CALL, Trail, as_csv

from pipeline.errors import UsageError
from pipeline.read.tape import scan as series_scan

pytestmark = pytest.mark.no_reports

DAY = date(2019, 3, 14)
TRAIL = Trail().drop("S1")  # taken at 09:46:41, with the market 1.00 to 1.10
WINDOW = (DAY, CALL, START_NS + 400 * 10**9, START_NS + 432 * 10**9)  # around that Snapshot
QUOTED_NS = START_NS + 390 * 10**9
QUOTE = [(QUOTED_NS, CALL, "1.0000", "1.1000")]
NO_PRICE = 2**63 - 1


def quotes(content, config=""):
    cut = read_tape(content, [WINDOW], config)
    assert cut.faults.is_empty(), cut.faults
    return [
        (at, symbol, str(bid), str(ask))
        for at, symbol, bid, ask in values(cut.quotes, "quoted_at", "symbol", "bid", "ask")
    ]


def as_parquet(frame):
    frame.write_parquet(saved := io.BytesIO())
    return saved.getvalue()


def databento(time="2019-03-14T13:46:30.000000000Z", bid="1.000000000", ask="1.100000000"):
    trade = {"ts_event": None, "rtype": 192, "publisher_id": 30, "side": "N", "price": None, "size": 0}
    return {"ts_recv": time, **trade, "bid_px_00": bid, "ask_px_00": ask, "bid_pb_00": 23, "symbol": CALL}


def nested(row):
    top = {name: row[name] for name in ("ts_recv", "side", "price", "size", "symbol")}
    level = {name.removesuffix("_00"): value for name, value in row.items() if name.endswith("_00")}
    return json.dumps(top | {"hd": {"ts_event": None, "rtype": 192}, "levels": [level]}) + "\n"


def theta(bid="1.00", ask="1.10", **cells):
    terms = {"symbol": "SPY", "expiration": "2019-12-20", "strike": "280.000", "right": "CALL"}
    sides = {"bid_exchange": 5, "bid": bid, "bid_condition": 50, "ask_exchange": 6, "ask": ask, "ask_condition": 50}
    return terms | sides | cells


THETA_2 = {"expiration": 20191220, "strike": 280000, "right": "C", "ms_of_day": 35190000, "date": 20190314}
FILES = {
    "Databento CSV": as_csv([databento()]),
    "Databento JSON": nested(databento()),
    "ThetaData quotes": as_csv([theta(timestamp="2019-03-14T09:46:30")]),
    "ThetaData version 2": as_csv([theta(**THETA_2)]).replace("symbol", "root"),
}
FIXED_POINT = [databento(QUOTED_NS - 1, NO_PRICE, NO_PRICE), databento(QUOTED_NS, 10**9, 11 * 10**8)]
# Each trade with the quote that stood when it printed. The first quote is stale by the time of the Snapshot.
TRADES_WITH_QUOTES = as_csv(
    [
        theta("1.05", "1.06", quote_timestamp="2019-03-14T09:46:00.5", exchange=1, price="1.05"),
        theta(quote_timestamp="2019-03-14T09:46:30", exchange=2, price="1.05"),
    ]
)
PENNY_LIST = "A\rAA\rSPY\r"


@pytest.mark.parametrize("form", FILES)
def test_a_vendors_quotes_need_no_mapping_whatever_the_sites_zone(form):
    assert quotes(FILES[form], "[[layout]]\nfiles = 'tape'\ntime_zone = 'America/Chicago'") == QUOTE


@pytest.mark.parametrize(
    "row",
    [
        databento(QUOTED_NS, 1.0, 1.1),
        {"ticker": "O:SPY191220C00280000", "bid_price": 1.0, "ask_price": 1.1, "sip_timestamp": QUOTED_NS},
    ],
)
def test_a_vendors_parquet_time_without_a_zone_is_utc(row):
    time = pl.col("^(ts_recv|sip_timestamp)$").cast(pl.Datetime("ns"))
    assert quotes(as_parquet(pl.DataFrame([row]).with_columns(time))) == QUOTE


@pytest.mark.parametrize(("form", "scale"), [("csv", "1_000_000_000"), ("json", "1e-9"), ("parquet", "1e9")])
def test_fixed_point_prices_are_refused_unless_they_have_a_scale(form, scale):
    if form == "parquet":
        content = as_parquet(pl.DataFrame(FIXED_POINT))
    else:
        content = as_csv(FIXED_POINT) if form == "csv" else "".join(map(nested, FIXED_POINT))
    assert "price_scale" in refusal(content, read_tape, windows=[WINDOW]).reason
    assert quotes(content, f"[[layout]]\nfiles = 'tape'\nprice_scale = {scale}") == QUOTE


def test_a_price_scale_is_a_power_of_ten():
    with pytest.raises(UsageError, match="power of ten"):
        layout_of("[input]\nprice_scale = 9")


def test_a_trades_exchange_is_not_taken_for_the_quotes():
    assert quotes(TRADES_WITH_QUOTES) == QUOTE
    assert "the column exchange is not read" in "\n".join(read_tape(TRADES_WITH_QUOTES).warnings)
    of_no_vendor = TRADES_WITH_QUOTES.replace("_exchange", "_venue").replace("quote_timestamp", "quoted_at")
    warnings = "\n".join(read_tape(of_no_vendor).warnings)
    assert "may be where a trade printed" in warnings
    assert 'set symbol = ["symbol", "expiration", "strike", "right"]' in warnings


@pytest.mark.no_checks
def test_check_shows_a_tapes_warnings(site):
    assert "Warning: the column exchange is not read" in site("check", site.put("tape.csv", TRADES_WITH_QUOTES)).out


def suggested_mapping(site, name, content):
    shown = site("check", site.put(name, content), status=3).out
    return shown[shown.index("[[layout]]") :]


@pytest.mark.parametrize("symbol", ["SPY", CALL])
@pytest.mark.no_checks
def test_the_suggested_mapping_reads_a_series_from_its_four_columns(site, symbol):
    row = {"symbol": symbol, "expiration": "2019-12-20", "strike": 280, "right": "C", "bid": "1.00", "ask": "1.10"}
    content = as_csv([row | {"quote_time": "2019-03-14T09:46:30"}])
    assert quotes(content, suggested_mapping(site, "tape", content)) == QUOTE


@pytest.mark.no_checks
def test_a_list_without_a_header_loses_no_row_once_its_columns_are_named(site):
    mapped = (
        "[[layout]]\nfiles = 'Penny*'\nkind = 'classes'\ncolumns.root = 'A'\nconstants = { etf = false, penny = true }"
    )
    assert "set column_names" in "\n".join(read(PENNY_LIST, mapped, "Penny.csv").warnings)
    suggested = suggested_mapping(site, "Penny.csv", PENNY_LIST)
    completed = suggested.replace("# etf", "etf").replace("# penny", "penny").replace('"?"', "true")
    assert values(read(PENNY_LIST, completed, "Penny.csv").rows, "root", "line") == [("A", 1), ("AA", 2), ("SPY", 3)]


@pytest.mark.no_checks
def test_column_names_serve_any_kind_and_separator(site):
    header, body = as_csv(TRAIL.full("snapshots"), delimiter="|").split("\n", 1)
    assert "# column_names = [" in suggested_mapping(site, "x.txt", body)
    delivery = read(body, f"[input]\ncolumn_names = {header.split('|')}")
    assert values(delivery.rows, "snapshot_id", "line") == [("S1", 1)]


def test_a_run_judges_by_vendors_files_and_tells_a_preferred_share_from_the_stock(site):
    """BCpC is a preferred share, and BCPC is the stock of another company."""
    site.put("fixed-point", as_csv(FIXED_POINT))
    assert "price_scale" in site.run(status=3).err
    site.put("trades.csv", TRADES_WITH_QUOTES)
    site.put("Penny.csv", PENNY_LIST)
    trail = Trail().drop("S1").drop("COMMON", symbol="BCPC")
    trail.quote(-9, symbol="bcpc").quote(-8, "27.40", "27.50", symbol="BCpC")
    trail.snapshot("PREFERRED", "COMMON", outcome="expired", symbol="BCpC")
    config = (
        "[[layout]]\nfiles = 'fixed-point'\nprice_scale = 1_000_000_000\n"
        "[[layout]]\nfiles = 'Penny*'\ncolumn_names = ['root']\nconstants = { etf = true, penny = true }"
    )
    site.run(trail.on("2091-03-14").quote(0), config=config, status=3)
    stored = site.sql(f"select quoted_at, symbol, bid::varchar, ask::varchar from quotes where symbol = '{CALL}'")
    assert stored == QUOTE * 2  # one from each vendor
    assert site.sql("select root, line from classes order by 1") == [("A", 1), ("AA", 2), ("SPY", 3)]
    assert site.flagged("market_mismatch") == {"PREFERRED"}
    assert site.table("rejects", "file", "line", "reason") == [("quotes.csv", "4", "the date is in the future")]
    site("audit")


def test_a_quote_of_the_future_is_set_aside():
    cut = read_tape(Trail().drop("S1").quote(-9).on("2091-03-14").quote(0).csv("quotes"), [WINDOW])
    assert values(cut.faults, "line", "reason") == [(3, "the date is in the future")]


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_large_tapes_checksums_are_verified(monkeypatch, is_damaged):
    monkeypatch.setattr(series_scan, "LARGE_ROWS", 1)
    options = {"compression": "none", "use_dictionary": False, "write_page_checksum": True, "row_group_size": 5000}
    pq.write_table(vendor_tape().to_arrow(), saved := io.BytesIO(), **options)
    bids = pq.read_metadata(saved).row_group(3).column(2)
    content = bytearray(saved.getvalue())
    content[bids.data_page_offset + bids.total_compressed_size - 8] ^= is_damaged  # the last bit of a price
    windows = [(DAY, series(number), START_NS, START_NS + 1200 * 10**9) for number in range(3)]
    if is_damaged:
        assert "checksum" in refusal(content, read_tape, windows=windows).reason
    else:
        cut = read_tape(content, windows)
        assert (cut.quotes.is_empty(), cut.rows_set_aside) == (False, 0)


def test_databentos_publisher_is_the_exchange_only_where_a_row_is_one_venues_quote():
    consolidated = databento()
    by_venue = {name: value for name, value in consolidated.items() if name != "bid_pb_00"}
    cuts = [read_tape(as_csv([row]), [WINDOW]) for row in (by_venue, consolidated)]
    assert [(values(cut.quotes, "exchange"), list(cut.warnings)) for cut in cuts] == [(["30"], []), ([None], [])]
