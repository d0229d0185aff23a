"""How two configs differ, setting by setting, with each value as it would be written in TOML."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from pydantic import BaseModel

from pipeline.config.rulebook import Rulebook, as_toml, parameters
from pipeline.config.settings import Settings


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
