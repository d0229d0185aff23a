"""Figures in plain words: New York time, dollars, seconds. None depends on the machine's locale."""

import hashlib
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import Any

from pipeline.clock import NEW_YORK, SECOND_NS, in_new_york

NONE = "–"

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_VERDICTS = {
    "pass": "passes",
    "trade_through": "trades through the away market",
    "priority": "lacks priority",
    "both": "trades through the away market and lacks priority",
    "unverified": "cannot be verified",
}
_ROLES = {"floor_broker": "Floor Broker", "rot": "Registered Options Trader", "specialist": "Specialist"}


@lru_cache(maxsize=4096)
def day(value: date | str) -> str:
    value = date.fromisoformat(value) if isinstance(value, str) else value
    return f"{MONTHS[value.month - 1]} {value.day}, {value.year}"


def month(value: date) -> str:
    return f"{MONTHS[value.month - 1]} {value.year}"


def quarter(value: date) -> str:
    return f"{value.year} Q{(value.month + 2) // 3}"


def time(epoch_ns: int | None) -> str:
    """The time of day: to the millisecond, or to as many places as it has."""
    if epoch_ns is None:
        return NONE
    return f"{in_new_york(epoch_ns).time()}.{f'{epoch_ns % SECOND_NS:09}'.rstrip('0'):0<3}"


def to_the_millisecond(ns: int) -> int:
    return ns - ns % 10**6


def moment(epoch_ns: int) -> str:
    return f"{day(in_new_york(epoch_ns))} {time(epoch_ns)}"


def wall_clock(utc: datetime) -> str:
    local = utc.replace(tzinfo=UTC).astimezone(NEW_YORK)
    return f"{day(local)} {local:%H:%M %Z}"


def wall_date(utc: datetime) -> date:
    return utc.replace(tzinfo=UTC).astimezone(NEW_YORK).date()


def seconds(ns: int | None) -> str:
    """Seconds, exactly: 15.000000001 s must not read as the 15 s that is allowed."""
    return NONE if ns is None else f"{(Decimal(ns) / SECOND_NS).normalize():,f} s"


def rounded_seconds(ns: float | None) -> str:
    return NONE if ns is None else f"{ns / SECOND_NS:.1f} s"


def dollars(amount: Decimal | int | None) -> str:
    return NONE if amount is None else f"{'−' if amount < 0 else ''}${abs(amount):,.2f}"


def referred_to(referral_body: str) -> str:
    """The referral body's name, short enough for a cell."""
    return "Committee" if referral_body.endswith(" Committee") else referral_body


def sanction(fine: Decimal | None, referral_body: str) -> str:
    return referred_to(referral_body) if fine is None else dollars(fine)


@lru_cache(maxsize=4096)
def exact_price(value: Decimal | None) -> str:
    return NONE if value is None else re.sub("0{1,2}$", "", f"{value:,.4f}")


def price(value: Decimal | None) -> str:
    """A bid or an ask, where zero means none."""
    return exact_price(value) if value else "none"


def number(value: int | None) -> str:
    return NONE if value is None else f"{value:,}"


@lru_cache(maxsize=4096)
def percent(share: float | Decimal | None) -> str:
    """Rounded once, and half up, so that one rate reads alike wherever it was worked out."""
    return NONE if share is None else f"{(Decimal(f'{share:.10f}') * 100).quantize(Decimal('0.1'), ROUND_HALF_UP)}%"


def share_of(part: int, whole: int) -> str:
    return percent(part / whole if whole else None)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def ordinal(place: int | None) -> str:
    if place is None:
        return NONE
    return f"{place}{'th' if 11 <= place % 100 <= 13 else {1: 'st', 2: 'nd', 3: 'rd'}.get(place % 10, 'th')}"


@lru_cache(maxsize=4096)
def series(symbol: str | None) -> str:
    if symbol is None:
        return "no symbol"
    found = re.fullmatch(r"(.{6})(\d\d)(\d\d)(\d\d)([CP])(\d{8})", symbol)
    if not found:
        return f"{symbol} stock"
    expiry = date(2000 + int(found[2]), int(found[3]), int(found[4]))
    strike = (Decimal(found[6]) / 1000).normalize()
    return f"{found[1].strip()} {day(expiry)} {strike:f} {'call' if found[5] == 'C' else 'put'}"


