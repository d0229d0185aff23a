"""Dates a new role or firm that comes without valid_from, so that it cannot rewrite the past."""

import posixpath
from datetime import date, timedelta

from pipeline.kinds import TRAIL_KINDS
from pipeline.record.change import Change
from pipeline.record.known_files import KnownFiles
from pipeline.render import words
from pipeline.store.journal import Entry

_TRAIL = {kind.name for kind in TRAIL_KINDS}


def applies_from(change: Change, known: KnownFiles, path: str, first_load_id: int) -> date | None:
    """The day after the last trade date that was loaded before this file. Files beside it came with it, not before."""
    first = next(iter(change.journal.entries[first_load_id - 1 :]), None)
    run, folder = first.run if first else change.journal.run, posixpath.dirname(path)
    earlier = [
        load.body["trade_dates"][-1]
        for load in known.all_loads()
        if load.body["kind"] in _TRAIL and load.body["trade_dates"] and load.seq < first_load_id
        if load.run < run or posixpath.dirname(load.body["path"]) != folder
    ]
    return date.fromisoformat(max(earlier)) + timedelta(1) if earlier else None


def undated_changes_warning(change: Change, load: Entry) -> str | None:
    if not (start := load.body.get("applies_from")):
        return None
    of_this_file = "where load_id = $load and is_undated and from_date = $start::date order by member_id"
    changed = change.graph.rows("member_periods", of_this_file, load=load.seq, start=start)
    if not changed:
        return None
    told = (", ".join(filter(None, [row["role"], row["firm"]])) for row in changed)
    named = words.some([f"{row['member_id']} ({terms})" for row, terms in zip(changed, told, strict=True)])
    return (
        f"a new role or firm has no valid_from, so it applies from {start} on: {named}. "
        "To change earlier dates too, give the row a valid_from"
    )
