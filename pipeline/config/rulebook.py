"""The rulebook: validated parameters, by the date from which they apply."""

import hashlib
import json
import re
import tomllib
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, StrictBool, create_model

ORIGINS = {"filing": "From a filing", "ours": "Ours, for the Exchange to calibrate", "site": "A fact about this site"}


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _not_a_number(value: object) -> object:
    if not isinstance(value, date | str):
        raise ValueError("must be a date, such as 2019-06-03")
    return value


def _in_new_york(value: object) -> object:
    if not isinstance(value, time | str) or not re.fullmatch(r"[0-9:]+", str(value)):
        raise ValueError("must be a time of day, such as 09:30:00")
    return value


# Serialises each number in one canonical form, so that 8 and 8.0 are the same rulebook.
Number = Annotated[Decimal, PlainSerializer(lambda n: f"{n.normalize():f}", when_used="json")]
Seconds = Annotated[Number, Field(ge=0, le=86_400, decimal_places=9)]
Share = Annotated[Number, Field(ge=0, le=1, decimal_places=9)]
Ratio = Annotated[Number, Field(gt=0, le=10_000, decimal_places=4)]
Dollars = Annotated[Number, Field(ge=0, lt=10**12, decimal_places=2)]
Increment = Annotated[Number, Field(gt=0, le=10_000, decimal_places=4)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=1, le=10**9)]
Day = Annotated[date, BeforeValidator(_not_a_number)]
TimeOfDay = Annotated[time, BeforeValidator(_in_new_york)]
Pattern = Literal[
    "abandoning", "slowness", "resnapshot_runs", "one_sided_abandons", "one_sided_retakes", "gainful_abandons"
]

_TYPES: dict[str, Any] = {
    "seconds": Seconds,
    "share": Share,
    "ratio": Ratio,
    "count": Count,
    "date": Day,
    "time": TimeOfDay,
    "flag": StrictBool,
    "increment": Increment,
    "increments by class": dict[
        Literal["standard", "penny"], Annotated[list[Increment], Field(min_length=2, max_length=2)]
    ],
    "roots": list[Annotated[str, Field(pattern=r"^[A-Z0-9.]{1,6}$")]],
    "seconds by legs": dict[Annotated[Count, Field(le=1000)], Seconds],
    "seconds by task": dict[Literal["price", "volume", "price_and_volume", "one_leg"], Seconds],
    "fines by advice": dict[Literal["C-1", "C-2", "C-3"], list[Dollars]],
    "name": Annotated[str, Field(min_length=1, max_length=200)],
    "name by name": dict[Annotated[str, Field(min_length=1)], Annotated[str, Field(min_length=1, max_length=200)]],
    "odds by pattern": dict[Pattern, Annotated[Ratio, Field(gt=1)]],
    "count by pattern": dict[Pattern, Count],
    "mode by check": dict[str, Literal["on", "off", "no_case"]],
}


@cache
def parameters() -> dict[str, dict[str, Any]]:
    """Each parameter's default value, meaning, origin and source."""
    text = Path(__file__).with_name("parameters.toml").read_text(encoding="utf-8")
    usual = {"source": "", "judges": True}
    return {name: usual | about for name, about in tomllib.loads(text, parse_float=Decimal).items()}


def _field(about: dict[str, Any]) -> Any:
    limits = Field(gt=about.get("above"), ge=about.get("least"), le=about.get("most"))
    return Annotated[_TYPES[about["type"]], limits]


if TYPE_CHECKING:

    class _Parameters(BaseModel):
        def __getattr__(self, name: str) -> Any: ...

else:
    _Parameters = create_model("Parameters", **{name: _field(about) for name, about in parameters().items()})


class Rules(_Parameters):
    """The parameters in force on one date, as parameters.toml declares them."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    @cache
    def defaults(cls) -> Self:
        return cls.model_validate({name: about["value"] for name, about in parameters().items()})

    def amended(self, changes: dict[str, Any]) -> Self:
        """A copy with `changes` applied. A table such as task_seconds changes only in the entries that are given."""
        values = self.model_dump(mode="json")
        for name, value in changes.items():
            is_table = isinstance(value, dict) and isinstance(values.get(name), dict)
            values[name] = values[name] | value if is_table else value
        return self.model_validate(values)

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        """Reads rules stored in the journal. A parameter added since takes its default; a removed one is ignored."""
        known = {name: value for name, value in values.items() if name in parameters()}
        return cls.model_validate(cls.defaults().model_dump(mode="json") | known)

    @property
    def version(self) -> str:
        return version_of(self.model_dump(mode="json"))

    def judges_like(self, other: Self) -> bool:
        """Whether both find the same instances and alerts."""
        judging = (name for name, about in parameters().items() if about["judges"])
        return all(getattr(self, name) == getattr(other, name) for name in judging)

    def differs_from_default(self, name: str) -> bool:
        return bool(getattr(self, name) != getattr(self.defaults(), name))

    def toml_value(self, name: str) -> str:
        return as_toml(getattr(self, name))


@dataclass(frozen=True)
class Rulebook:
    periods: dict[date, Rules]  # in date order, the first from date.min

    def on(self, day: date) -> Rules:
        return self.periods[max(start for start in self.periods if start <= day)]

    def with_everywhere(self, changes: dict[str, Any]) -> Self:
        return type(self)({start: rules.amended(changes) for start, rules in self.periods.items()})

    def to_json(self) -> dict[str, Any]:
        return {start.isoformat(): rules.model_dump(mode="json") for start, rules in self.periods.items()}

    @classmethod
    def from_json(cls, periods: dict[str, Any]) -> Self:
        return cls({date.fromisoformat(start): Rules.from_json(values) for start, values in sorted(periods.items())})

    def to_toml(self) -> str:
        tables = []
        for start, rules in self.periods.items():
            heading = "[rules]" if start == date.min else f"[[amendment]]\neffective = {start}"
            values = [f"{name} = {rules.toml_value(name)}" for name in parameters()]
            tables.append("\n".join([f"# version {rules.version}", heading, *values]))
        return "\n\n".join(tables) + "\n"


def version_of(values: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:12]


def as_toml(value: object) -> str:
    match value:
        case dict():
            pairs = ", ".join(f"{_as_key(key)} = {as_toml(value[key])}" for key in sorted(value))
            return f"{{ {pairs} }}" if pairs else "{}"
        case str() if "\n" in value and "'''" not in value:  # a query keeps its lines and its quotes
            return "'''" + "\n" * value.startswith("\n") + f"{value}'''"  # TOML drops a first line break
        case str():
            return json.dumps(value, ensure_ascii=False)
        case list():
            return "[" + ", ".join(map(as_toml, value)) + "]"
        case Decimal():
            return f"{value.normalize():f}"
    return str(value).lower()


def _as_key(key: object) -> str:
    return str(key) if re.fullmatch("[A-Za-z0-9_-]+", str(key)) else as_toml(str(key))
