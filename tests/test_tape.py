"""The quote tape: streamed, cut, and kept only as far as the records need."""

import gzip
import io
from functools import cache

import polars as pl
import pytest
from support.site import RESULTS
from support.tapes import START_NS, series, snapshots, vendor_tape
from support.trail import NO_MARKET, Trail

from pipeline.read.formats import parquet
from pipeline.read.tape import scan

pytestmark = pytest.mark.no_reports


def as_parquet(tape, **options):
    content = io.BytesIO()
    tape.write_parquet(content, **options)
    return content.getvalue()


@cache
def mismatches_by_the_rule():
    """From the whole of `vendor_tape`, quote by quote."""
    tape, found = vendor_tape(), set()
    for number in range(12):
        taken = START_NS + (100 * number + 50) * 10**9
        quotes = tape.with_row_index().filter(pl.col("ticker") == "O:" + series(number % 3).replace(" ", ""))
        quotes = quotes.sort("sip_timestamp", "sequence_number", "index").to_dicts()
        instants = [taken - 10**9] + [q["sip_timestamp"] for q in quotes if taken - 10**9 < q["sip_timestamp"] <= taken]
        stood = set()
        for instant in instants:
            standing = {q["exchange"]: q for q in quotes if q["sip_timestamp"] <= instant}.values()
            stood.add(
                (
                    max(q["bid_price"] for q in standing),
                    min((q["ask_price"] for q in standing if q["ask_price"]), default=0),
                )
            )
        if (1.0, 1.1) not in stood:
            found.add(f"S{number}")
    return found


@pytest.mark.parametrize("form", ["parquet", "large parquet", "many blocks", "csv.gz"])
def test_the_cut_judges_as_the_whole_tape_would(models, monkeypatch, form):
    tape = vendor_tape()
    if form == "csv.gz":
        file, content = "tape.csv.gz", gzip.compress(tape.write_csv().encode(), compresslevel=1)
    else:
        file, content = "tape [1].parquet", as_parquet(tape, row_group_size=5000)
    if form == "large parquet":
        monkeypatch.setattr(scan, "LARGE_ROWS", 1)
    if form == "many blocks":
        monkeypatch.setattr(parquet, "_ROWS_PER_BLOCK", 3000)
        monkeypatch.setattr(scan, "_ROWS_BETWEEN_MERGES", 100)
    cut = models.load(snapshots()).cut_tape(content, file)
    expected = mismatches_by_the_rule()
    assert 0 < len(expected) < 12
    assert models.flagged("market_mismatch") == expected
    assert cut.quotes.height < cut.rows_read / 20


def test_a_large_tape_misses_no_spelling_of_a_series(models, monkeypatch):
    tape = vendor_tape()
    odd = pl.when(pl.col("exchange") == "C").then(pl.col("ticker").str.replace("O:SPY", " spy ")).otherwise("ticker")
    monkeypatch.setattr(scan, "LARGE_ROWS", 1)
    models.load(snapshots()).cut_tape(as_parquet(tape.with_columns(ticker=odd)), "tape.parquet")
    assert models.flagged("market_mismatch") == mismatches_by_the_rule()


def test_tape_before_or_after_its_trades_gives_the_same_and_the_record_needs_no_tape(office, models):
    content = as_parquet(vendor_tape())
    after = models.load(snapshots()).judge()
    after.cut_tape(content, "tape.parquet")
    after.judge()
    expected = {what: after.rows(what) for what in RESULTS}

    office.put("tape.parquet", content)
    office.night()
    office.night(snapshots(5), into="a")
    office.night(snapshots(), into="b")
    assert {what: office.rows(what) for what in RESULTS} == expected
    assert "Nothing new" in office.run().out
    load = [row for row in office.rows("loads") if row["kind"] == "quotes"][-1]
    assert int(load["rows_loaded"]) < int(load["rows_read"]) / 20
    assert not any(path.name == load["sha256"] for path in office.home.glob("archive/*/*"))

    (office.inbox / "tape.parquet").unlink()
    office("audit")
    (office.home / "floorwatch.duckdb").unlink()
    office("rebuild")
    assert {what: office.rows(what) for what in RESULTS} == expected


