"""Parses option symbols, and chooses the parser for each column's type."""

import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any

import polars as pl

from pipeline.config.layouts import Layout, fold
from pipeline.kinds import VOID, InputColumn, Type
from pipeline.read.times import DAY_NS, FIRST_YEAR, LAST_YEAR, NS_PER_UNIT, parse_date, parse_times
from pipeline.read.values import (
    MAY_MEAN_EMPTY,
    NULL_MARKS,
    PLAIN_ID,
    PRICE_PLACES,
    WHOLE_CEILING,
    Parsed,
    are_all_plain_ids,
    as_text,
    by_distinct,
    each,
    from_rules,
    parse_code,
    parse_flag,
    parse_id,
    parse_price,
    parse_text,
    parse_whole,
    parse_word,
    plain_or_else,
)

PART_SEPARATOR = "\x1f"
ROOT_WIDTH = 6

_ROOT = r"[A-Z0-9.]{1,6}"
_TICKER = r"^[A-Z][A-Z0-9.]{0,7}$"
# The tapes mark preferred shares, rights and when-issued shares in lower case: BCpC is not BCPC.
_SUFFIXED_TICKER = r"^[A-Z][A-Z0-9.prw]*$"
_OPTION = rf"^(?:O:)?(?P<root>{_ROOT})\s*(?P<expiry>[0-9]{{6}})(?P<rest>[CP][0-9]{{8}})$"
_PADDED, _PADDED_LENGTH = rf"^{_ROOT} *[0-9]{{6}}[CP][0-9]{{8}}$", 21
_RIGHTS = {"C": "C", "CALL": "C", "P": "P", "PUT": "P"}

NUMERIC = (Type.PRICE, Type.QUANTITY, Type.COUNT)


def parse_symbols(cells: pl.Series) -> Parsed:
    """Parses option symbols to padded OSI, and stock tickers.

    Most are in that form already. Testing for it is much quicker than taking them apart, and a tape has millions.
    """
    cell = pl.first()
    expires_on = ("20" + cell.str.slice(ROOT_WIDTH, 6)).str.to_date("%Y%m%d", strict=False)
    is_padded = cell.str.contains(_PADDED) & (cell.str.len_bytes() == _PADDED_LENGTH) & expires_on.is_not_null()
    is_ticker = cell.str.contains(_TICKER) & (cell != "NULL")
    plain = cells.to_frame().select(pl.when(is_padded | is_ticker).then(cell)).to_series()
    return plain_or_else(cells, plain, _in_any_form)


def _in_any_form(cells: pl.Series) -> Parsed:
    written = cells.str.strip_chars()
    text = written.str.to_uppercase()
    parts = text.str.extract_groups(_OPTION).struct.unnest().with_columns(text=text, written=written)
    is_option = pl.col("root").is_not_null()
    padded = pl.concat_str(pl.col("root").str.pad_end(ROOT_WIDTH), "expiry", "rest")
    expires_on = ("20" + pl.col("expiry")).str.to_date("%Y%m%d", strict=False)
    return from_rules(
        parts,
        pl.coalesce(padded, pl.when(pl.col("written").str.contains(_SUFFIXED_TICKER)).then("written"), "text"),
        [
            (pl.col("text") == "NULL", MAY_MEAN_EMPTY),
            (is_option & expires_on.is_null(), "the symbol's expiry is no date"),
            (
                ~is_option & ~pl.col("text").str.contains(_TICKER),
                "neither an OSI option symbol, such as SPY   190118C00250000, nor a stock ticker",
            ),
        ],
    )


def parse_root(text: str) -> str:
    if text.upper() == "NULL":
        raise ValueError(MAY_MEAN_EMPTY)
    if not re.fullmatch(r"[A-Z0-9.]{1,8}", text.upper()):
        raise ValueError("not an option root, such as SPY")
    return text.upper()


def symbol_from_parts(text: str, layout: Layout) -> str:
    """Builds a symbol from its joined root, expiry, strike and right. A root alone is a stock leg."""
    root, expiry, strike, right = (part.strip() for part in text.strip("|").split(PART_SEPARATOR, 3))
    if whole := re.fullmatch(_OPTION, root.upper()):  # the other parts only repeat it
        return f"{whole['root']:{ROOT_WIDTH}}{parse_date('20' + whole['expiry']):%y%m%d}{whole['rest']}"
    if not (expiry or strike or right) and re.fullmatch(_TICKER, parse_root(root)):
        return root if re.fullmatch(_SUFFIXED_TICKER, root) else root.upper()
    if not re.fullmatch(_ROOT, root.upper()) or right.upper() not in _RIGHTS:
        raise ValueError("needs a root, an expiry, a strike, and C or P")
    expires_on = parse_date(f"20{expiry}" if re.fullmatch("[0-9]{6}", expiry) else expiry, layout.date_order)
    scale = layout.strike_scale if strike.isdigit() else None  # with decimals it is in dollars
    thousandths = parse_price(strike, layout.decimal_mark, scale) * Decimal(1000)
    if thousandths % 1 or not 0 <= thousandths < 10**8 or expires_on.year // 100 != 20:
        raise ValueError("the strike or the expiry does not fit an OSI symbol")
    return f"{root.upper():{ROOT_WIDTH}}{expires_on:%y%m%d}{_RIGHTS[right.upper()]}{int(thousandths):08}"


def spellings(padded: pl.Series) -> list[pl.Series]:
    """The usual ways to write these symbols."""
    compact = padded.str.replace_all(" ", "", literal=True)
    return [padded, compact, "O:" + compact, "O:" + padded]


