"""New York time and the exchange calendar."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from functools import cache
from itertools import islice
from zoneinfo import ZoneInfo

from pipeline.errors import UsageError

NEW_YORK = ZoneInfo("America/New_York")
SECOND_NS = 1_000_000_000


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def today() -> date:
    return datetime.now(NEW_YORK).date()


def typed_date(text: str, forms: str = "YYYY-MM-DD") -> date:
    """A date that a person has typed in a command or a form."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"“{text}” is not a date; write {forms}") from None
    if not 1900 <= day.year < 2200:
        raise UsageError(f"{day} is not between 1900 and 2199")
    return day


def in_new_york(epoch_ns: int) -> datetime:
    """Converts to New York time, dropping the fraction of a second: a datetime cannot hold nanoseconds."""
    return datetime.fromtimestamp(epoch_ns // SECOND_NS, NEW_YORK)


@cache
def _holidays(year: int) -> frozenset[date]:
    # US options exchanges observe the NYSE's holidays and closures.
    from holidays import financial_holidays

    return frozenset(financial_holidays("NYSE", years=year))


def special_days(category: str) -> list[date]:
    """Every `public` holiday, or every `half_day`, from the first listed options to next year. For the models."""
    return _special_days(category, today().year + 1)


@cache
def _special_days(category: str, last_year: int) -> list[date]:
    from holidays import financial_holidays

    return sorted(financial_holidays("NYSE", years=range(1973, last_year + 1), categories=category))


def is_trading_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _holidays(day.year)


def trading_days(first: date, last: date = date.max) -> Iterator[date]:
    days = (first + timedelta(offset) for offset in range((last - first).days + 1))
    return filter(is_trading_day, days)


def trading_day_before(day: date) -> date:
    return max(trading_days(day - timedelta(14), day - timedelta(1)))


def business_days_after(day: date, count: int) -> date:
    """The date `count` trading days after `day`, by the exchange calendar."""
    return next(islice(trading_days(day + timedelta(1)), count - 1, None))
