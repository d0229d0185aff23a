"""Chooses the parser for each column's type."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import polars as pl

from pipeline.config.layouts import Layout, fold
from pipeline.kinds import VOID, InputColumn, Type
from pipeline.read import words
from pipeline.read.dates import parse_date
from pipeline.read.numbers import PRICE_PLACES, WHOLE_CEILING, parse_price, parse_whole
from pipeline.read.parsed import Parsed, as_text, by_distinct, each, plain_or_else
from pipeline.read.symbols import PART_SEPARATOR, parse_root, parse_symbols, symbol_from_parts
from pipeline.read.times import DAY_NS, FIRST_YEAR, LAST_YEAR, NS_PER_UNIT, parse_times

NUMERIC = (Type.PRICE, Type.QUANTITY, Type.COUNT)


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
        if words.are_all_plain_ids(cells):
            return Parsed(cells)
        plain = pl.when(cell.str.contains(words.PLAIN_ID) & ~cell.is_in(words.NULL_MARKS)).then(cell)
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
        Type.ID: words.parse_id,
        Type.TEXT: words.parse_text,
        Type.WORD: words.parse_word,
        Type.FLAG: partial(_parse_void, layout=layout) if column is VOID else words.parse_flag,
        Type.CODE: partial(words.parse_code, column=column),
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
        return words.parse_flag(text)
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
