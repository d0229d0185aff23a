"""Finds the header among a file's first rows, and the kind of file or the quote vendor that it shows."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

import polars as pl

from pipeline.clock import NEW_YORK
from pipeline.config.layouts import Layout, TableLayout, fold
from pipeline.errors import RefusedFileError, did_you_mean
from pipeline.kinds import KINDS, QUOTES, VOID, InputColumn, Kind, Type
from pipeline.read.limits import MAX_COLUMNS
from pipeline.read.streams import Row, Stream, UnrecognisedFileError, refusing

_SYMBOL_PARTS = (
    ("root", "optionroot"),
    ("expiry", "expiration", "expirydate", "expirationdate", "exp", "expdate"),
    ("strike", "strikeprice"),
    ("right", "optiontype", "putcall", "callput", "cpflag"),
)

# A row: its line, its cells, and what is wrong with its shape.
ShapedRow = tuple[int, Sequence[str | None], str | None]

XLSX = "XLSX"
QUERY = "the result of a query"
_CELLS_PER_BLOCK, _ROWS_PER_BLOCK = 1_000_000, 35_000

_DATABENTO_NO_PRICE = [str(2**63 - 1), f"{2**63:.15G}"]  # as an integer, and once it has been a float


@dataclass(frozen=True)
class _Vendor:
    """A quote vendor's layout, which needs no mapping. A site's own settings take precedence."""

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
    _Vendor(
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
    _Vendor((*_DATABENTO_COLUMNS, "bid_pb_00"), _DATABENTO_QUOTE, "UTC", _DATABENTO_SETTINGS),
    # Databento's others, in which a row is the quote of one venue.
    _Vendor(_DATABENTO_COLUMNS, _DATABENTO_QUOTE | {"exchange": ["publisher_id"]}, "UTC", _DATABENTO_SETTINGS),
    # ThetaData's version 2. Beside a trade, ms_of_day2 is the time of the quote.
    _Vendor(
        (*_THETA_COLUMNS, "date", "ms_of_day"),
        _THETA_SERIES | {"quoted_at": ["date ms_of_day2", "date ms_of_day"]},
        NEW_YORK.key,
        {"epoch_unit": "ms", "strike_scale": 1000},
    ),
    # ThetaData's version 3
    _Vendor(_THETA_COLUMNS, _THETA_SERIES | {"quoted_at": ["quote_timestamp", "timestamp"]}, NEW_YORK.key),
)


@dataclass(frozen=True)
class Header:
    kind: Kind
    line: int
    names: tuple[str, ...]
    places: dict[str, list[int]]  # each of floorwatch's columns, and where the file has it
    layout: Layout

    def has(self, column: str) -> bool:
        return column in self.places or column in self.layout.constants

    def name_of(self, column: str) -> str:
        """What the file calls this column."""
        return " + ".join(self.names[place] for place in self.places.get(column, [])) or column

    def places_of(self, *types: Type) -> dict[str, list[int]]:
        return {name: places for name, places in self.places.items() if self.kind.columns[name].type in types}

    @property
    def is_of_a_table(self) -> bool:
        return isinstance(self.layout, TableLayout)

    @property
    def missing(self) -> list[str]:
        """What the header lacks. One with `void` and the record's key needs no more, since it can withdraw records."""
        is_dated = not self.kind.dated_by or any(map(self.has, self.kind.dated_by))
        has_void = VOID.name in self.kind.columns and self.has(VOID.name)
        can_void = has_void and is_dated and self.has(self.kind.identity[0])
        return self._mapped_but_absent if can_void else self.missing_for_records

    @property
    def missing_for_records(self) -> list[str]:
        return [column for column in self.kind.header if not self.has(column)] + self._mapped_but_absent

    @property
    def _mapped_but_absent(self) -> list[str]:
        """The optional columns that the layout maps but the file lacks. A layout for one kind makes them required."""
        mapped = (name for name in self.layout.columns if name in self.kind.columns and self.layout.kind)
        return [name for name in mapped if not self.has(name) and name not in self.kind.header]

    @property
    def used_places(self) -> list[int]:
        return sorted({place for places in self.places.values() for place in places})

    @property
    def deletion_places(self) -> list[int]:
        """Where the file has a column such as _sdc_deleted_at that is not read."""
        unread = (place for place in range(len(self.names)) if place not in self.used_places)
        return [place for place in unread if "deleted" in fold(self.names[place]) and self.kind is not QUOTES]

    @property
    def unused(self) -> list[str]:
        return [name for place, name in enumerate(self.names) if name and place not in self.used_places]


