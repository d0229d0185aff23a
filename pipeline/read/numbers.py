"""Prices and whole numbers, exactly as written."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

PRICE_PLACES = 4
PRICE_CEILING = 10**11  # with WHOLE_CEILING and the leg limit, keeps every cost within decimal(38)
WHOLE_CEILING = 10**9

_SIGNED = re.compile(r"(?P<sign>[-+\u2212]?)\$?\s*(?P<digits>.*?)\s*\$?", re.DOTALL)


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
