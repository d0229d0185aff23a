"""Parses a column of ids, text, codes, flags or numbers, exactly as written."""

import re
import string
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import polars as pl
import pyarrow as pa

from pipeline.config.layouts import fold
from pipeline.errors import did_you_mean
from pipeline.kinds import InputColumn
from pipeline.read.limits import MAX_FIELD_CHARACTERS, MAX_ID_CHARACTERS

# Ids that need no closer look: printable ASCII, and nothing that a spreadsheet or a database dump leaves behind.
PLAIN_ID = r"^[0-9A-Za-z][0-9A-Za-z_./:-]{0,63}$"
_ID_CHARACTERS = f"{string.ascii_letters}{string.digits}_./:-".encode()
DATABASE_NULLS = ["NULL", "null", "\\N", "(null)", "[NULL]"]
NULL_MARKS = [*DATABASE_NULLS, "N/A", "NaN"]
MAY_MEAN_EMPTY = "looks like a mark for no value; if it is, list it under the setting empty"

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)
NO_MARKS = ["", *map(str.lower, NULL_MARKS), *(word for word, is_set in _FLAGS.items() if not is_set)]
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

PRICE_PLACES = 4
PRICE_CEILING = 10**11  # with WHOLE_CEILING and the leg limit, keeps every cost within decimal(38)
WHOLE_CEILING = 10**9

_SIGNED = re.compile(r"(?P<sign>[-+\u2212]?)\$?\s*(?P<digits>.*?)\s*\$?", re.DOTALL)


class Parsed(NamedTuple):
    """Row for row: the value, or why there is none. An empty cell has neither."""

    values: pl.Series
    reasons: pl.Series | None = None


def no_values(dtype: pl.DataType, length: int) -> pl.Series:
    return pl.Series([None], dtype=dtype).new_from_index(0, length)


def each(cells: pl.Series, parse: Callable[[str], Any], dtype: pl.DataType | type[pl.DataType]) -> Parsed:
    """Parses the cells one by one. A ValueError from `parse` becomes that cell's reason."""
    values, reasons = [], []
    for cell in cells.to_list():
        value = reason = None
        if cell and len(cell) > MAX_FIELD_CHARACTERS:
            reason = f"over the limit of {MAX_FIELD_CHARACTERS:,} characters in a field"
        elif cell and (text := cell.strip()):
            try:
                value = parse(text)
            except ValueError as error:
                reason = str(error)
        values.append(value)
        reasons.append(reason)
    return Parsed(_series(values, dtype), pl.Series(reasons, dtype=pl.String) if any(reasons) else None)


