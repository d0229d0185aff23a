"""Parses each type of value exactly as written: ids, text, codes, flags, numbers and symbols."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

import polars as pl

from pipeline.config.layouts import Layout, fold
from pipeline.errors import did_you_mean
from pipeline.kinds import VOID, InputColumn, Type
from pipeline.read.cells import PRICE_PLACES, Parsed, as_text, by_distinct, dtype_of, each, from_rules, plain_or_else
from pipeline.read.limits import MAX_ID_CHARACTERS
from pipeline.read.times import DAY_NS, FIRST_YEAR, LAST_YEAR, NS_PER_UNIT, parse_date, parse_times

# Ids that need no closer look: printable ASCII, and nothing that a spreadsheet or a database dump leaves behind.
_PLAIN_ID = r"^[0-9A-Za-z][0-9A-Za-z_./:-]{0,63}$"
DATABASE_NULLS = ["NULL", "null", "\\N", "(null)", "[NULL]"]
_NULL_MARKS = [*DATABASE_NULLS, "N/A", "NaN"]
_MAY_MEAN_EMPTY = "looks like a mark for no value; if it is, list it under the setting empty"

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)
NO_MARKS = ["", *map(str.lower, _NULL_MARKS), *(word for word, is_set in _FLAGS.items() if not is_set)]
_OTHER_SPELLINGS = {
    "canceled": "cancelled",
    "priceandvolume": "price_and_volume",
    "pricevolume": "price_and_volume",
    "floormarketmaker": "rot",
    "floorleadmarketmaker": "specialist",
}
_PAST_TENSES = {"confirmed": "confirm", "cautioned": "caution", "dismissed": "dismiss", "reopened": "reopen"}
_CHECKED_WORDS = {fold(w): w for w in ("split_price", "system_problem", "trade_through", "priority")}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")

_PRICE_CEILING = 10**11  # with _WHOLE_CEILING and the leg limit, keeps every cost within decimal(38)
_WHOLE_CEILING = 10**9

_PLAIN_NUMBER = re.compile(r"[0-9]{1,20}(\.[0-9]{1,20})?")
_SIGNED = re.compile(r"(?P<sign>[-+\u2212]?)\$?\s*(?P<digits>.*?)\s*\$?", re.DOTALL)

_PART_SEPARATOR = "\x1f"
ROOT_WIDTH = 6

_ROOT = r"[A-Z0-9.]{1,6}"
_TICKER = r"^[A-Z][A-Z0-9.]{0,7}$"
# The tapes mark preferred shares, rights and when-issued shares in lower case: BCpC is not BCPC.
_SUFFIXED_TICKER = r"^[A-Z][A-Z0-9.prw]*$"
_OPTION = rf"^(?:O:)?(?P<root>{_ROOT})\s*(?P<expiry>[0-9]{{6}})(?P<rest>[CP][0-9]{{8}})$"
_PADDED, _PADDED_LENGTH = rf"^{_ROOT} *[0-9]{{6}}[CP][0-9]{{8}}$", 21
_RIGHTS = {"C": "C", "CALL": "C", "P": "P", "PUT": "P"}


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
        plain = pl.when(cell.str.contains(_PLAIN_ID) & ~cell.is_in(_NULL_MARKS)).then(cell)
    elif column.type is Type.SEQUENCE:
        plain = cell.cast(pl.Int64, strict=False)
    elif column.type in (Type.QUANTITY, Type.COUNT):
        whole = cell.cast(pl.Int32, strict=False)
        plain = pl.when(whole.is_between(0, _WHOLE_CEILING, closed="left")).then(whole)
    else:
        return by_distinct(cells, full_parser)
    return plain_or_else(cells, cells.to_frame().select(plain).to_series(), full_parser)


def _parser(column: InputColumn, layout: Layout) -> Callable[[str], Any]:
    whole = partial(parse_whole, mark=layout.decimal_mark)
    parsers: dict[Type, Callable[[str], Any]] = {
        Type.ID: _parse_id,
        Type.TEXT: _parse_text,
        Type.WORD: _parse_word,
        Type.FLAG: partial(_parse_void, layout=layout) if column is VOID else _parse_flag,
        Type.CODE: partial(_parse_code, column=column),
        Type.DATE: partial(parse_date, order=layout.date_order),
        Type.PRICE: partial(parse_price, mark=layout.decimal_mark, scale=layout.price_scale),
        Type.QUANTITY: whole,
        Type.COUNT: whole,
        Type.SEQUENCE: partial(whole, ceiling=2**63),
        Type.ROOT: _parse_root,
    }
    return parsers[column.type]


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
    joined = "|" + pl.concat_str(pl.all(), separator=_PART_SEPARATOR) + "|"
    cells = parts.select(pl.when(pl.any_horizontal(pl.all() != "")).then(joined)).to_series()
    parse = partial(_symbol_from_parts, layout=layout)
    return by_distinct(cells, partial(each, parse=parse, dtype=pl.String))


def _as_time_of_day(cells: pl.Expr, unit: str) -> pl.Expr:
    """Turns a count of `unit` since midnight into a time of day. Other cells pass unchanged."""
    count = cells.cast(pl.Int64, strict=False)
    within_the_day = pl.when(count.is_between(0, DAY_NS // NS_PER_UNIT[unit], closed="left")).then(count)
    return (within_the_day * NS_PER_UNIT[unit]).cast(pl.Time).dt.strftime("%H:%M:%S%.f").fill_null(cells)


def _parse_text(text: str) -> str:
    if "\0" in text:
        raise ValueError("holds a NUL character")
    if text in DATABASE_NULLS:
        raise ValueError(_MAY_MEAN_EMPTY)
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError("a spreadsheet error, not a value")
    return text


def _parse_id(text: str) -> str:
    if guarded := re.fullmatch(r'="([\w.-]+)"', text):  # how exports keep Excel from dropping leading zeros
        text = guarded[1]
    if len(text) > MAX_ID_CHARACTERS:
        raise ValueError(f"over the limit of {MAX_ID_CHARACTERS} characters in an id")
    if re.search(r"[\x00-\x1f\x7f\u200b-\u200f\u2060\ufeff]", text):
        raise ValueError("an id cannot hold a line break or an invisible character")
    if re.fullmatch(r"[0-9](\.[0-9]+)?E\+[0-9]+", text):
        raise ValueError("a spreadsheet has rounded this id; export the column as text")
    if text in _NULL_MARKS:
        raise ValueError(_MAY_MEAN_EMPTY)
    return _parse_text(text)


def _parse_word(text: str) -> str:
    return _CHECKED_WORDS.get(fold(text), _parse_text(text))


def _parse_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("must be true or false")
    return _FLAGS[text.lower()]


def _parse_void(text: str, layout: Layout) -> bool:
    """A flag, or the time of the deletion. A date such as 9999-12-31 may mean never, so it is not taken for one."""
    with suppress(ValueError):
        return _parse_flag(text)
    if day := re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}|[0-9]{8}$", text):
        if FIRST_YEAR <= int(re.findall("[0-9]{4}", day[0])[0]) <= LAST_YEAR:
            return True
    elif parse_times(pl.Series([text]), layout).values.count():
        return True
    raise ValueError("must be true, false, or the time of the deletion; list a mark for none under the setting empty")


def _parse_code(text: str, column: InputColumn) -> str:
    codes = {fold(code): code for code in column.codes}
    code = codes.get(fold(text)) or (_OTHER_SPELLINGS | _PAST_TENSES).get(fold(text))
    if code is None or code not in column.codes:
        # A number is no misspelt code, and comparing each id of a shifted column with the codes would take seconds.
        hint = "" if re.search("[0-9]{3}", text) else did_you_mean(text.lower(), column.codes)
        hint = hint or f"; a site's own codes go under codes.{column.name}"
        raise ValueError(f"must be one of {', '.join(column.codes)}{hint}")
    return code


def _notation(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other} '\u00a0\u202f])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(
        rf"(?=[{mark}]?[0-9])(?P<whole>{grouped}|[0-9]*)(?:[{mark}](?P<part>[0-9]*))?(?P<power>[eE][-+]?[0-9]{{1,2}})?"
    )


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}


def _readings(text: str) -> dict[str, Decimal]:
    """What the text is worth under each decimal mark that can read it."""
    signed = _SIGNED.fullmatch(text) if len(text) <= 60 else None
    if not signed:
        return {}
    sign = "" if signed["sign"] in ("", "+") else "-"
    return {
        mark: Decimal(f"{sign}0{re.sub('[^0-9]', '', found['whole'])}.{found['part'] or 0}{found['power'] or ''}")
        for mark, notation in _NOTATIONS.items()
        if (found := notation.fullmatch(signed["digits"]))
    }


def decimal_mark_of(numbers: Iterable[str], separator: str) -> str | None:
    """Infers a file's decimal mark from its numbers. None if unclear, and then 1,000 is ambiguous and unreadable."""
    if separator in (",", ""):
        return "."
    shown = {mark for text in numbers if len(marks := _readings(text.strip())) == 1 for mark in marks}
    if len(shown) == 1:
        return shown.pop()
    return "." if shown and separator != ";" else None


