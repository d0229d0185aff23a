"""The parsers, fuzzed: a value or a reason, never a crash and never both."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.trail import Trail

from pipeline.clock import NEW_YORK
from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError
from pipeline.kinds import KINDS, InputColumn, Type
from pipeline.read.delivery import validate
from pipeline.read.tables import open_file
from pipeline.read.times import DateOrderError
from pipeline.read.values import parse_column

SEEDS = [
    "2019-03-14T09:31:05.123",
    "3/4/2019 9:31:05 AM",
    "20190314-13:31:05+05:30",
    "$1,000.50",
    "1e3",
    "O:SPY190118C00250000",
    "1552570265123",
    "Y",
]
ALPHABET = "0123456789-+:./,$ TZeEAPMCO\t\0٣²\u00a0\x1f|ß"


@st.composite
def mangled(draw, seeds=SEEDS, alphabet=ALPHABET):
    text = draw(st.sampled_from(seeds))
    for _ in range(draw(st.integers(0, 3))):
        place = draw(st.integers(0, len(text)))
        text = text[:place] + draw(st.text(alphabet, max_size=3)) + text[place + draw(st.integers(0, 2)) :]
    return text


cells = st.lists(mangled() | st.text(max_size=30) | st.text(ALPHABET, max_size=70), min_size=1, max_size=25)
layouts = st.builds(
    Layout, epoch_unit=st.sampled_from([None, "s", "ns"]), decimal_mark=st.sampled_from([None, ".", ","])
)


def parsed(column_type, texts, layout=None):
    return parse_column(
        InputColumn("x", column_type, codes=("a",)), [pl.Series(texts, dtype=pl.String)], layout or Layout()
    )


@pytest.mark.parametrize("column_type", Type)
@settings(max_examples=60)
@given(texts=cells, layout=layouts)
def test_any_text_gives_a_value_or_a_reason(column_type, texts, layout):
    with suppress(DateOrderError):
        values, reasons = parsed(column_type, texts, layout)
        for text, value, reason in zip(texts, values, [None] * len(texts) if reasons is None else reasons, strict=True):
            assert (value is None) != (reason is None) or (value is None and not text.strip())


@settings(max_examples=100)
@given(st.lists(mangled(["SPY", "2019-12-20", "280.5", "C", ""]), min_size=4, max_size=4))
def test_any_four_parts_give_a_symbol_or_a_reason(parts):
    with suppress(DateOrderError):
        values, reasons = parse_column(
            KINDS["quotes"].columns["symbol"], [pl.Series([part]) for part in parts], Layout()
        )
        assert (values[0] is None) == (reasons is not None) or not "".join(parts).strip()


@settings(max_examples=100)
@given(
    st.datetimes(datetime(1990, 1, 2), datetime(2037, 12, 30), timezones=st.just(UTC)),
    st.integers(0, 10**9 - 1),
    st.integers(-720, 780),
)
def test_a_time_is_read_to_the_nanosecond(instant, nanoseconds, offset):
    instant = instant.replace(microsecond=0)
    expected = int(instant.timestamp()) * 10**9 + nanoseconds
    local, zoned = instant.astimezone(NEW_YORK), instant.astimezone(timezone(timedelta(minutes=offset)))
    fraction = f".{nanoseconds:09}"
    certain = [f"{instant:%Y%m%d-%H:%M:%S}{fraction}", f"{zoned:%FT%T}{fraction}{zoned.isoformat()[-6:]}"]
    assert parsed(Type.TIME, certain).values.to_list() == [expected] * 2
    is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    written = [f"{local:%FT%T}{fraction}", f"{local:%m/%d/%Y %I:%M:%S}{fraction} {'AM' if local.hour < 12 else 'pm'}"]
    assert parsed(Type.TIME, written).values.to_list() == [None if is_repeated else expected] * 2
    assert parsed(Type.TIME, [f"{expected // 10**9}{fraction}"], Layout(epoch_unit="s")).values[0] == expected


def test_a_file_that_spans_a_clock_change_keeps_each_offset():
    values = parsed(Type.TIME, ["2019-03-10T01:59:59", "2019-03-10T02:30:00", "2019-03-10T03:00:00"]).values
    assert (values[1], values[2] - values[0]) == (None, 10**9)


@given(st.decimals(0, 10**10, places=4))
def test_a_price_is_read_exactly(price):
    assert parsed(Type.PRICE, [f"{price:f}", f"${price:,f}", f"{price:f}000"]).values.to_list() == [price] * 3
    european = f"{price:,f}".translate(str.maketrans(",.", ".,"))
    assert parsed(Type.PRICE, [european], Layout(decimal_mark=",")).values[0] == price
    assert parsed(Type.PRICE, [f"{price + Decimal('0.00001'):f}"]).values[0] is None


TRAIL = Trail().trade("A").order("B", [{}, {}]).snapshot("B", "B").execution("B", "B", legs=[{}, {}])


@settings(max_examples=150)
@given(mangled([TRAIL.csv(kind) for kind in ("orders", "snapshots", "executions")], ',"\n\r;1AB \0'))
def test_any_damage_to_a_file_is_accounted_for(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(text.encode())
    with suppress(RefusedFileError):
        delivery = validate(open_file(path, path.name, Layout()).grids[0])
        assert delivery.rows.height + delivery.rows_set_aside + delivery.rows_passed_over == delivery.rows_read
        assert bool(delivery.rows_set_aside) == bool(delivery.rejects.height)


def read_among(column_type, text, *others):
    """A cell with spaces around it sends its whole column down the thorough path."""
    try:
        values, reasons = parsed(column_type, [None, *others, text])
    except DateOrderError as error:
        return error.reason
    return values[-1], None if reasons is None else reasons[-1]


@settings(max_examples=150)
@given(mangled(["2019-03-14T09:31:05.123456789", "2019-11-03 01:30:00", "2019-03-14T09:31:05-04:00"]))
@example("2019-03-14")
@example("2019-03-14T09:31")
@example("2019-03-14T09:31+01")
@example("2019-03-14T09:31:60")
@example("2019-03-14T09:31:05.")
@example("2019-03-14T09:31:05.1234567891")
@example("2019-03-14T24:00:00")
@example("2019-02-30T09:31:05")
@example("1989-03-14T09:31:05")
@example("2119-03-14T09:31:05")
@example("2019-03-10T02:30:00")
def test_a_time_reads_alike_in_a_regular_column_and_in_an_odd_one(text):
    assert read_among(Type.TIME, text, "2019-03-14T09:31:05") == read_among(Type.TIME, text, " 2019-03-14T09:31:05 ")


@settings(max_examples=150)
@given(mangled(["O-1", "0352", "a.b/c:d_e"]))
@example("")
@example("NULL")
@example("null")
@example("N/A")
@example("NaN")
@example("1E+15")
@example("-1")
@example("x" * 64)
@example("x" * 65)
def test_an_id_reads_alike_in_a_regular_column_and_in_an_odd_one(text):
    assert read_among(Type.ID, text, "A1") == read_among(Type.ID, text, " A1 ")
