"""What the journal says of each file."""

from dataclasses import dataclass, field, fields
from itertools import takewhile
from typing import Self

from pipeline.config.layouts import Layout, SetLayout
from pipeline.kinds import MANIFEST, QUOTES, TRAIL_NAMES
from pipeline.release import installed_release
from pipeline.store.database import Row
from pipeline.store.journal import Entry


@dataclass(frozen=True, eq=False)
class FileEntry(Entry):
    """An entry about a file, or a source's set: a load, a cut, a refusal, a quarantine ("hold") or a retraction."""

    file: str = ""  # the path, followed by the sheet if there are several
    path: str = ""
    sheet: str = ""
    sha256: str = ""
    kind: str = ""
    layout: Row = field(default_factory=dict)
    tables: list[Row] = field(default_factory=list)  # of a set, its files
    is_waiting: bool = False  # of a set, for a table
    typed_rows: str = ""  # the hash of its archived rows
    first_load_id: int = 0  # the entry of its first arrival, which ranks it among the files for good
    trade_dates: list[str] = field(default_factory=list)
    comes_for: list[str] = field(default_factory=list)  # the dates inferred for a file that has no dated record
    date_clue: str = "guess"
    stamp: str | None = None  # tells one delivery of such a file from the next
    rows_read: int = 0
    rows_loaded: int = 0
    rows_set_aside: int = 0
    records_corrected: int = 0
    repeats_records: bool = False
    still_void: list[int] = field(default_factory=list)  # records that came again unchanged after a void
    still_corrected: list[int] = field(default_factory=list)  # and after a correction
    cut_row: Row | None = None

    @classmethod
    def of(cls, entry: Entry) -> Self:
        known = {name: value for name, value in entry.body.items() if name in _FIELDS and value is not None}
        return cls(**known, **{own.name: getattr(entry, own.name) for own in fields(Entry)})

    @property
    def is_of_the_trail(self) -> bool:
        return self.kind in TRAIL_NAMES

    @property
    def is_undated(self) -> bool:
        """Whether its table is empty or a manifest. The same bytes may then come again, for another date."""
        is_empty = self.is_of_the_trail and not self.body.get("counted_rows", self.rows_read)
        return is_empty or self.kind == MANIFEST.name

    def has_another_query(self, layout: Layout) -> bool:
        """Whether it is a set's load, and the layout has another query for its kind."""
        query = layout.queries.get(self.kind) if isinstance(layout, SetLayout) else None
        return query is not None and query != self.layout["queries"][self.kind]


_FIELDS = {own.name for own in fields(FileEntry)} - {own.name for own in fields(Entry)}
_FILE_ENTRIES = ("load", "cut", "refusal", "hold", "retraction", "vouch", "closure")


def layout_json(layout: Layout) -> Row:
    return layout.model_dump(exclude_defaults=True)


