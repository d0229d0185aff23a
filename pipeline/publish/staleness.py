"""Tells whether a page must be drawn again, by a fingerprint of the rows that it may show.

No page lists what it depends on. The site notes which models its queries asked for, and this follows their refs.
"""

import hashlib
import json
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import accumulate

from pipeline import resources
from pipeline.kinds import TRAIL_KINDS
from pipeline.publish.view import View
from pipeline.release import installed_release
from pipeline.rules.catalog import BUILD, catalog
from pipeline.store.database import Row
from pipeline.store.parts import DATE_RESULTS, TAPE_TABLES

# These change only when their date is judged, and are too large to hash. The date's stamp is their version.
_STAMPED = {
    *(prefix + kind.name for kind in TRAIL_KINDS for prefix in ("", "superseded_")),
    *TAPE_TABLES,
    *DATE_RESULTS,
}
_OF_A_CASE = ("date_of(case_id)", "member_of(case_id)")
# The date and the member that a row is about, so that it reaches only their pages. Without an entry here, a change to
# any row of a table redraws every page that reads it. A model that has one is hashed itself, and not its inputs.
_PLACES: dict[str, tuple[str, str]] = {
    **dict.fromkeys(("decisions", "steps", "case_events", "evidence_changes", "strengths"), _OF_A_CASE),
    "mistaken_marks": _OF_A_CASE,
    **dict.fromkeys(("cases", "listed_cases", "alerts", "case_reviews", "alert_reviews"), ("trade_date", "member_id")),
    **dict.fromkeys(("fines", "history"), ("occurred_on", "member_id")),
    **dict.fromkeys(("day_stamps", "shown_coverage", "dated_loads", "dated_rejects"), ("trade_date", "null")),
    **dict.fromkeys(("day_statuses", "day_warnings", "explained_gaps"), ("trade_date", "null")),
    **dict.fromkeys(("watch_doubts", "watch_evidence", "watchlist"), ("trade_date", "null")),
    **dict.fromkeys(("reach", "earliest_record", "settings_history"), ("null", "null")),
    **dict.fromkeys(("members", "member_periods"), ("null", "member_id")),
    "loads": ("coalesce(trade_dates[1], date '9999-12-31')", "null"),
}
_ANYONE = object()


@dataclass(frozen=True)
class Subject:
    """What a page is about. It shows no row of another member's case, nor one outside its dates."""

    path: str
    row: Row
    member_id: str | None = None
    first: date | None = None
    last: date | None = None
    looks_back_to: date | None = None  # if it also shows rows from before `first`


def installed_design() -> str:
    """Names all that can change how a page looks: the release, and every template, model and module."""
    models = hashlib.sha256("".join(f"{model.fields} {model.sql}" for model in catalog().values()).encode())
    files = resources.digest_of(resources.TEMPLATES, resources.PACKAGE / "publish")
    return f"{installed_release()} {models.hexdigest()[:16]} {files}"


def inputs_behind(names: Iterable[str]) -> set[str]:
    """The tables, and the models with a place of their own, from which these models are made."""
    inputs, seen, unread = set[str](), set[str](), list(names)
    while unread:
        name = unread.pop()
        if name in seen or name.startswith("$") or name == BUILD:
            continue
        seen.add(name)
        model = catalog().get(name)
        if model and not model.is_stored and name not in _PLACES:
            unread += model.inputs.names
        else:
            inputs.add("day_stamps" if name in _STAMPED else name)
    return inputs


class Fingerprints:
    def __init__(self, view: View, expected_inputs: Iterable[str] = ()) -> None:
        """The `expected_inputs` are hashed at once, in one statement. Any others are hashed when they are asked for."""
        self._graph, self._tables = view.graph, {*view.graph.db.tables(), *_PLACES}
        settings = json.dumps(view.settings.to_json(), sort_keys=True, default=str)
        self._settings_hash = hashlib.sha256(settings.encode()).hexdigest()
        self._versions: dict[str, list[tuple[date | None, str | None, int]]] = {}
        self._hash_rows(set(expected_inputs))

    def of(self, subjects: list[Subject], inputs: set[str]) -> dict[str, str]:
        """By each page's path: a hash of the settings, its own row, and the rows of these inputs that are about it."""
        self._hash_rows(inputs)
        undated, dated = defaultdict[object, int](int), defaultdict[object, dict[date, int]](lambda: defaultdict(int))
        for name in inputs & self._tables:
            for day, member_id, version in self._versions[name]:
                for whose in (member_id, _ANYONE):
                    if day:
                        dated[whose][day] += version
                    else:
                        undated[whose] += version
        days = {whose: sorted(versions) for whose, versions in dated.items()}
        totals = {whose: [0, *accumulate(dated[whose][day] for day in days[whose])] for whose in dated}

        def version_of(subject: Subject, whose: object) -> int:
            own_days, running = days.get(whose, []), totals.get(whose, [0])
            start = bisect_left(own_days, subject.looks_back_to or subject.first or date.min)
            return undated[whose] + running[bisect_right(own_days, subject.last or date.max)] - running[start]

        fingerprints = {}
        for subject in subjects:
            whom = (None, subject.member_id) if subject.member_id else (_ANYONE,)
            shown = f"{self._settings_hash} {subject.row} {sum(version_of(subject, whose) for whose in whom)}"
            fingerprints[subject.path] = hashlib.sha256(shown.encode()).hexdigest()[:16]
        return fingerprints

    def _hash_rows(self, inputs: set[str]) -> None:
        """Sums the hashes of each input's rows by date and member."""
        selects = []
        # A name that is no table is an input which a caller gives, from models that were noted too.
        for name in sorted(inputs & self._tables - self._versions.keys()):
            day, member_id = _PLACES.get(name, ("null", "null"))
            # DuckDB's hash of a row is nearly linear, so without the second hash two changes could cancel out.
            columns = f"'{name}', ({day})::date, ({member_id})::varchar, hash('{name}' || hash({name}))"
            selects.append(f"select {columns} from {self._graph.relation(name)} as {name}")
            self._versions[name] = []
        if selects:
            rows = f"({' union all '.join(selects)}) as hashed (input, day, member_id, version)"
            query = f"select input, (day, member_id, sum(version)) from {rows} group by input, day, member_id"
            for name, version in self._graph.db.execute(query, **self._graph.arguments_of(query)).fetchall():
                self._versions[name].append(version)
