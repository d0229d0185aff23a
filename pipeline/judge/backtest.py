"""What judging again would add and remove: under another rulebook, or by this release."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from pipeline.config.rulebook import Rulebook
from pipeline.judge.baseline import Baseline
from pipeline.judge.conclusions import CONCLUSIONS, update_conclusions
from pipeline.judge.dates import dates_from, judge_dates
from pipeline.judge.rules import graph_under
from pipeline.models.graph import Graph, Relation
from pipeline.progress import Progress
from pipeline.store.database import Database, Row
from pipeline.store.parts import DATE_RESULTS


@dataclass(frozen=True)
class Differences:
    totals: Row  # each as a pair: before, and after
    changes: pl.DataFrame


def backtest(db: Database, rulebook: Rulebook, progress: Progress, first: date = date.min) -> Differences:
    """Judges the dates from `first` on into copies of the tables, and so stores nothing."""
    graph, dates = graph_under(db, rulebook), dates_from(db, first)
    before, baseline = copy_conclusions(graph), Baseline.of(graph)
    copies = {table: graph.copy(table, f"where trade_date < date '{first}'") for table in DATE_RESULTS}
    copies |= {table: graph.copy(table) for table in CONCLUSIONS}
    with graph, graph.given(**copies, dates=dates, redo_from=first) as trial:
        judge_dates(trial, dates, progress)
        update_conclusions(trial, baseline)
        found = differences(trial, before)
        graph.forget_changes()
    graph.drop(*copies.values())
    return found


def copy_conclusions(graph: Graph) -> dict[str, Relation]:
    return {f"stored_{table}": graph.copy(table) for table in ("alerts", "cases", "fines")}


def differences(graph: Graph, before: dict[str, Relation]) -> Differences:
    """Between the conclusions that `copy_conclusions` took and those that the graph has now."""
    return Differences(graph.rows("backtest_totals", **before)[0], graph.frame("backtest_changes", **before))
