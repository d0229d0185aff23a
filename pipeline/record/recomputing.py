"""Judges again what other releases judged. What differs is told, and is no fault of the home."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from pipeline.judge.baseline import Baseline
from pipeline.judge.conclusions import update_conclusions
from pipeline.judge.dates import judge_dates
from pipeline.models.graph import Graph
from pipeline.progress import Progress

_COMPARED = ("instances", "execution_results", "member_days", "alerts", "watchlist", "cases", "fines")


def differing_results(graph: Graph, dates: list[date], progress: Progress) -> pl.DataFrame:
    """Judges these dates, and every case and fine, in place. So give it a copy of the database, and call it last."""
    stored, baseline = {f"stored_{table}": graph.copy(table) for table in _COMPARED}, Baseline.of(graph)
    judge_dates(graph, dates, progress)
    update_conclusions(graph.given(dates=dates, redo_from=date.min), baseline)
    return graph.frame("audit_differences", **stored)


def differences_in_words(differences: pl.DataFrame) -> Iterator[str]:
    for row in differences.iter_rows(named=True):
        which = " ".join(filter(None, [row["what"], row["check_id"], row["reference"]]))
        values = (str(row[name] or "none")[:200] for name in ("recorded", "recomputed"))
        yield "{}, {}, {}: recorded {}; recomputed {}".format(row["trade_date"], row["member_id"], which, *values)