def dtype_of(column: InputColumn) -> pl.DataType:
    match column.type:
        case Type.CODE:
            return pl.Enum(column.codes)
        case Type.FLAG:
            return pl.Boolean()
        case Type.DATE:
            return pl.Date()
        case Type.PRICE:
            return pl.Decimal(18, PRICE_PLACES)
        case Type.QUANTITY | Type.COUNT:
            return pl.Int32()
        case Type.TIME | Type.SEQUENCE:
            return pl.Int64()
    return pl.String()


def parse_column(column: InputColumn, sources: list[pl.Series], layout: Layout) -> Parsed:
    """Parses a column by its type. `sources` is one column of cells, or the parts of a time or a symbol."""
    sources = [_translated(cells, column, layout) for cells in sources]
    if len(sources) > 1:
        return _from_parts(column, pl.DataFrame({str(i): as_text(cells) for i, cells in enumerate(sources)}), layout)
    if column.type is Type.TIME:
        return parse_times(sources[0], layout)
    cells = as_text(sources[0])
    if column.type is Type.SYMBOL:
        return by_distinct(cells, parse_symbols)
    full_parser = partial(each, parse=_parser(column, layout), dtype=dtype_of(column))
    cell = pl.first()
    plain: pl.Expr
    if column.type is Type.ID:
        if are_all_plain_ids(cells):
            return Parsed(cells)
        plain = pl.when(cell.str.contains(PLAIN_ID) & ~cell.is_in(NULL_MARKS)).then(cell)
    elif column.type is Type.SEQUENCE:
        plain = cell.cast(pl.Int64, strict=False)
    elif column.type in (Type.QUANTITY, Type.COUNT):
        whole = cell.cast(pl.Int32, strict=False)
        plain = pl.when(whole.is_between(0, WHOLE_CEILING, closed="left")).then(whole)
    else:
        return by_distinct(cells, full_parser)
    return plain_or_else(cells, cells.to_frame().select(plain).to_series(), full_parser)


def _parser(column: InputColumn, layout: Layout) -> Callable[[str], Any]:
    whole = partial(parse_whole, mark=layout.decimal_mark)
    parsers: dict[Type, Callable[[str], Any]] = {
        Type.ID: parse_id,
        Type.TEXT: parse_text,
        Type.WORD: parse_word,
        Type.FLAG: partial(_parse_void, layout=layout) if column is VOID else parse_flag,
        Type.CODE: partial(parse_code, column=column),
        Type.DATE: partial(parse_date, order=layout.date_order),
        Type.PRICE: partial(parse_price, mark=layout.decimal_mark, scale=layout.price_scale),
        Type.QUANTITY: whole,
        Type.COUNT: whole,
        Type.SEQUENCE: partial(whole, ceiling=2**63),
        Type.ROOT: parse_root,
    }
    return parsers[column.type]


def _parse_void(text: str, layout: Layout) -> bool:
    """A flag, or the time of the deletion. A date such as 9999-12-31 may mean never, so it is not taken for one."""
    with suppress(ValueError):
        return parse_flag(text)
    if day := re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}|[0-9]{8}$", text):
        if FIRST_YEAR <= int(re.findall("[0-9]{4}", day[0])[0]) <= LAST_YEAR:
            return True
    elif parse_times(pl.Series([text]), layout).values.count():
        return True
    raise ValueError("must be true, false, or the time of the deletion; list a mark for none under the setting empty")


def _translated(cells: pl.Series, column: InputColumn, layout: Layout) -> pl.Series:
    """Applies the site's own codes, and its marks for an empty cell."""
    codes = {theirs.strip().casefold(): ours for theirs, ours in layout.codes.get(column.name, {}).items()}
    if layout.empty and (cells.dtype == pl.String or column.type is Type.PRICE):
        cells = as_text(cells)
        cells = cells.set(cells.str.strip_chars().is_in(layout.empty), None)
    if not codes:
        return cells
    folded = {fold(theirs): ours for theirs, ours in codes.items() if column.type is not Type.ID and fold(theirs)}

    def translate(text: str) -> str:
        return codes.get(text.casefold(), folded.get(fold(text), text))

    def translate_all(distinct: pl.Series) -> Parsed:
        return Parsed(pl.Series([translate(text.strip()) for text in distinct], dtype=pl.String))

    return by_distinct(as_text(cells), translate_all).values


def _from_parts(column: InputColumn, parts: pl.DataFrame, layout: Layout) -> Parsed:
    parts = parts.select(pl.all().str.strip_chars().fill_null(""))
    if column.type is Type.TIME:
        # One date column often serves several times, so a date without its time is an empty cell.
        day = pl.col("0").str.replace(r"[T ]00:00:00(\.0+)?$", "")
        clock = _as_time_of_day(pl.col("1"), layout.epoch_unit) if layout.epoch_unit else pl.col("1")
        time = pl.when(pl.col("1") != "").then(pl.concat_str(day, clock, separator=" "))
        return parse_times(parts.select(time).to_series(), layout)
    # Join the symbol's parts between bars, which stop trimming from removing the separators of empty parts.
    joined = "|" + pl.concat_str(pl.all(), separator=PART_SEPARATOR) + "|"
    cells = parts.select(pl.when(pl.any_horizontal(pl.all() != "")).then(joined)).to_series()
    parse = partial(symbol_from_parts, layout=layout)
    return by_distinct(cells, partial(each, parse=parse, dtype=pl.String))


def _as_time_of_day(cells: pl.Expr, unit: str) -> pl.Expr:
    """Turns a count of `unit` since midnight into a time of day. Other cells pass unchanged."""
    count = cells.cast(pl.Int64, strict=False)
    within_the_day = pl.when(count.is_between(0, DAY_NS // NS_PER_UNIT[unit], closed="left")).then(count)
    return (within_the_day * NS_PER_UNIT[unit]).cast(pl.Time).dt.strftime("%H:%M:%S%.f").fill_null(cells)
