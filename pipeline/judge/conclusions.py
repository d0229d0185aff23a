"""From instances to the watchlist, alerts, cases and fines. Each stage redoes only the rows that are stale."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from pipeline.judge.baseline import Baseline
from pipeline.models.graph import Graph
from pipeline.models.storing import update
from pipeline.store.database import Row
from pipeline.store.parts import WATCH_RESULTS

CONCLUSIONS = (*WATCH_RESULTS, "alerts", "holds", "evidence_changes", "cases", "fines")
DATES_PER_BATCH = 130  # bounds memory when years are weighed again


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


def update_cases(graph: Graph) -> None:
    update(graph, ("strengths", "evidence_changes", "cases"))


def update_fines(graph: Graph, baseline: Baseline) -> None:
    """Works out each member's ladder from its first entry that differs from the baseline, which then moves up."""
    with graph.given(ladder_before=baseline.ladder) as compared:
        update(compared, ["fines"])
        if "fines" in compared.stored:
            graph.drop(baseline.ladder)
            baseline.ladder = compared.copy("ladder_entries")


def update_conclusions(graph: Graph, baseline: Baseline) -> None:
    """Every stage in turn, for a caller that journals nothing between them."""
    update_watchlist(graph)
    update_alerts(graph)
    update_cases(graph)
    update_fines(graph, baseline)


def _spans(stale: list[Row]) -> Iterator[list[date]]:
    """Unbroken spans of this release's dates, oldest first. Each starts from the stored evidence before it."""
    for is_of_another_release, rows in groupby(stale, lambda row: row["is_of_another_release"]):
        dates = [] if is_of_another_release else [row["trade_date"] for row in rows]
        for start in range(0, len(dates), DATES_PER_BATCH):
            yield dates[start : start + DATES_PER_BATCH]
