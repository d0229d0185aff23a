"""Reads a config file, says what is wrong with it in the file's own terms, and how two configs differ."""

import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ValidationError

from pipeline import resources
from pipeline.config.layouts import FileLayout, GeneralLayout, Reading
from pipeline.config.offices import Casework, Desk, Schedule
from pipeline.config.rulebook import Rulebook, Rules, as_toml, parameters
from pipeline.errors import UsageError, did_you_mean
from pipeline.migrations import first_release

SETTINGS_ENTRIES = ("config", "upgrade", "procedure")  # the types of journal entry that hold the settings in force

_OFFICES: dict[str, Any] = {"casework": Casework, "desk": Desk, "delivery": Schedule}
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
            **{name: getattr(self, name).model_dump(mode="json") for name in _OFFICES},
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
        defaults = Rules.from_json(values.get("defaults") or first_release()["defaults"])
        rulebook = Rulebook.from_json(values["rulebook"])
        offices = {name: section.model_validate(values.get(name, {})) for name, section in _OFFICES.items()}
        return cls(rulebook, Reading.model_validate(values["reading"]), defaults, **offices)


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
    offices = {}
    for name, office in _OFFICES.items():
        with explained(f"{path}: [{name}]", office.model_fields):
            offices[name] = office.model_validate(document.pop(name, {}))
    with explained(f"{path}:", {*GeneralLayout.model_fields, *FileLayout.model_fields}):
        return Settings(rulebook, Reading.model_validate(document), home_defaults, **offices)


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


@dataclass(frozen=True)
class _Difference:
    setting: str  # a parameter's name, else section.key
    old: str | None
    new: str | None
    effective: date | None = None  # the trade date from which a parameter differs, unless that is the beginning
    applies_to: str | None = None  # the files of a layout or a source


def differences_between(before: Settings, after: Settings) -> list[dict[str, Any]]:
    found = [*_of_rulebooks(before.rulebook, after.rulebook)]
    for section in ("delivery", "casework", "desk"):
        found += _of_section(section, getattr(before, section).model_dump(), getattr(after, section).model_dump())
    found += _of_section("input", before.reading.input.model_dump(), after.reading.input.model_dump())
    found += _of_list("layout", "files", before.reading.layout, after.reading.layout)
    found += _of_list("source", "tables", before.reading.source, after.reading.source)
    return [asdict(difference) for difference in found]


def _of_rulebooks(before: Rulebook, after: Rulebook) -> Iterator[_Difference]:
    """One for each date from which a parameter differs in another way than it did the day before."""
    for name in parameters():
        earlier = None
        for start in sorted({*before.periods, *after.periods}):
            old, new = before.on(start).toml_value(name), after.on(start).toml_value(name)
            if old != new and (old, new) != earlier:
                yield _Difference(name, old, new, None if start == date.min else start)
            earlier = (old, new)


def _of_section(
    section: str, before: dict[str, Any], after: dict[str, Any], applies_to: str | None = None
) -> Iterator[_Difference]:
    for key in before | after:
        old, new = (None if values.get(key) is None else as_toml(values[key]) for values in (before, after))
        if old != new:
            yield _Difference(f"{section}.{key}", old, new, applies_to=applies_to)


def _of_list(section: str, naming_key: str, before: list[Any], after: list[Any]) -> Iterator[_Difference]:
    """Layouts and sources are told apart by the files that they name. Their order counts too."""

    def by_files(entries: list[BaseModel]) -> dict[str, dict[str, Any]]:
        # Of two layouts for the same files, only the first is ever used.
        return {
            as_toml(getattr(entry, naming_key)): entry.model_dump(exclude_unset=True, exclude={naming_key})
            for entry in reversed(entries)
        }

    names = [{naming_key: [getattr(entry, naming_key) for entry in entries]} for entries in (before, after)]
    yield from _of_section(section, names[0], names[1])
    old, new = by_files(before), by_files(after)
    for files in old | new:
        yield from _of_section(section, old.get(files, {}), new.get(files, {}), files)
