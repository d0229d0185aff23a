"""The layouts of quote vendors, which need no mapping. A site's own settings take precedence."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any

from pipeline.clock import NEW_YORK
from pipeline.config.layouts import Layout, fold

_DATABENTO_NO_PRICE = [str(2**63 - 1), f"{2**63:.15G}"]  # as an integer, and once it has been a float


@dataclass(frozen=True)
class Vendor:
    marker_columns: tuple[str, ...]  # the columns that identify the vendor
    columns: dict[str, list[str]]  # the spellings of each of floorwatch's columns; spaces separate a value's parts
    time_zone: str
    settings: dict[str, Any] = field(default_factory=dict)


_DATABENTO_COLUMNS = ("ts_recv", "bid_px_00", "ask_px_00")
# In its schemas that are sampled by the second, ts_event is the time of the last trade.
_DATABENTO_QUOTE = {"quoted_at": ["ts_recv"], "bid": ["bid_px_00"], "ask": ["ask_px_00"]}
_DATABENTO_SETTINGS = {"epoch_unit": "ns", "empty": _DATABENTO_NO_PRICE}
_THETA_COLUMNS = ("bid", "ask", "bid_exchange", "ask_exchange", "bid_condition")
_THETA_SERIES = {"symbol": ["symbol expiration strike right"]}
_VENDORS = (
    # Polygon
    Vendor(
        ("sip_timestamp",),
        {
            "symbol": ["ticker"],
            "bid": ["bid_price"],
            "ask": ["ask_price"],
            "sequence": ["sequence_number"],
            "quoted_at": ["sip_timestamp"],
        },
        "UTC",
        {"epoch_unit": "ns"},
    ),
    # Databento's consolidated schemas, which name the publisher of each side: a row is the whole NBBO.
    Vendor((*_DATABENTO_COLUMNS, "bid_pb_00"), _DATABENTO_QUOTE, "UTC", _DATABENTO_SETTINGS),
    # Databento's others, in which a row is the quote of one venue.
    Vendor(_DATABENTO_COLUMNS, _DATABENTO_QUOTE | {"exchange": ["publisher_id"]}, "UTC", _DATABENTO_SETTINGS),
    # ThetaData's version 2. Beside a trade, ms_of_day2 is the time of the quote.
    Vendor(
        (*_THETA_COLUMNS, "date", "ms_of_day"),
        _THETA_SERIES | {"quoted_at": ["date ms_of_day2", "date ms_of_day"]},
        NEW_YORK.key,
        {"epoch_unit": "ms", "strike_scale": 1000},
    ),
    # ThetaData's version 3
    Vendor(_THETA_COLUMNS, _THETA_SERIES | {"quoted_at": ["quote_timestamp", "timestamp"]}, NEW_YORK.key),
)


def with_vendor_layout(layout: Layout, folded_names: Container[str]) -> Layout:
    def has(*names: str) -> bool:
        return all(fold(name) in folded_names for name in names)

    vendor = next((vendor for vendor in _VENDORS if has(*vendor.marker_columns)), None)
    if vendor is None or has("quoted_at"):
        return layout
    columns: dict[str, list[str]] = {}
    for column, spellings in vendor.columns.items():
        if found := next((spelling.split() for spelling in spellings if has(*spelling.split())), None):
            columns[column] = found
    settings = {name: getattr(layout, name) or value for name, value in vendor.settings.items()}
    settings["empty"] = [*layout.empty, *vendor.settings.get("empty", [])]
    # Use the vendor's zone for its times: a time_zone that is meant for the site's own files must not move them.
    own_time = layout.columns.get("quoted_at")
    if own_time is None or (own_time == columns.get("quoted_at") and layout.time_zone == NEW_YORK.key):
        settings["time_zone"] = vendor.time_zone
    return layout.model_copy(update=settings | {"columns": columns | layout.columns})
