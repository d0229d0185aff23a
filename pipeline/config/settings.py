"""Reads a config file, and says what is wrong with it in the file's own terms."""

import json
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from pipeline import resources
from pipeline.config.layouts import FileLayout, GeneralLayout, Reading
from pipeline.config.offices import Casework, Desk, Schedule
from pipeline.config.rulebook import Rulebook, Rules, as_toml
from pipeline.errors import UsageError, did_you_mean

SETTINGS_ENTRIES = ("config", "upgrade", "procedure")  # the types of journal entry that hold the settings in force

_SECTIONS = ("rules", "amendment", "input", "layout", "source", "delivery", "casework", "desk")


@dataclass(frozen=True)
class Settings:
    rulebook: Rulebook
    reading: Reading
    home_defaults: Rules  # for parameters that the config omits: the default of the release that first used each
    casework: Casework = field(default_factory=Casework)
    desk: Desk = field(default_factory=Desk)
    delivery: Schedule = field(default_factory=Schedule)

    @classmethod
    def defaults(cls) -> Self:
        return cls(Rulebook({date.min: Rules.defaults()}), Reading(), Rules.defaults())

    def to_json(self) -> dict[str, Any]:
        return {
            "rulebook": self.rulebook.to_json(),
            "reading": self.reading.model_dump(exclude_unset=True),
            "defaults": self.home_defaults.model_dump(mode="json"),
            "casework": self.casework.model_dump(mode="json"),
            "desk": self.desk.model_dump(mode="json"),
            "delivery": self.delivery.model_dump(mode="json"),
        }

    def sections_beside_the_rules(self) -> Iterator[str]:
        """Each other section that sets anything, as TOML."""
        offices = {"delivery": self.delivery, "casework": self.casework, "desk": self.desk}
        sections = {name: own.model_dump(exclude_defaults=True) for name, own in offices.items()}
        for name, tables in (sections | self.reading.model_dump(exclude_unset=True)).items():
            heading, tables = (f"[[{name}]]", tables) if isinstance(tables, list) else (f"[{name}]", [tables])
            for table in filter(None, tables):
                lines = (f"{key} = {as_toml(value)}" for key, value in table.items() if value is not None)
                yield "\n".join([heading, *lines])

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        defaults = Rules.from_json(values.get("defaults") or format_1()["defaults"])
        return cls(
            Rulebook.from_json(values["rulebook"]),
            Reading.model_validate(values["reading"]),
            defaults,
            Casework.model_validate(values.get("casework", {})),
            Desk.model_validate(values.get("desk", {})),
            Schedule.model_validate(values.get("delivery", {})),
        )


@cache
def format_1() -> dict[str, Any]:
    """The defaults and the checks of a home in storage format 1, whose journal does not list them."""
    return dict(json.loads(Path(__file__).with_name("format_1.json").read_bytes()))


def read_settings(path: Path, home_defaults: Rules | None = None) -> Settings:
    home_defaults = home_defaults or Rules.defaults()
    try:
        data = path.read_bytes()
        encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
        document = tomllib.loads("\n".join(data.decode(encoding).splitlines()) + "\n", parse_float=Decimal)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path}: the file is not in UTF-8; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: not valid TOML: {error}") from None
    for section in document:
        if section not in _SECTIONS:
            own = {"rules": Rules.model_fields, "delivery": Schedule.model_fields}
            under = next((name for name, keys in own.items() if section in keys), None)
            hint = f"; it belongs under [{under}]" if under else did_you_mean(section, _SECTIONS)
            raise UsageError(f"{path}: unknown section {section}{hint}")
    rulebook = _rulebook(path, document.pop("rules", {}), document.pop("amendment", []), home_defaults)
    with explained(f"{path}: [casework]", Casework.model_fields):
        casework = Casework.model_validate(document.pop("casework", {}))
    with explained(f"{path}: [desk]", Desk.model_fields):
        desk = Desk.model_validate(document.pop("desk", {}))
    with explained(f"{path}: [delivery]", Schedule.model_fields):
        delivery = Schedule.model_validate(document.pop("delivery", {}))
    with explained(f"{path}:", {*GeneralLayout.model_fields, *FileLayout.model_fields}):
        return Settings(rulebook, Reading.model_validate(document), home_defaults, casework, desk, delivery)


def _rulebook(path: Path, rules: Any, amendments: Any, defaults: Rules) -> Rulebook:
    if not isinstance(rules, dict):
        raise UsageError(f"{path}: write the rules under [rules]")
    if not isinstance(amendments, list) or not all(isinstance(changes, dict) for changes in amendments):
        raise UsageError(f"{path}: write each amendment under [[amendment]], with double brackets")
    dated: dict[date, dict[str, Any]] = {date.min: rules}
    for changes in amendments:
        misspelt = next((key for key in changes if did_you_mean(key, ["effective"])), "")
        effective = changes.pop("effective", None)
        if type(effective) is not date:
            found = f" (found {misspelt})" if effective is None and misspelt else ""
            raise UsageError(f"{path}: each [[amendment]] needs effective = YYYY-MM-DD, without quotes{found}")
        if twice := sorted(dated.setdefault(effective, {}).keys() & changes.keys()):
            raise UsageError(f"{path}: {twice[0]} is amended twice on {effective}")
        dated[effective] |= changes
    periods, in_force = {}, defaults
    for start, changes in sorted(dated.items()):
        section = "[rules]" if start == date.min else f"[[amendment]] of {start}:"
        with explained(f"{path}: {section}", Rules.model_fields):
            periods[start] = in_force = in_force.amended(changes)
        known_checks = [file.stem for file in (resources.SQL / "checks").glob("*.sql")]
        for name in in_force.checks.keys() - known_checks:
            raise UsageError(f"{path}: {section} checks: there is no check {name}{did_you_mean(name, known_checks)}")
    return Rulebook(periods)


@contextmanager
def explained(where: str, known_keys: Iterable[str]) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key = ".".join(str(part) for part in fault["loc"] if part != "[key]" and not isinstance(part, int))
            if fault["type"] == "extra_forbidden":
                faults.append(f"{where} unknown key {key}{did_you_mean(str(fault['loc'][-1]), known_keys)}")
            else:
                faults.append(f"{where} {key}: {fault['msg'].removeprefix('Value error, ')}")
        raise UsageError("\n".join(faults)) from None
