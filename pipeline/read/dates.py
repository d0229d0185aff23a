"""Calendar dates in the forms that exports and spreadsheets write."""

import re
from datetime import date

from pipeline.errors import RefusedFileError

# English month names. Not calendar.month_name: that follows the machine's locale.
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3])
} | {"sept": 9}
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_UNAMBIGUOUS = [
    re.compile(r"(?P<year>[0-9]{4})([-/.])(?P<month>[0-9]{1,2})\2(?P<day>[0-9]{1,2})"),
    re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})"),
    re.compile(rf"(?P<day>[0-9]{{1,2}})[-/ ]?(?P<month>[a-z]+)[-/ ]?{_YEAR}"),
    re.compile(rf"(?P<month>[a-z]+)\.? +(?P<day>[0-9]{{1,2}}),? {_YEAR}"),
    re.compile(r"(?P<year>[0-9]{4})-(?P<month>[a-z]+)-(?P<day>[0-9]{1,2})"),
]
_YEAR_LAST = re.compile(rf"(?P<first>[0-9]{{1,2}})(?P<gap>[-/.])(?P<second>[0-9]{{1,2}})(?P=gap){_YEAR}")
SERIAL = r"^[3-7][0-9]{4}([.,][0-9]+)?$"
IS_A_SERIAL = "a spreadsheet's day number, which may be rounded; format the cells as dates, or deliver the XLSX itself"
_MIDNIGHT = re.compile(r"(t|d|-|:| +)(00?[:.]00([:.]00(\.0+)?)?|12[:.]00([:.]00([:.]0+)?)? ?am)$")


class DateOrderError(RefusedFileError):
    """A date's order of day and month is wrong or unclear. That refuses the file: its other dates may be misread."""


def parse_date(text: str, order: str | None = None) -> date:
    plain = _MIDNIGHT.sub("", text.lower())
    if found := _YEAR_LAST.fullmatch(plain):
        month, day = _month_and_day(text, int(found["first"]), int(found["second"]), found["gap"], order)
    elif found := next(filter(None, (form.fullmatch(plain) for form in _UNAMBIGUOUS)), None):
        month = int(found["month"]) if found["month"].isdigit() else _MONTH_NUMBERS.get(found["month"], 0)
        day = int(found["day"])
    elif re.fullmatch(SERIAL, plain):
        raise ValueError(IS_A_SERIAL)
    else:
        raise ValueError("not a date; write it as 2019-03-14")
    year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
    if year < 1900:
        raise ValueError("the year is before 1900")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError("no such date") from None


def _month_and_day(text: str, first: int, second: int, gap: str, order: str | None) -> tuple[int, int]:
    if gap == "." and order is None:
        raise DateOrderError(
            'a date with dots is usually day first; set date_order to "day_first" or "month_first"', value=text
        )
    month, day = (second, first) if order == "day_first" else (first, second)
    if 12 < month <= 31 and 1 <= day <= 12:
        other = "month_first" if order == "day_first" else "day_first"
        reason = f'this date can only be {other.replace("_", " ")}; if they all are, set date_order = "{other}"'
        raise DateOrderError(reason, value=text)
    return month, day
