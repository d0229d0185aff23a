"""The stages of judging, from a date's records to the fines. Each redoes only the rows that are stale."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any, Self

from pipeline.config.rulebook import Rulebook
from pipeline.kinds import ORDERS, TRAIL_KINDS
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.rules.graph import Graph, Relation, update
from pipeline.store.database import Database, Row
from pipeline.store.parts import DATE_RESULTS, WATCH_RESULTS

ROWS_PER_BATCH = 1_000_000  # bounds memory when years are judged again

CONCLUSIONS = (*WATCH_RESULTS, "alerts", "holds", "evidence_changes", "cases", "fines")
DATES_PER_BATCH = 130  # bounds memory when years are weighed again


@dataclass
class Baseline:
    """The ladder's entries, the roster and the classes as they were when the stored results were worked out."""

    ladder: Relation
    redo: dict[str, Any]  # arguments that have cases and fines worked out again: such as `redo_from`
    listings: dict[str, Relation]  # the roster and the classes, once a file may have changed them

    @classmethod
    def of(cls, graph: Graph) -> Self:
        """Take it before anything is stored."""
        return cls(graph.copy("ladder_entries"), {}, {})

    def note_listings(self, graph: Graph) -> None:
        """Call it before a file of members or classes is stored or retracted."""
        if not self.listings:
            self.listings = {"members_before": graph.copy("member_periods"), "classes_before": graph.copy("classes")}


def stale_dates(graph: Graph, baseline: Baseline) -> list[date]:
    changed = graph.db.changed_dates
    dates = set[date]().union(*changed.values())
    if changed[ORDERS.name]:
        dates.update(graph.column("dates_reached_by_orders", "trade_date", order_dates=sorted(changed[ORDERS.name])))
    if baseline.listings:
        (last_judged,) = graph.column("days", "max(trade_date)")
        dates.update(graph.column("relisted_dates", "trade_date", last_judged=last_judged, **baseline.listings))
    return sorted(dates)


def judge_dates(graph: Graph, dates: list[date], progress: Progress) -> None:
    """Replaces the stored results of these dates. Their alerts follow with `update_alerts`."""
    batches = list(date_batches(graph.db, dates))
    for batch in progress.track(batches, "Checking"):
        with graph.given(dates=batch) as scoped:
            update(scoped, DATE_RESULTS)
        if len(batches) > 1:
            graph.db.shed_memory()


def dates_amended(db: Database, before: Rulebook, after: Rulebook) -> list[date]:
    """The dates that a new rulebook touches. Another release's date is judged again only if its alerts may change."""

    def is_touched(day: date, release: str) -> bool:
        old, new = before.on(day), after.on(day)
        return old != new and (release == installed_release() or not old.judges_like(new))

    days = db.execute("select trade_date, release from days order by trade_date").fetchall()
    return [day for day, release in days if is_touched(day, release)]


def dates_of_other_releases(graph: Graph) -> list[date]:
    return graph.column("dates_of_other_releases", "trade_date", "order by trade_date")


def dates_from(db: Database, first: date) -> list[date]:
    return db.column("select trade_date from days where trade_date >= $first order by trade_date", first=first)


def date_batches(db: Database, dates: list[date]) -> Iterator[list[date]]:
    """Divides these dates so that no batch has many more rows than ROWS_PER_BATCH."""
    if len(dates) < 2:
        yield from filter(None, [dates])
        return
    dated = " union all ".join(f"select trade_date from {kind.name} where trade_date >= $first" for kind in TRAIL_KINDS)
    sizes = dict(db.execute(f"select trade_date, count(*) from ({dated}) group by all", first=dates[0]).fetchall())
    batch, rows = list[date](), 0
    for day in dates:
        if batch and rows + sizes.get(day, 0) > ROWS_PER_BATCH:
            yield batch
            batch, rows = [], 0
        batch.append(day)
        rows += sizes.get(day, 0)
    yield batch


def update_watchlist(graph: Graph) -> None:
    """Weighs the evidence of the dates in scope and of every later one. It comes before the alerts, which need it."""
    update(graph, ["watch_doubts"])
    if graph.dates or "watch_doubts" in graph.changes:
        for batch in _spans(graph.rows("stale_watch_dates")):
            with graph.given(dates=batch) as scoped:
                update(scoped, ("watch_evidence", "watchlist"))
            if len(batch) == DATES_PER_BATCH:
                graph.db.shed_memory()


def update_alerts(graph: Graph) -> None:
    update(graph, ("holds", "alerts"))


def update_fines(graph: Graph, baseline: Baseline) -> None:
    """Works out each member's ladder from its first entry that differs from the baseline, which then moves up."""
    with graph.given(ladder_before=baseline.ladder) as compared:
        update(compared, ["fines"])
        if "fines" in compared.stored:
            graph.drop(baseline.ladder)
            baseline.ladder = compared.copy("ladder_entries")


def update_conclusions(graph: Graph, baseline: Baseline, after_alerts: Callable[[Graph], None] | None = None) -> None:
    """The order of judging, once the dates are checked. A night journals what the alerts show before cases follow."""
    update_watchlist(graph)
    update_alerts(graph)
    if after_alerts:
        after_alerts(graph)
    update(graph, ("strengths", "evidence_changes", "cases"))
    update_fines(graph, baseline)


def judge_again(graph: Graph, dates: list[date], first: date, progress: Progress) -> None:
    """Judges these dates, and every case and fine from `first` on, into the graph's tables. It journals nothing."""
    baseline = Baseline.of(graph)
    with graph.given(dates=dates, redo_from=first) as trial:
        judge_dates(trial, dates, progress)
        update_conclusions(trial, baseline)


def _spans(stale: list[Row]) -> Iterator[list[date]]:
    """Unbroken spans of this release's dates, oldest first. Each starts from the stored evidence before it."""
    for is_of_another_release, rows in groupby(stale, lambda row: row["is_of_another_release"]):
        dates = [] if is_of_another_release else [row["trade_date"] for row in rows]
        for start in range(0, len(dates), DATES_PER_BATCH):
            yield dates[start : start + DATES_PER_BATCH]
