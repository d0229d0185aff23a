"""Option symbols, which all become padded OSI, and stock tickers."""

import re
from decimal import Decimal

import polars as pl

from pipeline.config.layouts import Layout
from pipeline.read.dates import parse_date
from pipeline.read.numbers import parse_price
from pipeline.read.parsed import Parsed, from_rules, plain_or_else
from pipeline.read.words import MAY_MEAN_EMPTY

PART_SEPARATOR = "\x1f"
ROOT_WIDTH = 6

_ROOT = r"[A-Z0-9.]{1,6}"
_TICKER = r"^[A-Z][A-Z0-9.]{0,7}$"
# The tapes mark preferred shares, rights and when-issued shares in lower case: BCpC is not BCPC.
_SUFFIXED_TICKER = r"^[A-Z][A-Z0-9.prw]*$"
_OPTION = rf"^(?:O:)?(?P<root>{_ROOT})\s*(?P<expiry>[0-9]{{6}})(?P<rest>[CP][0-9]{{8}})$"
_PADDED, _PADDED_LENGTH = rf"^{_ROOT} *[0-9]{{6}}[CP][0-9]{{8}}$", 21
_RIGHTS = {"C": "C", "CALL": "C", "P": "P", "PUT": "P"}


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