class FileStates:
    """The state of each file. Files are known by the hash of their content, so a new name changes nothing."""

    def __init__(self, entries: list[Entry]) -> None:
        self.entries: dict[int, FileEntry] = {}  # by their place in the journal
        self._loads: dict[str, list[FileEntry]] = {}
        self._refusals: dict[str, FileEntry] = {}  # by name: a later file of that name answers a refusal
        self._retracted: set[str] = set()
        self.retracted_sets: dict[str, dict[str, str]] = {}  # by each set's name, its files' hashes by their tables
        self.quarantined: dict[str, FileEntry] = {}
        self.vouched: dict[str, list[str]] = {}  # with the marks of the failures that each was quarantined for
        self._first_seen: dict[str, int] = {}
        self._is_undated: dict[str, bool] = {}
        self._undated_arrivals: dict[tuple[str, str], list[FileEntry]] = {}
        self.due_again: set[str] = set()  # loaded files that the caller wants read once more
        for entry in entries:
            if entry.type in _FILE_ENTRIES:
                self.note(entry)

    def note(self, journalled: Entry) -> FileEntry:
        entry = self.entries[journalled.seq] = FileEntry.of(journalled)
        sha256 = entry.sha256
        if entry.type in ("load", "cut", "refusal", "hold"):
            self._first_seen.setdefault(sha256, entry.seq)
        if entry.stamp is not None:
            self._undated_arrivals.setdefault((entry.path, sha256), []).append(entry)
        match entry.type:
            case "load" | "cut":
                self.quarantined.pop(sha256, None)
                self._refusals.pop(entry.path, None)
                self._loads.setdefault(sha256, []).append(entry)
                self.due_again.discard(sha256)
                self._is_undated[sha256] = self._is_undated.get(sha256, True) and entry.is_undated
            case "hold":
                self.quarantined[sha256] = entry
            case "vouch":
                held = self.quarantined.get(sha256)
                self.vouched[sha256] = held.body.get("marks", []) if held else []
            case "refusal":
                self._refusals[entry.path] = entry
            case "closure" if entry.body.get("is_gone"):
                self._refusals.pop(entry.file, None)
            case "retraction":
                self._retract(entry)
        return entry

    def _retract(self, retraction: FileEntry) -> None:
        sha256 = retraction.sha256
        self.quarantined.pop(sha256, None)
        self._refusals = {name: old for name, old in self._refusals.items() if old.sha256 != sha256}
        for load in self._loads.pop(sha256, []):
            if load.tables:
                self.retracted_sets[load.path] = {table["table"]: table["sha256"] for table in load.tables}
        if retraction.body["read_again"]:
            self.retracted_sets.pop(retraction.file, None)
            self._retracted.discard(sha256)
        else:
            self._retracted.add(sha256)

    def of_run(self, run: int) -> list[FileEntry]:
        """The loads, cuts and quarantines of the journal's last run."""
        own = takewhile(lambda entry: entry.run == run, reversed(self.entries.values()))
        return [entry for entry in own if entry.type in ("load", "cut", "hold")][::-1]

    def first_seen(self, sha256: str) -> int | None:
        """The entry of the file's first arrival. It ranks the file, so a second reading overwrites no later file."""
        return self._first_seen.get(sha256)

    def loads_of(self, sha256: str) -> list[FileEntry]:
        return self._loads.get(sha256, [])

    def all_loads(self) -> list[FileEntry]:
        """The loads that no retraction has taken back."""
        return sorted((entry for loads in self._loads.values() for entry in loads), key=lambda entry: entry.seq)

    def loads_with(self, sha256: str) -> list[FileEntry]:
        """The loads of a file, or of the sets of which it is a table."""
        return self.loads_of(sha256) or [
            load for load in self.all_loads() if any(table["sha256"] == sha256 for table in load.tables)
        ]

    def sets(self) -> list[FileEntry]:
        """The entries of the sets that are loaded, quarantined, refused or waiting, oldest first."""
        entries = (*self.all_loads(), *self.quarantined.values(), *self._refusals.values())
        return sorted((entry for entry in entries if entry.tables), key=lambda entry: entry.seq)

    def is_undated(self, sha256: str) -> bool:
        return self._is_undated.get(sha256, False)

    def undated_arrivals(self, name: str, sha256: str) -> list[FileEntry]:
        """Each time that these bytes came under this path and had to be given a date."""
        return self._undated_arrivals.get((name, sha256), [])

    def last_refusal(self, sha256: str, name: str) -> FileEntry | None:
        """The refusal of these bytes under this path, unless a file has been loaded from there since."""
        entry = self._refusals.get(name)
        return entry if entry and entry.sha256 == sha256 else None

    def is_tape(self, sha256: str) -> bool:
        if sha256 in self.quarantined:
            return self.quarantined[sha256].kind == QUOTES.name
        return any(load.type == "cut" for load in self.loads_of(sha256))

    def is_dealt_with(self, sha256: str, layout: Layout) -> bool:
        """Whether a run skips the file. A loaded file is read again if it has rejects and its layout has changed."""
        loads = self.loads_of(sha256)
        if sha256 in self.quarantined:
            return True  # it is read from the archive, when something has changed
        if sha256 in self.due_again:
            return False
        if not loads:
            return sha256 in self._retracted
        if isinstance(layout, SetLayout) and layout.queries.keys() - {load.kind for load in loads}:
            return False  # its source has a query for another kind now
        latest = [load for load in loads if load.run == loads[-1].run]
        if any(not load.rows_read and load.has_another_query(layout) for load in latest):
            return False  # a query that gave nothing may have been mended
        return not any(load.rows_set_aside for load in latest) or layout_json(layout) in [load.layout for load in loads]

    def repeated_refusal(self, sha256: str, name: str, layout: Layout) -> FileEntry | None:
        """The refusal that reading this file again would only repeat."""
        entry = self.last_refusal(sha256, name)
        now = {"layout": layout_json(layout), "release": installed_release()}
        return entry if entry and all(entry.body.get(key) == value for key, value in now.items()) else None
