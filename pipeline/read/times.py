"""Parses dates, and times as nanoseconds since the epoch.

A column of ISO times is cast by Arrow. Any other is taken apart by regular expressions, since polars' strptime
misreads without an error: it ignores %Z, takes second 60, reads 500 under %f as nanoseconds, and 19 under %Y as 1772.
"""

import re
from datetime import UTC, date, datetime
from functools import cache, partial
from typing import cast
from zoneinfo import available_timezones

import polars as pl
import pyarrow as pa

from pipeline.clock import NEW_YORK, SECOND_NS
from pipeline.config.layouts import TIME_DIRECTIVE, Layout, spelt_out
from pipeline.errors import RefusedFileError
from pipeline.read.cells import Parsed, as_text, by_distinct, each, from_rules, plain_or_else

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
_SERIAL = r"^[3-7][0-9]{4}([.,][0-9]+)?$"
_IS_A_SERIAL = "a spreadsheet's day number, which may be rounded; format the cells as dates, or deliver the XLSX itself"
_MIDNIGHT = re.compile(r"(t|d|-|:| +)(00?[:.]00([:.]00(\.0+)?)?|12[:.]00([:.]00([:.]0+)?)? ?am)$")

_ZONE = r"(?:UTC|GMT)?[-+][0-9]{1,2}(?::?[0-9]{2})?|[A-Z]+(?:/[A-Z_-]+){0,2}"
_PARTS = (
    r"^(?<date>.{6,20}?)(?<gap>[TD:_-]|,?\s+(?:AT )?)(?<hour>[0-9]{1,2})[:.](?<minute>[0-9]{2})"
    r"(?:[:.](?<second>[0-9]{2})(?:[.,](?<fraction>[0-9]+))?)?\s*(?<half>[AP]M)?\s*"
    r"(?:(?:UTC|GMT)?(?<sign>[-+])(?<zone_hours>[0-9]{1,2}?)(?::?(?<zone_minutes>[0-9]{2}))?"
    r"(?:\s*\[.*\]| \(.*\)| [A-Z]{3,5})?"  # Java, JavaScript and Go name the zone after its offset
    r"|(?<zone>[A-Z]+(?:/[A-Z_-]+){0,2}))?$"
)
# Rewrites that bring each form into the order date, time of day, zone.
_REWRITES = (
    (r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? +", ""),
    (r"^([0-9]{8}T[0-9]{2})([0-9]{2})([0-9]{2})", "${1}:${2}:${3}"),  # ISO 8601's basic form
    (r"^([A-Z]{3} +[0-9]{1,2}) ([0-9:.]{8,})( [A-Z][-+:A-Z0-9]*)? ([0-9]{4})", "${1} ${4} ${2}${3}"),  # Java, C
    (r"( [0-9]{1,2}:[0-9]{2}:[0-9]{2}):([0-9]{3} ?(?:[AP]M)?)$", "${1}.${2}"),  # SQL Server's milliseconds
    (r"Z\[.*\]$", "Z"),  # Java
)
_DIRECTIVES = {
    "%Y": "(?<year>[0-9]{4})",
    "%y": "(?<year>[0-9]{2})",
    "%m": "(?<month>[0-9]{1,2})",
    "%b": "(?<month>[A-Z]{3})",
    "%B": "(?<month>[A-Z]{3,9})",
    "%d": "(?<day>[0-9]{1,2})",
    "%H": "(?<hour>[0-9]{1,2})",
    "%I": "(?<hour>[0-9]{1,2})",
    "%M": "(?<minute>[0-9]{2})",
    "%S": "(?<second>[0-9]{2})",
    "%f": "(?<fraction>[0-9]+)",
    "%.f": r"(?:\.(?<fraction>[0-9]+))?",
    "%p": "(?<half>[AP]M)",
    "%z": f"(?<zone>{_ZONE})",
    "%Z": f"(?<zone>{_ZONE})",
    "%a": "[A-Z]{3}",
    "%A": "[A-Z]+",
    "%%": "%",
}

_UTC_NAMES = ("Z", "UTC", "UT", "GMT")
_CLOCK_CHANGE = "the clock change skips or repeats this local time; give it an offset"

# Abbreviations that name one zone. CST, IST and BST each name several, and are read only if time_zone says which.
_ABBREVIATIONS = {
    **dict.fromkeys(("EST", "EDT"), NEW_YORK.key),
    "CDT": "America/Chicago",
    **dict.fromkeys(("MST", "MDT"), "America/Denver"),
    **dict.fromkeys(("PST", "PDT"), "America/Los_Angeles"),
    **dict.fromkeys(("CET", "CEST"), "Europe/Paris"),
    "JST": "Asia/Tokyo",
    "HKT": "Asia/Hong_Kong",
}
_ALL_YEAR = {"ET": NEW_YORK.key, "CT": "America/Chicago", "MT": "America/Denver", "PT": "America/Los_Angeles"}

FIRST_YEAR, LAST_YEAR = 1990, 2099
NS_PER_UNIT = {"s": SECOND_NS, "ms": 1_000_000, "us": 1_000, "ns": 1}
CUT_TO_THE_MINUTE = "times cut to the minute, as spreadsheets do, cannot judge a timer that runs in seconds"

_EARLIEST = int(datetime(FIRST_YEAR, 1, 1, tzinfo=UTC).timestamp()) * SECOND_NS
_LATEST = int(datetime(LAST_YEAR + 1, 1, 1, tzinfo=UTC).timestamp()) * SECOND_NS
_OUT_OF_RANGE = f"not between {FIRST_YEAR} and {LAST_YEAR}"

# An ISO time without a zone.
# Stricter than any library's ISO parser, which may take second 60, no seconds or a tenth decimal.
_LOCAL = r"^20[0-9]{2}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-5][0-9](\.[0-9]{1,9})?$"
_SHORTEST_LOCAL = len("2019-03-14T09:31:05")
_ZONED = _LOCAL.removesuffix("$") + "(Z|[-+](0[0-9]|1[0-3]):[0-5][0-9])$"
DAY_NS, _QUARTER_HOUR_NS = 86_400 * SECOND_NS, 900 * SECOND_NS
_EPOCH = r"^(?<whole>[0-9]{1,19})(?:\.(?<part>[0-9]{1,9}))?$"


class DateOrderError(RefusedFileError):
    """A date's order of day and month is wrong or unclear. That refuses the file: its other dates may be misread."""


def parse_date(text: str, order: str | None = None) -> date:
    plain = _MIDNIGHT.sub("", text.lower())
    if found := _YEAR_LAST.fullmatch(plain):
        month, day = _month_and_day(text, int(found["first"]), int(found["second"]), found["gap"], order)
    elif found := next(filter(None, (form.fullmatch(plain) for form in _UNAMBIGUOUS)), None):
        month = int(found["month"]) if found["month"].isdigit() else _MONTH_NUMBERS.get(found["month"], 0)
        day = int(found["day"])
    elif re.fullmatch(_SERIAL, plain):
        raise ValueError(_IS_A_SERIAL)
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
        remedy = 'set date_order to "day_first" or "month_first"'
        raise DateOrderError(f"a date with dots is usually day first; {remedy}", value=text)
    month, day = (second, first) if order == "day_first" else (first, second)
    if 12 < month <= 31 and 1 <= day <= 12:
        other = "month_first" if order == "day_first" else "day_first"
        reason = f'this date can only be {other.replace("_", " ")}; if they all are, set date_order = "{other}"'
        raise DateOrderError(reason, value=text)
    return month, day


def _in_iso_order(text: pl.Series, time_format: str) -> pl.Series:
    """Rewrites times in `time_format` as year-month-day and time of day. Null where the text does not fit."""
    pieces = re.split(f"({TIME_DIRECTIVE})", spelt_out(time_format))
    pattern = "".join(_DIRECTIVES.get(piece) or "".join(map(_literal, piece.upper())) for piece in pieces)
    parts = text.str.extract_groups(f"^{pattern}$").struct.unnest()
    fraction, half, zone = (
        pl.col(name).fill_null("") if name in parts.columns else pl.lit("") for name in ("fraction", "half", "zone")
    )
    year = pl.col("year").str.pad_start(3, "0").str.pad_start(4, "2")
    date = pl.format("{}-{}-{}", year, "month", "day")
    time_of_day = pl.format("{}:{}:{}.{}", "hour", "minute", "second", fraction.str.pad_end(1, "0"))
    whole = pl.format("{} {} {} {}", date, time_of_day, half, zone)
    return parts.select(whole.str.strip_chars()).to_series()


def _literal(character: str) -> str:
    return r"\s+" if character == " " else rf"\x{{{ord(character):x}}}"


def _instant_in(local: pl.Expr, zone: str) -> pl.Expr:
    return local.dt.replace_time_zone(zone, ambiguous="null", non_existent="null").dt.epoch("ns")


def _in_named_zone(local: pl.Expr, name: str, own_zone: str) -> tuple[pl.Expr, str]:
    """Converts local times in the zone `name` to instants. Also returns the reason to report where one is null."""
    if zone := _ALL_YEAR.get(name) or ("/" in name and _zones().get(name)):
        return _instant_in(local, zone), _CLOCK_CHANGE
    # An abbreviation counts only where its zone's clocks show it then: EST in July may mean either of two hours.
    readings = (
        local.dt.replace_time_zone(zone, ambiguous=pl.lit(which), non_existent="null")
        for zone in (own_zone, _ABBREVIATIONS.get(name, own_zone))
        for which in ("earliest", "latest")
    )
    instant = pl.coalesce(pl.when(zoned.dt.strftime("%Z") == name).then(zoned.dt.epoch("ns")) for zoned in readings)
    if name in _ABBREVIATIONS:
        return instant, f"ambiguous: clocks in {_ABBREVIATIONS[name]} do not show {name} then; write an offset"
    remedy = "set time_zone to the place that uses it, or write an offset"
    return instant, f"the zone {name} is ambiguous or unknown; {remedy}"


@cache
def _zones() -> dict[str, str]:
    return {zone.upper(): zone for zone in available_timezones()}


def parse_times(cells: pl.Series, layout: Layout) -> Parsed:
    if isinstance(cells.dtype, pl.Datetime):
        return _parse_timestamps(cells, layout)
    if cells.dtype == pl.Int64 and layout.epoch_unit == "ns":
        return _parse_timestamps(cells.cast(pl.Datetime("ns", "UTC")), layout)
    cells, plain = as_text(cells), None
    if layout.epoch_unit and not cells.drop_nulls().head(1).str.contains(":").any():
        plain = _parse_epochs(cells, NS_PER_UNIT[layout.epoch_unit])
    elif not layout.time_format:
        plain = _iso_instants(cells, layout.time_zone)
    parse = partial(_parse_any_form, layout=layout)
    return by_distinct(cells, parse) if plain is None else plain_or_else(cells, plain, parse)


def trade_date(instant: pl.Expr) -> pl.Expr:
    return instant.cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(NEW_YORK.key).dt.date()


def trade_dates(instants: pl.Series) -> pl.Series:
    """The New York date of each instant. Most files hold one day, so the earliest and latest are tried first."""
    ends = pl.select(trade_date(pl.lit(pl.Series([instants.min(), instants.max()], dtype=pl.Int64)))).to_series()
    if ends[0] == ends[1] and not instants.has_nulls():
        return ends.new_from_index(0, len(instants))
    return instants.to_frame().select(trade_date(pl.first())).to_series()


def _iso_instants(cells: pl.Series, zone: str) -> pl.Series | None:
    """Parses a column in which every time is in ISO 8601, all with a zone or all without. None for any other.

    Without a zone, matching the first cell is enough: all else that Arrow accepts is shorter or of another century.
    """
    cell = pl.first()
    is_in_shape = cell.str.starts_with("20") & (cell.str.len_bytes() >= _SHORTEST_LOCAL)
    is_local = cells.to_frame().select(cell.first(ignore_nulls=True).str.contains(_LOCAL) & is_in_shape.all()).item()
    if not is_local and not cells.str.contains(_ZONED).all():
        return None
    try:
        counts = pl.Series(cells.to_arrow().cast(pa.timestamp("ns", None if is_local else "UTC")).cast(pa.int64()))
    except pa.ArrowInvalid:
        return None
    if not is_local:
        return counts
    # Times within a day that have the same offset at both ends all share it.
    first, last = (cast(int, end) // _QUARTER_HOUR_NS * _QUARTER_HOUR_NS for end in (counts.min(), counts.max()))
    if last - first < DAY_NS and (offset := _offset_at(first, zone)) is not None and offset == _offset_at(last, zone):
        return counts + offset
    return counts.to_frame().select(_instant_in(cell.cast(pl.Datetime("ns")), zone)).to_series()


@cache
def _offset_at(local: int, zone: str) -> int | None:
    """What turns this local time into an instant. It holds for the quarter hour, since clocks change only on one."""
    return cast(int | None, pl.select(_instant_in(pl.lit(local, pl.Datetime("ns")), zone) - local).item())


def _parse_timestamps(cells: pl.Series, layout: Layout) -> Parsed:
    assert isinstance(cells.dtype, pl.Datetime)
    unit = NS_PER_UNIT[cells.dtype.time_unit]
    count = pl.col("cell").to_physical()
    in_range = count.is_between(_EARLIEST // unit, _LATEST // unit, closed="left")
    instant = pl.when(in_range).then(count) * unit
    if cells.dtype.time_zone is None:
        instant = _instant_in(instant.cast(pl.Datetime("ns")), layout.time_zone)
    parts = cells.to_frame("cell").with_columns(instant=instant, text=pl.when(count.is_not_null()).then(pl.lit("x")))
    faults = [(~in_range, _OUT_OF_RANGE), (pl.col("instant").is_null(), _CLOCK_CHANGE)]
    return from_rules(parts, pl.col("instant"), faults)


def _parse_epochs(cells: pl.Series, unit: int) -> pl.Series:
    parts = cells.str.strip_chars().str.extract_groups(_EPOCH).struct.unnest()
    whole = pl.col("whole").cast(pl.Int64, strict=False)
    part = pl.col("part").fill_null("").str.pad_end(9, "0").cast(pl.Int64) * unit
    is_valid = whole.is_between(_EARLIEST // unit, _LATEST // unit, closed="left") & (part % SECOND_NS == 0)
    return parts.select(pl.when(is_valid).then(whole) * unit + part // SECOND_NS).to_series()


def _parse_any_form(cells: pl.Series, layout: Layout) -> Parsed:
    text = cells.str.strip_chars().str.to_uppercase()
    formatted = _in_iso_order(text, layout.time_format) if layout.time_format else text
    # Other forms are still read, except those whose order of day and month would be a guess.
    misfits = formatted.is_null() & text.str.contains("^[0-9]{1,2}[-/.][0-9]")
    ordered = formatted.fill_null(text).set(misfits, None)
    for pattern, replacement in _REWRITES:
        ordered = ordered.str.replace(pattern, replacement)
    parts = ordered.str.extract_groups(_PARTS).struct.unnest()  # all null where the text is in no known form
    days = by_distinct(parts["date"], lambda d: each(d, partial(parse_date, order=layout.date_order), pl.Date))
    numbers = pl.col("hour", "minute", "second", "zone_hours", "zone_minutes")
    parts = parts.with_columns(numbers.cast(pl.Int64), text=text, day=days.values)

    hour, half, day = pl.col("hour"), pl.col("half"), pl.col("day")
    fraction = pl.col("fraction").fill_null("").str.strip_chars_end("0")
    hour_of_day = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + (half == "PM") * 12)
    in_range = day.dt.year().is_between(FIRST_YEAR, LAST_YEAR)
    days_since_epoch = pl.when(in_range).then(day.cast(pl.Int64))
    local_seconds = ((days_since_epoch * 24 + hour_of_day) * 60 + pl.col("minute")) * 60 + pl.col("second")
    local = local_seconds * SECOND_NS + fraction.str.pad_end(9, "0").str.head(9).cast(pl.Int64)
    offset_minutes = pl.col("zone_hours").fill_null(0) * 60 + pl.col("zone_minutes").fill_null(0)
    offset = pl.when(pl.col("sign") == "-").then(-offset_minutes).otherwise(offset_minutes) * 60 * SECOND_NS
    is_fix = (pl.col("gap") == "-") & pl.col("date").str.contains("^[0-9]{8}$")  # always UTC
    zone, naive = pl.col("zone"), local.cast(pl.Datetime("ns"))
    instant = _instant_in(naive, layout.time_zone)
    has_offset = pl.col("sign").is_not_null() | zone.is_in(_UTC_NAMES) | is_fix
    instant = pl.when(has_offset).then(local - offset).otherwise(instant)
    zone_faults = []
    for name in set(parts["zone"].drop_nulls().unique()) - set(_UTC_NAMES):
        zoned, why_not = _in_named_zone(naive, name, layout.time_zone)
        instant = pl.when(zone == name).then(zoned).otherwise(instant)
        zone_faults.append(((zone == name) & pl.col("instant").is_null(), why_not))
    parts = parts.with_columns(instant=instant)
    unknown_form = (
        f'not a date and time, nor does it fit time_format = "{layout.time_format}"'
        if layout.time_format
        else "not a date and time; write it as 2019-03-14T09:31:05.123, or set time_format"
    )
    bare_number = (
        f'not a time with epoch_unit = "{layout.epoch_unit}": finer than a nanosecond, or {_OUT_OF_RANGE}'
        if layout.epoch_unit
        else "a bare number is no time; for an epoch time, set epoch_unit to s, ms, us or ns"
    )
    is_off_the_clock = (hour > 23) | (pl.col("minute") > 59) | (pl.col("second") > 59)
    return from_rules(
        parts,
        pl.col("instant"),
        [
            (pl.col("text").str.contains(r"^[0-9.]+E\+[0-9]+$"), "a rounded number; export epoch times as integers"),
            (pl.col("text").str.contains(_SERIAL), _IS_A_SERIAL),
            (hour.is_null() & pl.col("text").str.contains(r"^[0-9.]+$"), bare_number),
            (hour.is_null(), unknown_form),
            (day.is_null(), "no such date"),
            (~in_range, _OUT_OF_RANGE),
            (pl.col("second").is_null(), f"has no seconds: {CUT_TO_THE_MINUTE}; export it again with seconds"),
            (is_off_the_clock | (half.is_not_null() & ~hour.is_between(1, 12)), "no such time of day"),
            (fraction.str.len_chars() > 9, "finer than a nanosecond"),
            ((offset_minutes > 14 * 60) | (pl.col("zone_minutes") > 59), "no such offset"),
            *zone_faults,
            (pl.col("instant").is_null(), _CLOCK_CHANGE),
        ],
    )
