"""How a site's own files are read: column names, codes, constants, time zone, notation, and sources."""

import re
from decimal import Decimal
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import BaseModel, BeforeValidator, Field, field_validator, model_validator

from pipeline.clock import NEW_YORK
from pipeline.config.rulebook import Count
from pipeline.errors import did_you_mean
from pipeline.kinds import CASEWORK_KINDS, KINDS, RECORD_KINDS, Type

QUERY_KINDS = [kind.name for kind in (*RECORD_KINDS, *CASEWORK_KINDS)]

_COLUMNS = {name: column for kind in KINDS.values() for name, column in kind.columns.items()}
_PARTS = {Type.TIME: (2, "a date and a time"), Type.SYMBOL: (4, "root, expiry, strike and right")}

Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Scalar = Annotated[str, BeforeValidator(lambda value: value if isinstance(value, dict | list) else str(value))]

TIME_DIRECTIVE = r"%\.?."
# What a time_format may hold, once each. The first six are needed.
_TIME_PARTS = ("%Y %y", "%m %b %B", "%d", "%H %I", "%M", "%S", "%f %.f", "%p", "%z %Z", "%a %A")


class QueryLimits(BaseModel, frozen=True):
    """The time and memory that each query may take."""

    time_limit_seconds: Annotated[Count, Field(le=86_400)] = 60
    memory_limit_megabytes: Annotated[Count, Field(ge=100, le=10**6)] = 2000


class SourceSettings(QueryLimits, extra="allow", frozen=True):
    """One [[source]] of the config. Each query is a setting named after its kind."""

    tables: dict[str, str]

    @property
    def queries(self) -> dict[str, str]:
        return {kind: query for kind in QUERY_KINDS if (query := (self.model_extra or {}).get(kind))}

    @property
    def limits(self) -> QueryLimits:
        return QueryLimits(**{name: getattr(self, name) for name in QueryLimits.model_fields})

    @model_validator(mode="before")
    @classmethod
    def _queries_under_kinds(cls, given: Any) -> Any:
        for name in (name for name in given if name not in cls.model_fields) if isinstance(given, dict) else ():
            if name in KINDS and name not in QUERY_KINDS:
                raise ValueError(f"a query cannot give {name}; map that file with a [[layout]]")
            if name not in QUERY_KINDS:
                hint = did_you_mean(name, [*QUERY_KINDS, *cls.model_fields])
                hint = hint or "; a setting for reading a table goes in its [[layout]]"
                raise ValueError(f"unknown key {name}{hint}")
            if not isinstance(given[name], str) or not given[name].strip():
                raise ValueError(f"{name} must be one select, in quotes")
        return given

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not self.tables or not self.queries:
            raise ValueError(f"needs tables, and a query for at least one of {', '.join(QUERY_KINDS)}")
        names = [name.lower() for name in self.tables]
        for name, pattern in self.tables.items():
            if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name) or names.count(name.lower()) > 1:
                raise ValueError(f"tables.{name}: give each table a name of its own, in letters, digits and _")
            if not pattern.strip("/") or pattern.startswith(("/", "./", "../")) or re.search(r"[?\[\\]|\*\*", pattern):
                raise ValueError(f"tables.{name}: write a name or a path within the inbox, with * as its only wildcard")
        if len({pattern.count("*") for pattern in self.tables.values()} - {0}) > 1:
            raise ValueError("tables: the patterns with a * must have equally many, since those tie a set together")
        return self


def _units_in_a_dollar(scale: object) -> int:
    """Normalises a price scale to units per dollar. 1e-9 can only mean the same as 1_000_000_000."""
    for power in range(19):
        if isinstance(scale, int | float | Decimal) and Decimal(str(scale)) in (10**power, Decimal(10) ** -power):
            return int(10**power)
    raise ValueError("must be a power of ten: the number that stands for one dollar, such as 100 for cents")


Scale = Annotated[int, BeforeValidator(_units_in_a_dollar)]


def spelt_out(time_format: str) -> str:
    """Expands a time format's shorthands, and makes its fraction optional, since a zero one may be left out."""
    spelt = time_format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S").replace("%:z", "%z")
    return re.sub(r"%(\.?)[369]f", r"%\1f", spelt).replace("%-", "%").replace(".%f", "%.f")


@lru_cache(maxsize=4096)
def fold(word: str) -> str:
    """Normalises a header or a code for comparison, by dropping case and word separators."""
    return re.sub(r"[\s_./&-]+", "", word.casefold())