def _series(values: list[Any], dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    if isinstance(dtype, pl.Decimal):  # Arrow builds decimals ten times as fast as polars
        return pl.Series(pa.array(values, pa.decimal128(dtype.precision, dtype.scale)))
    return pl.Series(values, dtype=dtype)


def by_distinct(cells: pl.Series, parse: Callable[[pl.Series], Parsed]) -> Parsed:
    """Parses each distinct value once. Prices, codes and symbols repeat, so this is what makes reading fast."""
    if not cells.count():
        return Parsed(parse(cells.clear()).values.clear(len(cells)))
    # Arrow finds the spellings and each cell's place among them in one pass, where polars takes two.
    encoded = cells.to_arrow(compat_level=pl.CompatLevel.newest()).dictionary_encode()
    values, reasons = parse(pl.Series(encoded.dictionary))
    places = pl.Series(encoded.indices.view(pa.uint32()))
    return Parsed(values.gather(places), None if reasons is None else reasons.gather(places))


def plain_or_else(cells: pl.Series, plain: pl.Series, parse: Callable[[pl.Series], Parsed]) -> Parsed:
    """Completes `plain`, the result of a fast path, by giving the cells that it left null to the full parser."""
    if plain.null_count() == cells.null_count():
        return Parsed(plain)
    rest = pl.select(pl.when(plain.is_null()).then(cells)).to_series()
    values, reasons = by_distinct(rest, parse)
    return Parsed(plain.fill_null(values), reasons)


def from_rules(parts: pl.DataFrame, value: pl.Expr, faults: list[tuple[pl.Expr, str]]) -> Parsed:
    """Evaluates `value` for each row, or gives the first fault that applies. `parts` has the trimmed cell as `text`."""
    reason = pl.when(pl.col("text") != "").then(
        pl.coalesce(pl.when(applies).then(pl.lit(why)) for applies, why in faults)
    )
    result = parts.with_columns(reason=reason).select(
        "reason", value=pl.when(pl.col("reason").is_null() & (pl.col("text") != "")).then(value)
    )
    return Parsed(result["value"], result["reason"] if result["reason"].count() else None)


def as_text(cells: pl.Series) -> pl.Series:
    """A typed column as it would be written, so that every format meets the same parsers."""
    if cells.dtype == pl.Float64 and cells.count():
        # Fifteen digits, as spreadsheets show: the rest is binary noise, not a fifth decimal.
        distinct = cells.unique().drop_nulls()
        return cells.replace_strict(distinct, [f"{value:.15G}" for value in distinct], return_dtype=pl.String)
    if isinstance(cells.dtype, pl.Decimal) and cells.dtype.scale:
        return cells.cast(pl.String).str.strip_chars_end("0").str.strip_suffix(".")  # 352.000 as an id is 352
    return cells.cast(pl.String)


def parse_text(text: str) -> str:
    if "\0" in text:
        raise ValueError("holds a NUL character")
    if text in DATABASE_NULLS:
        raise ValueError(MAY_MEAN_EMPTY)
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError("a spreadsheet error, not a value")
    return text


def parse_id(text: str) -> str:
    if guarded := re.fullmatch(r'="([\w.-]+)"', text):  # how exports keep Excel from dropping leading zeros
        text = guarded[1]
    if len(text) > MAX_ID_CHARACTERS:
        raise ValueError(f"over the limit of {MAX_ID_CHARACTERS} characters in an id")
    if re.search(r"[\x00-\x1f\x7f\u200b-\u200f\u2060\ufeff]", text):
        raise ValueError("an id cannot hold a line break or an invisible character")
    if re.fullmatch(r"[0-9](\.[0-9]+)?E\+[0-9]+", text):
        raise ValueError("a spreadsheet has rounded this id; export the column as text")
    if text in NULL_MARKS:
        raise ValueError(MAY_MEAN_EMPTY)
    return parse_text(text)


def are_all_plain_ids(cells: pl.Series) -> bool:
    """Whether every id can be used as written. Testing them joined is several times as fast as matching each cell."""
    if not cells.str.len_bytes().is_between(1, MAX_ID_CHARACTERS).all():
        return False
    text = cells.str.join("").cast(pl.Binary).item()
    may_hold_a_mark = b"N" in text or b"n" in text
    return not text.translate(None, _ID_CHARACTERS) and not (may_hold_a_mark and cells.is_in(NULL_MARKS).any())


def parse_word(text: str) -> str:
    return _CHECKED_WORDS.get(fold(text), parse_text(text))


def parse_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("must be true or false")
    return _FLAGS[text.lower()]


def parse_code(text: str, column: InputColumn) -> str:
    codes = {fold(code): code for code in column.codes}
    code = codes.get(fold(text)) or (_OTHER_SPELLINGS | _PAST_TENSES).get(fold(text))
    if code is None or code not in column.codes:
        hint = did_you_mean(text.lower(), column.codes) or f"; a site's own codes go under codes.{column.name}"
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
    if abs(number) >= PRICE_CEILING:
        raise ValueError(f"a price must be below {PRICE_CEILING:,}")
    price = round(number, PRICE_PLACES)
    if price != number:
        raise ValueError("a price has at most four decimals" + (f", once divided by {scale:,}" if scale else ""))
    return price


def parse_whole(text: str, mark: str | None = ".", ceiling: int = WHOLE_CEILING) -> int:
    number = _number(text, mark)
    if "$" in text or number != int(number):
        raise ValueError("not a whole number")
    if abs(number) >= ceiling:
        raise ValueError(f"must be below {ceiling:,}")
    return int(number)
