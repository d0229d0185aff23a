"""Ids, free text, codes and flags."""

import re
import string

import polars as pl

from pipeline.config.layouts import fold
from pipeline.errors import did_you_mean
from pipeline.kinds import InputColumn
from pipeline.read.limits import MAX_ID_CHARACTERS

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