def test_coverage_says_when_the_cut_lacks_quotes_and_the_tape_has_gone(office):
    tape = vendor_tape()
    tape.write_parquet(office.inbox / "tape.parquet")
    office.night(snapshots(5), into="a")
    (office.inbox / "tape.parquet").rename(office.folder / "tape.parquet")
    office.night(snapshots(), into="b")
    (row,) = office.coverage("market_mismatch")
    assert (row["evaluated"], row["skipped"]) == ("5", "7")
    assert "the cut lacks these quotes" in row["why"]

    (office.folder / "tape.parquet").rename(office.inbox / "back.parquet")
    office.night()
    assert office.flagged("market_mismatch") == mismatches_by_the_rule()
    office("retract", "tape.parquet", "--reason", "The wrong day")
    assert "no quote tape" in office.coverage("market_mismatch")[0]["why"]
    office("audit")


def test_the_tape_is_the_live_market_of_an_execution_without_one(models):
    trail = Trail().direct("THROUGH", **NO_MARKET).quote(5, ask="1.04").quote(6).direct("FINE", **NO_MARKET)
    trail.direct("OWN-MARKET").quote(0, ask="1.04").on("2019-03-15").direct("BEFORE-THE-TAPE", **NO_MARKET).quote(6)
    models.load(trail).check()
    assert dict(models.table("verdicts", "execution_id", "verdict")) == {
        "THROUGH": "trade_through",
        "FINE": "pass",
        "OWN-MARKET": "pass",
        "BEFORE-THE-TAPE": "unverified",
    }


def test_a_tie_between_files_goes_to_the_later_path_whenever_it_came(models):
    models.load(Trail().drop("S1").quote(-9), into="b")
    models.load(Trail().next().quote(-9, "1.01"), into="a").judge()
    assert models.instances("market_mismatch") == set()
    models.load(Trail().next().quote(-9, "1.02"), into="c").judge()
    assert models.instances("market_mismatch") == {"S1"}


@pytest.mark.parametrize("is_large", [False, True])
def test_a_tape_has_no_say_on_a_date_between_its_quotes(models, monkeypatch, is_large):
    monkeypatch.setattr(scan, "LARGE_ROWS", 1 if is_large else 10**6)
    days_apart = pl.col("sip_timestamp") + pl.Series([-1, 1] * 50) * 86_400 * 10**9
    models.cut_tape(as_parquet(vendor_tape(100).with_columns(days_apart)), "around.parquet")
    models.load(Trail().drop("S1").quote(-9, "1.01"))
    assert models.flagged("market_mismatch") == {"S1"}
    assert models.sql("select distinct trade_date::varchar from tapes where file like 'around%' order by 1") == [
        ("2019-03-13",),
        ("2019-03-15",),
    ]


def test_bad_quotes_are_rejects(site):
    site.run(Trail().drop("S1").quote(-9).quote(-8, "1.00001").quote(-7, "-1").quote(-6, symbol="?"), status=3)
    assert site.table("rejects", "line", "column") == [("3", "bid"), ("4", "bid"), ("5", "symbol")]
    assert site.coverage("market_mismatch")[0]["status"] == "ran"
    assert "Nothing new" in site.run().out
    site.run(Trail().next().quote(-9).quote(-8))
    assert site.rows("rejects") == []
    site("audit")


def test_a_cut_made_outside_the_inbox_speaks_only_for_its_own_windows(office):
    tape, folder = vendor_tape(), office.folder / "tape"
    folder.mkdir()
    tape.head(20_000).write_csv(folder / "1.csv")
    tape.tail(20_000).write_parquet(folder / "2.parquet")
    office.night(snapshots(5), into="a")
    office("tape", "cut", folder, "--output", office.inbox / "cut.parquet")
    office.night(snapshots(), into="b")
    assert office.coverage("market_mismatch")[0]["skipped"] == "7"

    office("tape", "cut", folder, "--output", office.inbox / "again.parquet", "--date", "2019-03-14")
    office.night()
    assert office.coverage("market_mismatch")[0]["skipped"] == "0"
    assert office.flagged("market_mismatch") == mismatches_by_the_rule()
    office("audit")
