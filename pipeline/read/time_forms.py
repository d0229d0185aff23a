"""Splits a written time into its date, clock and zone, in the forms of databases, programs and `time_format`."""

import re

import polars as pl

from pipeline.config.layouts import TIME_DIRECTIVE, spelt_out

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


def time_parts(text: pl.Series) -> pl.DataFrame:
    """Splits trimmed, upper-case times into their parts. Every part is null where the text is in no known form."""
    for pattern, replacement in _REWRITES:
        text = text.str.replace(pattern, replacement)
    return text.str.extract_groups(_PARTS).struct.unnest()


def in_iso_order(text: pl.Series, time_format: str) -> pl.Series:
    """Rewrites times in `time_format` as year-month-day and time of day. Null where the text does not fit.

    No library's strptime preserves nanoseconds and also reads %f as Python does.
    """
    pieces = re.split(f"({TIME_DIRECTIVE})", spelt_out(time_format))
    pattern = "".join(_DIRECTIVES.get(piece) or "".join(map(_literal, piece.upper())) for piece in pieces)
    parts = text.str.extract_groups(f"^{pattern}$").struct.unnest()
    fraction, half, zone = (
        pl.col(name).fill_null("") if name in parts.columns else pl.lit("") for name in ("fraction", "half", "zone")
    )
    year = pl.col("year").str.pad_start(3, "0").str.pad_start(4, "2")
    date = pl.format("{}-{}-{}", year, "month", "day")
    whole = pl.format(
        "{} {}:{}:{}.{} {} {}", date, "hour", "minute", "second", fraction.str.pad_end(1, "0"), half, zone
    )
    return parts.select(whole.str.strip_chars()).to_series()


def _literal(character: str) -> str:
    return r"\s+" if character == " " else rf"\x{{{ord(character):x}}}"