def verdict(code: str) -> str:
    return _VERDICTS[code]


def role(code: str | None) -> str:
    return _ROLES.get(code or "", "Role not on file")


def plain(code: str | None) -> str:
    return (code or "").replace("_", " ").replace("trade through", "trade-through").replace("snapshot", "Snapshot")


def sentence(text: str | None) -> str:
    return text[:1].upper() + text[1:] if text else ""


def listed(items: Iterable[str]) -> str:
    *others, last = [*items] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def some(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def columns(needs: Iterable[str]) -> str:
    """A check's optional columns, any one of which will do."""
    return " or ".join("{1} in {0}".format(*need.split(".")) for need in needs)


def member(row: dict[str, Any]) -> str:
    return f"{row['name']} ({row['member_id']})" if row.get("name") else str(row["member_id"])


def record(row: dict[str, Any]) -> str:
    return f"{sentence(row['record_kind'][:-1])} {row['record_id']}"


def source(row: dict[str, Any]) -> str:
    """Where a record was delivered: its line, or the lines of the tables from which a query made it."""
    return row["source_lines"].replace("\n", "; ") if row["source_lines"] else f"{row['file']}, line {row['line']}"


def price_position(leg: dict[str, Any]) -> str:
    """Where a leg's price lies in its markets, from the columns of sql/rules/tested_legs.sql."""
    if not leg["is_option"]:
        return "stock leg, not tested"
    if not leg["has_market"]:
        return "no known market"
    if leg["price"] is None:
        return "no agreed price to test"
    if not leg["has_phlx_price"]:
        at_phlx = "no Phlx price, so priority was not tested"
    elif leg["is_outside_phlx"] or leg["is_inside"]:
        at_phlx = f"{'inside' if leg['is_inside'] else 'outside'} the Phlx market"
    else:
        of_its_size = ", with size priority"
        if leg["meets_customer"] is None:
            of_its_size = "; no customer sizes, so size priority was not tested"
        beside = ", where a customer order rests" if leg["meets_customer"] else of_its_size * leg["has_own_priority"]
        at_phlx = f"at the Phlx {'bid' if leg['is_at_bid'] else 'ask'}{beside}"
    if not leg["has_away_price"]:
        return f"{at_phlx}; no away price, so a trade-through was not tested"
    away = "; through the away market" if leg["is_through"] else "; the market is crossed" * leg["is_crossed"]
    return at_phlx + away


@lru_cache(maxsize=65_536)
def file_name(text: str) -> str:
    """A name that is safe in a path and a link, and distinct even on a file share that ignores case."""
    if re.fullmatch(r"[A-Z0-9][A-Z0-9_-]{0,79}", text) and not re.fullmatch(r"CON|PRN|AUX|NUL|(COM|LPT)[0-9]", text):
        return text
    return f"{re.sub('[^A-Za-z0-9-]+', '_', text)[:60]}~{hashlib.sha256(text.encode()).hexdigest()[:12]}"


FILTERS: dict[str, Callable[..., Any]] = {
    words.__name__: words
    for words in (
        *(day, month, time, moment, wall_clock, seconds, rounded_seconds, dollars, sanction, exact_price, price),
        *(number, percent, counted, ordinal, series, verdict, role, plain, sentence, listed, member, source),
        *(price_position, share_of, referred_to, columns, some),
    )
}


def sanction_move(fine: dict[str, Any]) -> str:
    """A row of moved_fines, as in "from $500.00 to nothing"."""
    before = sanction(fine["fine_before"], fine["referral_body"]) if fine["occurrence_before"] else "nothing"
    now = sanction(fine["fine"], fine["referral_body"]) if fine["occurrence"] else "nothing"
    return f"from {before} to {now}"


def change_in_words(change: dict[str, Any]) -> str:
    """As the cause of a withdrawal. The reason is left out, since the member may read this."""
    named = list(dict.fromkeys(row["setting"] for row in change["settings"]))
    settings = some([name for name in named if "." not in name] or named)  # the rulebook's have no section
    return f"the change of {settings} that {change['changed_by']} made, in run {change['run']}"
