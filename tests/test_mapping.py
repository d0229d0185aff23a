"""A site's own layout, and the dry run that helps to write it."""

import io

import polars as pl
import pytest
from support.reading import read, refusal, values
from support.trail import Trail

from pipeline.kinds import SNAPSHOTS
from pipeline.read.suggest import guesses_for

pytestmark = pytest.mark.no_reports

BLOTTER = """\
Trade No,Ticket,Badge,Trade Date,Exec Time,Report Time,B/S,Qty,Px,Root,Expiry,Strike,Put/Call,NBB,NBO,Venues
T1,O1,0042,03/14/2019,08:31:05.5,08:31:06,B,10,1.11,SPY,12/20/2019,280,Call,1.00,1.10,2,X,C
T2,O2,0042,03/14/2019,08:32:05,NULL,S,10,1.05,SPY,12/20/2019,280.5,Put,1.00,1.10
"""
LAYOUT = """
[[layout]]
files = "blotter_*.csv"
kind = "executions"
time_zone = "America/Chicago"
allow_extra_fields = true
empty = ["NULL"]
constants = { status = "executed", snapshot_id = "" }
codes.side = { B = "buy", S = "sell" }
[layout.columns]
execution_id = "Trade No"
order_id = "Ticket"
member_id = "Badge"
submitted_at = ["Trade Date", "Exec Time"]
reported_at = ["Trade Date", "Report Time"]
side = "B/S"
quantity = "Qty"
price = "Px"
away_bid = "NBB"
away_ask = "NBO"
"""


def test_a_mapping_reads_a_sites_own_layout():
    refusal(BLOTTER, name="blotter_0314.csv")
    delivery = read(BLOTTER, LAYOUT, "blotter_0314.csv")
    assert values(delivery.rows, "member_id", "submitted_at", "reported_at", "symbol", "side") == [
        ("0042", 1552570265_500000000, 1552570266_000000000, "SPY   191220C00280000", "buy"),
        ("0042", 1552570325_000000000, None, "SPY   191220P00280500", "sell"),
    ]


def test_a_mapping_that_does_not_fit_the_file_says_why():
    strict = read(BLOTTER, LAYOUT.replace("allow_extra_fields = true", ""), "blotter_0314.csv")
    assert "set allow_extra_fields" in strict.rejects["reason"][0]
    mistyped = LAYOUT.replace('"NBB"', '"NBBid"')
    assert "lacks NBBid" in refusal(BLOTTER, config=mistyped, name="blotter_0314.csv").reason


def test_a_new_mapping_loads_what_was_refused_or_set_aside_and_undoes_no_correction(site):
    site.put("in/blotter_0314.csv", BLOTTER)
    site.run(Trail().execution("E1", "O").execution("E2", "O", side="B").execution("E3", "O", side="B"), status=3)
    corrections = Trail().execution("E1", "O", price="1.01").execution("E3", "O", price="1.03")
    assert "blotter_0314.csv: refused" in site.run(corrections, into="later", status=3).err
    site.run(config=f"[input.codes.side]\nB = 'buy'\n{LAYOUT}")
    assert site.sql("select execution_id, price::varchar from executions order by 1") == [
        ("E1", "1.0100"),
        ("E2", "1.0500"),
        ("E3", "1.0300"),
        ("T1", "1.1100"),
        ("T2", "1.0500"),
    ]
    assert site.flagged("trade_through") == {"T1"}
    assert site.rows("rejects") == []
    assert "retract --read-again" in site.run(config="").err
    site("audit")


@pytest.mark.no_checks
def test_check_suggests_a_mapping_then_shows_the_reading(site):
    path = site.put("blotter_0314.csv", BLOTTER)
    suggestion = site("check", path, status=3).out
    for line in (
        'kind = "executions"',
        'files = "blotter_*.csv"',
        'member_id = "Badge"',
        'submitted_at = ["Trade Date", "Exec Time"]',
        '# status = "?"',
    ):
        assert line in suggestion
    suggested = suggestion[suggestion.index("[[layout]]") :]
    assert "lacks status" in refusal(BLOTTER, config=suggested, name=path.name).reason

    shown = site("check", path, "--config", site.config(LAYOUT)).out
    assert "2019-03-14 09:31:05.500 EDT" in shown
    assert "Not read: Venues" in shown
    strict = site.config(LAYOUT.replace("allow_extra_fields = true", ""))
    assert "set allow_extra_fields" in site("check", path, "--config", strict, status=3).out
    mistyped = site.config(LAYOUT.replace('"NBB"', '"NBBid"'))
    assert "lacks NBBid" in site("check", path, "--config", mistyped, status=3).out
    assert not site.home.exists()


@pytest.mark.no_checks
def test_ignored_files_are_passed_over(site):
    site.put("README.txt", "Notes")
    assert "README" not in site.run(config="[input]\nignore = 'readme*'").text


def test_a_suggestion_takes_only_names_whose_words_mean_the_same():
    names = ["snapshot_id", "OrdNo", "Taken Time", "abid", "announced_by", "CustBidSz"]
    assert guesses_for(SNAPSHOTS, names) == {
        "snapshot_id": ["snapshot_id"],
        "order_id": ["OrdNo"],
        "taken_at": ["Taken Time"],
        "customer_bid_size": ["CustBidSz"],
    }


@pytest.mark.parametrize(
    ("dates", "config", "is_a_guess"),
    [
        (["06/02/2017", "01/06/2018"], "", True),
        (["06/02/2017", "01/13/2018"], "", False),
        (["06/06/2017", "2018-01-06"], "", False),
        (["06/02/2017"], "[input]\ndate_order = 'month_first'", False),
    ],
)
def test_dates_that_all_fit_both_orders_get_a_warning_in_any_kind(dates, config, is_a_guess):
    history = "member_id,occurred_on,advice,reference\n" + "".join(f"A,{day},C-2,{day}\n" for day in dates)
    orders = Trail()
    for day in dates:
        orders.order(day, **dict.fromkeys(("received_at", "entered_at"), f"{day} 09:31:05.5"), represented_at="")
    for content in (history, orders.csv("orders")):
        assert ["date_order" in warning for warning in read(content, config).warnings] == [True] * is_a_guess


def test_a_total_of_the_references_in_a_history_is_passed_over():
    delivery = read("member_id,occurred_on,advice,reference\nA,2018-06-01,C-2,1041\nTotal,,,1041\n")
    assert (values(delivery.rows, "reference"), delivery.rejects.height) == (["1041"], 0)


def test_a_parquet_column_of_bytes_that_are_no_text_is_named():
    row = {"member_id": "A", "occurred_on": "2018-06-01", "advice": "C-2", "reference": b"\xf3\xa1\x00"}
    pl.DataFrame([row]).write_parquet(saved := io.BytesIO())
    assert str(refusal(saved.getvalue())).startswith("column reference: holds bytes that are not text")
