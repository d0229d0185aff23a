"""Groups an inbox's files into the sets of its sources."""

import hashlib
import json
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.config.layouts import Layout, QueryLimits, Reading, SetLayout, SourceSettings
from pipeline.errors import RefusedFileError
from pipeline.read.inbox import InboxFile

_JOINED_BY = " + "


@dataclass(frozen=True)
class TableSet(InboxFile):
    """The files of one set, which a run takes as one delivery. It is named after them; `path` is the first's."""

    files: dict[str, InboxFile]  # by table
    own_tables: tuple[str, ...]  # the others serve every set
    has_a_wildcard: bool
    lacking: tuple[str, ...]  # the files that have not come
    rivals: tuple[str, ...]  # files of which more than one would be the same table
    layout: SetLayout
    limits: QueryLimits

    @property
    def stamp(self) -> str:
        return " ".join(f"{table}={file.stamp}" for table, file in self.files.items())

    @property
    def delivery_stamp(self) -> str:
        return " ".join(file.delivery_stamp for table, file in self.files.items() if table in self.own_tables)

    def has_changed(self) -> bool:
        return any(file.has_changed() for file in self.files.values())

    def layout_under(self, reading: Reading) -> Layout:
        return self.layout

    def why_unreadable(self) -> RefusedFileError | None:
        if self.lacking:
            return RefusedFileError(f"its set lacks {', '.join(self.lacking)}")
        if self.rivals:
            return RefusedFileError(f"{' and '.join(self.rivals)} would be the same table; leave one, or ignore it")
        return None


class _Place(NamedTuple):
    folder: str
    texts: tuple[str, ...]  # what each * stands for


def set_hash(hashes: Mapping[str, str]) -> str:
    """Names a set by the content of each table, so that it is known again under any name."""
    return hashlib.sha256(json.dumps(dict(hashes), sort_keys=True).encode()).hexdigest()


def first_file_of(name: str) -> str:
    return name.partition(_JOINED_BY)[0]


def is_a_table(name: str, reading: Reading) -> bool:
    return any(_places_of(name, source) for source in reading.source)


def find_sets(files: list[InboxFile], reading: Reading) -> list[TableSet]:
    """Each set that has at least one of its own files among these."""
    return [found for source in reading.source for found in _sets_of(source, files, reading)]


def _sets_of(source: SourceSettings, files: list[InboxFile], reading: Reading) -> Iterator[TableSet]:
    placed: dict[str, dict[_Place, list[InboxFile]]] = {table: defaultdict(list) for table in source.tables}
    for file in files:
        for table, place in _places_of(file.name, source).items():
            placed[table][place].append(file)
    starred = [table for table, pattern in source.tables.items() if "*" in pattern]
    own_tables = starred or list(source.tables)
    places = sorted({place for table in own_tables for place in placed[table]})
    for place in places:
        found = {
            table: placed[table].get(place, []) if table in starred else _serving(place, placed[table], bool(starred))
            for table in source.tables
        }
        # Without any *, a folder may only hold what serves the folders within it.
        if starred or all(found.values()) or not any(_is_within(other.folder, place.folder) for other in places):
            yield _set(source, place, found, own_tables, reading)


def _set(
    source: SourceSettings, place: _Place, found: dict[str, list[InboxFile]], own_tables: list[str], reading: Reading
) -> TableSet:
    names = {table: _filled(pattern, place.texts) for table, pattern in source.tables.items()}
    files = {table: candidates[0] for table, candidates in found.items() if candidates}
    layouts = {table: reading.layout_of(file.name) for table, file in files.items()}
    general = reading.input.model_dump(exclude={"ignore"})
    general["allow_whole_minutes"] |= any(layout.allow_whole_minutes for layout in layouts.values())
    return TableSet(
        name=posixpath.join(place.folder, _JOINED_BY.join(dict.fromkeys(names[table] for table in own_tables))),
        path=next(iter(files.values())).path,
        status=None,
        files=files,
        own_tables=tuple(own_tables),
        has_a_wildcard=bool(place.texts),
        lacking=tuple(
            posixpath.join(place.folder * (table in own_tables), names[table]) for table in found if table not in files
        ),
        rivals=tuple(file.name for candidates in found.values() if len(candidates) > 1 for file in candidates),
        layout=SetLayout.model_construct(**general, tables=layouts, queries=source.queries),
        limits=source.limits,
    )


def _places_of(name: str, source: SourceSettings) -> dict[str, _Place]:
    """The tables that a file is, and of which set. Of fill_*.csv and fill_leg_*.csv, the longer pattern takes it."""
    matches = {}
    for table, pattern in source.tables.items():
        parts = "([^/]*)".join(map(re.escape, pattern.split("*")))
        if found := re.fullmatch(f"(?:(.*)/)?{parts}", name, re.IGNORECASE | re.DOTALL):
            matches[table] = _Place(found[1] or "", found.groups()[1:])
    longest = max((len(source.tables[table].replace("*", "")) for table in matches), default=0)
    return {table: place for table, place in matches.items() if len(source.tables[table].replace("*", "")) == longest}


def _serving(place: _Place, placed: dict[_Place, list[InboxFile]], may_be_anywhere: bool) -> list[InboxFile]:
    """The file without a * that serves a set: in its folder or the nearest above it, else the only one there is."""
    above = [other for other in placed if other.folder == place.folder or _is_within(place.folder, other.folder)]
    if above:
        return placed[max(above, key=lambda other: len(other.folder))]
    return next(iter(placed.values())) if may_be_anywhere and len(placed) == 1 else []


def _is_within(folder: str, outer: str) -> bool:
    return folder != outer and folder.startswith(outer and f"{outer}/")


def _filled(pattern: str, texts: tuple[str, ...]) -> str:
    first, *rest = pattern.split("*")
    return first + "".join(text + part for text, part in zip(texts, rest, strict=False))
