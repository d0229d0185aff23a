"""Judges trade dates: their facts, their checks' instances and their coverage."""

from collections.abc import Iterator
from datetime import date

from pipeline.config.rulebook import Rulebook
from pipeline.kinds import TRAIL_KINDS
from pipeline.models.graph import Graph
from pipeline.models.storing import update
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.store.database import Database
from pipeline.store.parts import DATE_RESULTS

ROWS_PER_BATCH = 1_000_000  # bounds memory when years are judged again


def judge_dates(graph: Graph, dates: list[date], progress: Progress) -> None:
    """Replaces the stored results of these dates. Their alerts follow with `update_alerts`."""
    batches = list(date_batches(graph.db, dates))
    for batch in progress.track(batches, "Checking"):
        with graph.given(dates=batch) as scoped:
            update(scoped, DATE_RESULTS)
        if len(batches) > 1:
            graph.db.shed_memory()


def dates_amended(db: Database, before: Rulebook, after: Rulebook) -> list[date]:
    """The dates that a new rulebook touches. A new fine is no reason to give an earlier release's date new rules."""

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