class IncompleteHeaderError(RefusedFileError):
    def __init__(self, header: Header) -> None:
        missing = header.missing_for_records
        first = missing[0]
        wanted = ", ".join(" + ".join(header.layout.columns.get(name, [name])) for name in missing)
        close = did_you_mean(first, header.unused).replace("did you mean", "is it")
        reason = f"the header of this {header.kind.name} file lacks {wanted}{close or '.'}"
        advice = "Map a column under columns, or give it a value under constants"
        super().__init__(f"{reason} {advice}", header.line or None, first, kind=header.kind.name)
        self.header = header


def best_reading(rows: Iterable[Row], file_name: str, layout: Layout) -> Header | None:
    """The first row that is a whole header, else the one that comes nearest."""
    if isinstance(layout, TableLayout):
        return _as_a_table(rows, layout)
    incomplete = []
    for line, cells in rows:
        may_be_a_header = len(cells) > 1 or layout.kind or layout.column_names
        if may_be_a_header and (header := _header_in(line, cells, file_name, layout)):
            if not header.missing:
                return header
            incomplete.append(header)
    return max(incomplete, key=lambda header: len(header.places), default=None)


def find_header(rows: Sequence[Row], file_name: str, layout: Layout) -> Header:
    header = best_reading(rows, file_name, layout)
    if header is None:
        line, widest = max(rows, key=lambda row: (word_cells(row[1]), any(row[1])), default=(0, []))
        if not any(widest):
            raise UnrecognisedFileError("the file is empty: even a day without records needs its header")
        reason = (
            "not recognised: no header of a known kind. Map its columns, set column_names if it has no header, "
            "or list it under the setting ignore; floorwatch check suggests how"
        )
        raise UnrecognisedFileError(reason, line or None, [name.strip() for name in widest], rows)
    with refusing(header.kind.name):
        _refuse_invalid_header(header, rows)
    return header


def has_an_exchange_per_side(folded_names: Container[str]) -> bool:
    return "bidexchange" in folded_names and "askexchange" in folded_names


def _refuse_invalid_header(header: Header, rows: Sequence[Row]) -> None:
    if len(header.names) > MAX_COLUMNS:
        raise RefusedFileError(f"over the limit of {MAX_COLUMNS:,} columns", header.line)
    if header.missing:
        raise IncompleteHeaderError(header)
    folded = [fold(name) for name in header.names]
    for place in header.used_places:
        if folded.count(folded[place]) > 1:
            raise RefusedFileError("the header has this column twice", header.line or None, header.names[place])
    for line, cells in rows:
        if line < header.line and len(cells) == len(header.names) and looks_like_data(cells, header):
            raise RefusedFileError(f"this row looks like data, but the header is below it on line {header.line}", line)


def word_cells(cells: Sequence[str]) -> int:
    """Counts the cells with letters and no digits, to measure how much a row looks like another system's header."""
    return sum(bool(re.fullmatch(r"[^0-9]*[^\W0-9][^0-9]*", cell[:100])) for cell in cells)


def symbol_parts(folded_names: Container[str]) -> list[str]:
    """What the root, expiry, strike and right are called, if these names have them."""
    return [next((name for name in part if name in folded_names), part[0]) for part in _SYMBOL_PARTS]


def looks_like_data(cells: Sequence[str], header: Header) -> bool:
    is_full = sum(bool(cell.strip()) for cell in cells) >= max(3, len(header.kind.header) - 2)
    has_numbers = sum(bool(re.search("[0-9]", cell)) for cell in cells) >= (3 if header.kind.dated_by else 1)
    return is_full and has_numbers and len(cells) >= len(header.kind.header)


