"""Journals what a manifest, or a file's closing count, says of a file. sql/days/miscounts.sql compares the two."""

import posixpath
from typing import Any

from pipeline.read.inbox import MARKERS, is_passed_over
from pipeline.read.non_records import OwnCount
from pipeline.rules.change import Change
from pipeline.store.database import Row
from pipeline.store.file_states import FileEntry, FileStates


def record_own_count(change: Change, load: FileEntry, file: str, sha256: str, count: OwnCount, on: list[str]) -> None:
    about = {"file": file, "found_sha256": sha256, "trade_dates": on}
    change.record("counts", {"load_id": load.seq, "counts": [about | count._asdict()]})


def record_manifest(
    change: Change, known: FileStates, manifest: FileEntry, rows: list[Row], found: dict[str, str]
) -> None:
    """`found` has the hash of each file of the inbox, by its path."""
    path, sha256 = manifest.path, manifest.sha256
    members = {load.sheet: load.file for load in known.loads_of(sha256)}  # of its own zip archive
    counts: list[dict[str, Any]] = []
    for row in rows:
        listed = row["file"].strip().replace("\\", "/")
        dates = row["trade_date"] and [row["trade_date"]]
        count = {"line": row["line"], "stated_rows": row["rows"], "trade_dates": dates}
        member = posixpath.join(posixpath.dirname(manifest.sheet), listed)
        name = _path_in_inbox(path, listed, found)
        if member in members:
            counts.append(count | {"file": members[member], "found_sha256": sha256})
        elif name != path and not _is_never_read(change, name):
            stated = (row["sha256"] or "").strip().lower().removeprefix("sha256:") or None
            counts.append(count | {"file": name, "found_sha256": found.get(name), "stated_sha256": stated})
    _infer_count_dates(counts, known, manifest)
    change.record("counts", {"load_id": manifest.seq, "counts": counts})


def _path_in_inbox(manifest: str, listed: str, found: dict[str, str]) -> str:
    """The path in the inbox of a listed file. A manifest may give its path where it was made, in any case."""
    folder = posixpath.dirname(manifest)
    relative = posixpath.normpath(posixpath.join(folder, listed))
    bare = posixpath.join(folder, posixpath.basename(listed))
    is_foreign = listed.startswith(("/", "..")) or ":" in listed
    path = relative if relative in found or not (is_foreign or bare in found) else bare
    return path if path in found else next((name for name in found if name.casefold() == path.casefold()), path)


def _is_never_read(change: Change, name: str) -> bool:
    is_a_marker = name.lower().endswith(MARKERS)
    return is_a_marker or is_passed_over(posixpath.basename(name)) or change.settings.reading.ignores(name)


def _infer_count_dates(counts: list[dict[str, Any]], known: FileStates, manifest: FileEntry) -> None:
    """Dates each count that has no date, by the new files if there are any: an older one may be from last night."""
    loads = {count["file"]: known.loads_with(count["found_sha256"] or "") for count in counts}
    dated = {name: [load for load in own if load.trade_dates] for name, own in loads.items()}
    new = {name: [load for load in own if load.run == manifest.run] for name, own in dated.items()}
    delivered = new if any(new.values()) else dated
    dates = {name: sorted({day for load in own for day in load.trade_dates}) for name, own in delivered.items()}
    latest = [max(own[-1] for own in dates.values() if own)] if any(dates.values()) else []
    of_the_rest = latest if latest and manifest.date_clue != "path" else manifest.comes_for
    for count in counts:
        count["trade_dates"] = count["trade_dates"] or dates[count["file"]] or of_the_rest
