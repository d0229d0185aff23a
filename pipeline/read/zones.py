"""Local times as instants, in the layout's time zone or in one that the cell names."""

from functools import cache
from zoneinfo import available_timezones

import polars as pl

from pipeline.clock import NEW_YORK

UTC_NAMES = ("Z", "UTC", "UT", "GMT")
CLOCK_CHANGE = "the clock change skips or repeats this local time; give it an offset"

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


def instant_in(local: pl.Expr, zone: str) -> pl.Expr:
    return local.dt.replace_time_zone(zone, ambiguous="null", non_existent="null").dt.epoch("ns")


def in_named_zone(local: pl.Expr, name: str, own_zone: str) -> tuple[pl.Expr, str]:
    """Converts local times in the zone `name` to instants. Also returns the reason to report where one is null."""
    if zone := _ALL_YEAR.get(name) or ("/" in name and _zones().get(name)):
        return instant_in(local, zone), CLOCK_CHANGE
    # An abbreviation counts only where its zone's clocks show it then: EST in July may mean either of two hours.
    readings = (
        local.dt.replace_time_zone(zone, ambiguous=pl.lit(which), non_existent="null")
        for zone in (own_zone, _ABBREVIATIONS.get(name, own_zone))
        for which in ("earliest", "latest")
    )
    instant = pl.coalesce(pl.when(zoned.dt.strftime("%Z") == name).then(zoned.dt.epoch("ns")) for zoned in readings)
    if name in _ABBREVIATIONS:
        return instant, f"ambiguous: clocks in {_ABBREVIATIONS[name]} do not show {name} then; write an offset"
    return (
        instant,
        f"the zone {name} is ambiguous or unknown; set time_zone to the place that uses it, or write an offset",
    )


@cache
def _zones() -> dict[str, str]:
    return {zone.upper(): zone for zone in available_timezones()}