class Layout(BaseModel, extra="forbid", frozen=True):
    kind: str | None = None
    column_names: Names | None = None
    columns: dict[str, Names] = {}
    codes: dict[str, dict[str, Scalar]] = {}
    constants: dict[str, Scalar] = {}
    empty: Names = []
    time_zone: str = NEW_YORK.key
    time_format: str | None = None
    date_order: Literal["month_first", "day_first"] | None = None
    epoch_unit: Literal["s", "ms", "us", "ns"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    price_scale: Scale | None = None
    strike_scale: Scale | None = None
    separator: Annotated[str, Field(pattern=r"^[\t -!#-~]$")] | None = None
    encoding: str | None = None
    allow_extra_fields: bool = False
    allow_whole_minutes: bool = False

    @property
    def named_rows(self) -> list[tuple[int, list[str]]]:
        """The header that it gives to a file without one, as a row at line 0."""
        return [(0, self.column_names)] if self.column_names else []

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str | None) -> str | None:
        if kind is not None and kind not in KINDS:
            raise ValueError(f"{kind} is not a kind of file{did_you_mean(kind, KINDS)}")
        return kind

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone != NEW_YORK.key and zone not in available_timezones() - {"localtime", "Factory"}:
            raise ValueError(f"{zone} is not a time zone{did_you_mean(zone, available_timezones())}")
        return zone

    @field_validator("time_format")
    @classmethod
    def _whole_time_format(cls, time_format: str | None) -> str | None:
        if time_format is None:
            return None
        used = re.findall(TIME_DIRECTIVE, spelt_out(time_format))
        known = " ".join(_TIME_PARTS).split()
        if unknown := [directive for directive in used if directive not in [*known, "%%"]]:
            raise ValueError(f"{unknown[0]} is not one of {' '.join(known)}")
        counts = [sum(directive in part.split() for directive in used) for part in _TIME_PARTS]
        if not all(counts[:6]) or max(counts) > 1:
            raise ValueError("needs a year, month, day, hour, minute and second, once each: %d/%m/%Y %H:%M:%S.%f")
        if ("%I" in used) != ("%p" in used):
            raise ValueError("%I and %p go together")
        return time_format

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"{encoding} is not a text encoding") from None
        return encoding

    @model_validator(mode="after")
    def _known_columns(self) -> Self:
        known = KINDS[self.kind].columns if self.kind else _COLUMNS
        for name in (*self.columns, *self.codes, *self.constants):
            if name not in known:
                hint = did_you_mean(name, known) or "; floorwatch's name goes on the left of the ="
                raise ValueError(f"{name} is not one of floorwatch's columns{hint}")
        for name, sources in self.columns.items():
            count, parts = _PARTS.get(known[name].type, (1, ""))
            if len(sources) not in (1, count):
                raise ValueError(f"columns.{name} takes one column" + (parts and f", or {parts}"))
        return self


class FileLayout(Layout, frozen=True):
    files: Names


class GeneralLayout(Layout, frozen=True):
    ignore: Names = []


class TableLayout(Layout, frozen=True):
    """The layout of a file that is a source's table. Any header will do, and the file has no kind."""


class SetLayout(Layout, frozen=True):
    """How a source's set is read. Its own settings are those of `[input]`."""

    tables: dict[str, Layout]
    queries: dict[str, str]


class Reading(BaseModel, extra="forbid", frozen=True):
    """The settings for reading files: `[input]` applies to all, and the first `[[layout]]` that matches adds to it."""

    input: GeneralLayout = GeneralLayout()
    layout: list[FileLayout] = []
    source: list[SourceSettings] = []

    @field_validator("source", mode="before")
    @classmethod
    def _in_double_brackets(cls, sources: object) -> object:
        if not isinstance(sources, list):
            raise ValueError("write each source under [[source]], with double brackets")
        return sources

    @field_validator("source")
    @classmethod
    def _of_different_tables(cls, sources: list[SourceSettings]) -> list[SourceSettings]:
        patterns = [[pattern.lower() for pattern in source.tables.values()] for source in sources]
        own = [frozenset([pattern for pattern in each if "*" in pattern] or each) for each in patterns]
        if len(set(own)) < len(own):
            raise ValueError("two sources read the same files; put their queries in one")
        return sources

    def ignores(self, name: str) -> bool:
        return _matches(name, self.input.ignore)

    def layout_of(self, name: str) -> Layout:
        values = self.input.model_dump(exclude={"ignore"})
        if own := next((layout for layout in self.layout if _matches(name, layout.files)), None):
            for key, value in own.model_dump(exclude={"files"}, exclude_unset=True).items():
                values[key] = values[key] | value if isinstance(value, dict) else value
        return Layout.model_construct(**values)

    def layout_anywhere(self, path: Path) -> Layout:
        """The layout of a file given outside a run. The inbox is unknown, so each parent folder is tried as one."""
        parts = path.absolute().parts
        names = ("/".join(parts[start:]) for start in range(1, len(parts)))
        named = (name for name in names if any(_matches(name, layout.files) for layout in self.layout))
        return self.layout_of(next(named, path.name))


def _matches(name: str, patterns: list[str]) -> bool:
    spellings = (name.lower(), name.lower().rstrip("/").rpartition("/")[2])
    return any(fnmatchcase(spelling, pattern.lower()) for pattern in patterns for spelling in spellings)