def _as_a_table(rows: Iterable[Row], layout: TableLayout) -> Header | None:
    """The first of the rows with the most different names, as the header of a kind that has just those columns."""

    def names_in(cells: Sequence[str]) -> int:
        return len({cell for cell in map(str.strip, cells) if re.match(r"#?[^\W0-9]", cell.lstrip("\ufeff"))})

    line, cells = max(rows, key=lambda row: names_in(row[1]), default=(0, []))
    if not names_in(cells):
        return None
    names = tuple(cell.strip().lstrip("\ufeff") for cell in cells)
    places = {name: [place] for place, name in enumerate(names) if name}
    columns = tuple(InputColumn(name, Type.WORD) for name in places)
    return Header(Kind("table", "row", (columns[0].name,), columns), line, names, places, layout)


def _header_in(line: int, cells: Sequence[str], file_name: str, layout: Layout) -> Header | None:
    names = tuple(cell.strip().lstrip("\ufeff") for cell in cells)
    folded = {fold(name): place for place, name in reversed(list(enumerate(names)))}
    kinds = [KINDS[layout.kind]] if layout.kind else list(KINDS.values())
    readings = [_read_as(kind, line, names, folded, layout) for kind in kinds]
    readings = [reading for reading in readings if _is_plausible(reading)]
    if not readings:
        return None
    named = [r for r in readings if PurePosixPath(file_name).name.lower().startswith(r.kind.name[:-1])]
    best = max(named + readings, key=lambda reading: len(reading.places))
    rivals = [r for r in readings if not r.missing and bool(r.kind.dated_by) == bool(best.kind.dated_by)]
    if (best.missing or len(rivals) > 1) and (whole := [reading for reading in named if not reading.missing]):
        return whole[0]
    if best.missing or len(rivals) < 2:
        return best
    choices = " and ".join(rival.kind.name for rival in rivals)
    raise RefusedFileError(f"the header fits {choices}; start the file's name with one, or set kind", line)


def _is_plausible(reading: Header) -> bool:
    found = len(reading.kind.header) - len(reading.missing)
    return bool(reading.places) and (reading.layout.kind is not None or found >= max(2, len(reading.missing)))


def _read_as(kind: Kind, line: int, names: tuple[str, ...], folded: dict[str, int], layout: Layout) -> Header:
    unread = set(layout.constants)
    if kind is QUOTES:
        layout = _with_vendor_layout(layout, folded)
        if has_an_exchange_per_side(folded) and "exchange" not in layout.columns:
            unread.add("exchange")  # it is where a trade printed; as a quote's venue it would keep stale quotes alive
    places = {}
    for column in kind.columns:
        if column in unread:
            continue
        spellings = [[fold(name) for name in layout.columns[column]]] if column in layout.columns else []
        spellings += ([fold(name)] for name in (column, kind.columns[column].also_read_as) if name)
        if column == "symbol":
            spellings.append(symbol_parts(folded))
        if found := next((names for names in spellings if all(name in folded for name in names)), None):
            places[column] = [folded[name] for name in found]
    return Header(kind, line, names, places, layout)


def _with_vendor_layout(layout: Layout, folded_names: Container[str]) -> Layout:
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


@dataclass(frozen=True)
class Grid:
    """One table of a file. Its blocks have the columns "0", "1", ..., `line`, and `fault` if a row may be malformed."""

    stream: Stream
    header: Header
    blocks: Callable[[], Iterator[pl.DataFrame]]
    format: str
    separator: str = ""
    sheet: str = ""  # tells the tables of one file apart: a sheet, or a file in a zip archive
    warnings: tuple[str, ...] = ()


def in_blocks(rows: Iterator[ShapedRow], header: Header) -> Iterator[pl.DataFrame]:
    width = len(header.names)
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    while batch := list(islice(rows, min(_ROWS_PER_BLOCK, _CELLS_PER_BLOCK // width))):
        lines, cells, faults = zip(*batch, strict=True)
        padding = [None] * width
        fitted = (row if len(row) == width else [*row, *padding][:width] for row in cells)
        yield (
            pl.DataFrame(list(zip(*fitted, strict=True)), schema=schema, orient="col")
            .with_columns(pl.all().replace("", None))
            .with_columns(line=pl.Series(lines, dtype=pl.Int64), fault=pl.Series(faults, dtype=pl.String))
        )