def _number(text: str, mark: str | None) -> Decimal:
    if mark == "." and _PLAIN_NUMBER.fullmatch(text):
        return Decimal(text)
    readings = _readings(text)
    if not readings:
        raise ValueError("not a number")
    if mark and mark not in readings:
        raise ValueError(f'not a number with the decimal mark "{mark}"; if the file uses another, set decimal_mark')
    if not mark and len(set(readings.values())) > 1:
        raise ValueError('could hold a decimal mark or a thousands mark; set decimal_mark to "." or ","')
    return readings[mark] if mark else readings.popitem()[1]


@lru_cache(maxsize=2**16)
def parse_price(text: str, mark: str | None = ".", scale: int | None = None) -> Decimal:
    number = _number(text, mark)
    if scale:
        number /= scale
    if abs(number) >= _PRICE_CEILING:
        raise ValueError(f"a price must be below {_PRICE_CEILING:,}")
    price = round(number, PRICE_PLACES)
    if price != number:
        raise ValueError("a price has at most four decimals" + (f", once divided by {scale:,}" if scale else ""))
    return price


def parse_whole(text: str, mark: str | None = ".", ceiling: int = _WHOLE_CEILING) -> int:
    number = _number(text, mark)
    if "$" in text or number != int(number):
        raise ValueError("not a whole number")
    if abs(number) >= ceiling:
        raise ValueError(f"must be below {ceiling:,}")
    return int(number)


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
    symbol = pl.coalesce(padded, pl.when(pl.col("written").str.contains(_SUFFIXED_TICKER)).then("written"), "text")
    is_neither = ~is_option & ~pl.col("text").str.contains(_TICKER)
    faults = [
        (pl.col("text") == "NULL", _MAY_MEAN_EMPTY),
        (is_option & expires_on.is_null(), "the symbol's expiry is no date"),
        (is_neither, "neither an OSI option symbol, such as SPY   190118C00250000, nor a stock ticker"),
    ]
    return from_rules(parts, symbol, faults)


def _parse_root(text: str) -> str:
    if text.upper() == "NULL":
        raise ValueError(_MAY_MEAN_EMPTY)
    if not re.fullmatch(r"[A-Z0-9.]{1,8}", text.upper()):
        raise ValueError("not an option root, such as SPY")
    return text.upper()


def _symbol_from_parts(text: str, layout: Layout) -> str:
    """Builds a symbol from its joined root, expiry, strike and right. A root alone is a stock leg."""
    root, expiry, strike, right = (part.strip() for part in text.strip("|").split(_PART_SEPARATOR, 3))
    if whole := re.fullmatch(_OPTION, root.upper()):  # the other parts only repeat it
        return f"{whole['root']:{ROOT_WIDTH}}{parse_date('20' + whole['expiry']):%y%m%d}{whole['rest']}"
    if not (expiry or strike or right) and re.fullmatch(_TICKER, _parse_root(root)):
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
