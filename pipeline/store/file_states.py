"""What the journal says of each file."""

from typing import Any

from pipeline.config.layouts import Layout, SetLayout
from pipeline.kinds import MANIFEST, TRAIL_KINDS
from pipeline.release import installed_release
from pipeline.store.journal import Entry


def layout_json(layout: Layout) -> dict[str, Any]:
    return layout.model_dump(exclude_defaults=True)


def has_another_query(load: dict[str, Any], layout: Layout) -> bool:
    """Whether it is a set's load, and the layout has another query for its kind."""
    return isinstance(layout, SetLayout) and layout.queries.get(load["kind"]) not in (
        None,
        load["layout"]["queries"][load["kind"]],
    )


def is_undated(load: dict[str, Any]) -> bool:
    """Whether a table is empty or a manifest. The same bytes may then come again, for another date."""
    is_of_the_trail = any(load["kind"] == kind.name for kind in TRAIL_KINDS)
    return load["kind"] == MANIFEST.name or (is_of_the_trail and not load.get("counted_rows", load["rows_read"]))


class FileStates:
    """Files by the hash of their content, so that a new name changes nothing."""

    def __init__(self, entries: list[Entry]) -> None:
        self._loads: dict[str, list[Entry]] = {}
        self._refusals: dict[str, Entry] = {}  # by name: a later file of that name answers a refusal
        self._retracted: set[str] = set()
        self.retracted_sets: dict[str, dict[str, str]] = {}  # by each set's name, its files' hashes by their tables
        self.quarantined: dict[str, Entry] = {}
        self.vouched: dict[str, list[str]] = {}  # with the marks of the failures that each was quarantined for
        self._first_seen: dict[str, int] = {}
        self._is_undated: dict[str, bool] = {}
        self._undated_arrivals: dict[tuple[str, str], list[Entry]] = {}
        self.due_again: set[str] = set()  # loaded files that the caller wants read once more
        for entry in entries:
            self.note(entry)

    def note(self, entry: Entry) -> None:
        sha256 = entry.body.get("sha256", "")
        if entry.type in ("load", "cut", "retraction"):
            self.quarantined.pop(sha256, None)
        if entry.type == "load":
            self.due_again.discard(sha256)
            self._is_undated[sha256] = self._is_undated.get(sha256, True) and is_undated(entry.body)
        if "stamp" in entry.body:
            self._undated_arrivals.setdefault((entry.body["path"], sha256), []).append(entry)
        if entry.type == "hold":
            self._first_seen.setdefault(sha256, entry.seq)
            self.quarantined[sha256] = entry
        elif entry.type == "vouch":
            self.vouched[sha256] = self.quarantined[sha256].body.get("marks", []) if sha256 in self.quarantined else []
        elif entry.type == "closure" and entry.body.get("is_gone"):
            self._refusals.pop(entry.body["file"], None)
        elif entry.type in ("load", "cut"):
            self._first_seen.setdefault(sha256, entry.seq)
            self._loads.setdefault(sha256, []).append(entry)
            self._refusals.pop(entry.body["path"], None)
        elif entry.type == "refusal":
            self._first_seen.setdefault(sha256, entry.seq)
            self._refusals[entry.body["path"]] = entry
        elif entry.type == "retraction":
            for load in (load.body for load in self._loads.pop(sha256, []) if "tables" in load.body):
                self.retracted_sets[load["path"]] = {table["table"]: table["sha256"] for table in load["tables"]}
            if entry.body["read_again"]:
                self.retracted_sets.pop(entry.body["file"], None)
            self._refusals = {name: old for name, old in self._refusals.items() if old.body["sha256"] != sha256}
            if entry.body["read_again"]:
                self._retracted.discard(sha256)
            else:
                self._retracted.add(sha256)

    def first_seen(self, sha256: str) -> int | None:
        """The entry of the file's first arrival, which is its rank for good: read again, it undoes no later file."""
        return self._first_seen.get(sha256)

    def loads_of(self, sha256: str) -> list[Entry]:
        return self._loads.get(sha256, [])

    def all_loads(self) -> list[Entry]:
        """The loads that no retraction has taken back."""
        return sorted((entry for loads in self._loads.values() for entry in loads), key=lambda entry: entry.seq)

    def loads_with(self, sha256: str) -> list[Entry]:
        """The loads of a file, or of the sets of which it is a table."""
        sets = (load for load in self.all_loads() if "tables" in load.body)
        return self.loads_of(sha256) or [
            load for load in sets if any(table["sha256"] == sha256 for table in load.body["tables"])
        ]

    def sets(self) -> list[Entry]:
        """The entries of the sets that are loaded, quarantined, refused or waiting, oldest first."""
        entries = (*self.all_loads(), *self.quarantined.values(), *self._refusals.values())
        return sorted((entry for entry in entries if "tables" in entry.body), key=lambda entry: entry.seq)

    def is_undated(self, sha256: str) -> bool:
        return self._is_undated.get(sha256, False)

    def undated_arrivals(self, name: str, sha256: str) -> list[Entry]:
        """Each time that these bytes came under this path and had to be given a date."""
        return self._undated_arrivals.get((name, sha256), [])

    def last_refusal(self, sha256: str, name: str) -> Entry | None:
        """The refusal of these bytes under this path, unless a file has been loaded from there since."""
        entry = self._refusals.get(name)
        return entry if entry and entry.body["sha256"] == sha256 else None

    def is_tape(self, sha256: str) -> bool:
        if sha256 in self.quarantined:
            return bool(self.quarantined[sha256].body["kind"] == "quotes")
        return any(load.type == "cut" for load in self.loads_of(sha256))

    def is_dealt_with(self, sha256: str, layout: Layout) -> bool:
        """Whether a run passes over the file. It is read again only if some was set aside, and under a new layout."""
        loads = self.loads_of(sha256)
        if sha256 in self.quarantined:
            return True  # it is read from the archive, when something has changed
        if sha256 in self.due_again:
            return False
        if not loads:
            return sha256 in self._retracted
        if isinstance(layout, SetLayout) and layout.queries.keys() - {load.body["kind"] for load in loads}:
            return False  # its source has a query for another kind now
        latest = [load.body for load in loads if load.run == loads[-1].run]
        if any(not load["rows_read"] and has_another_query(load, layout) for load in latest):
            return False  # a query that gave nothing may have been mended
        is_whole = not any(load["rows_set_aside"] for load in latest)
        return is_whole or layout_json(layout) in [load.body["layout"] for load in loads]

    def repeated_refusal(self, sha256: str, name: str, layout: Layout) -> Entry | None:
        """The refusal that reading this file again would only repeat."""
        entry = self.last_refusal(sha256, name)
        now = {"layout": layout_json(layout), "release": installed_release()}
        return entry if entry and all(entry.body.get(key) == value for key, value in now.items()) else None
