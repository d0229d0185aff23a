"""What judging again would add and remove, under another rulebook or by this release."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from pipeline import words
from pipeline.config.rulebook import Rulebook
from pipeline.progress import Progress
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph, Relation
from pipeline.rules.stages import CONCLUSIONS, dates_from, judge_again
from pipeline.store.database import Database, Row
from pipeline.store.parts import DATE_RESULTS

_CHANGES = ("added", "removed", "changed")
_CASES_NAMED = 50


@dataclass(frozen=True)
class Differences:
    totals: Row  # each as a pair: before, and after
    changes: pl.DataFrame


def backtest(db: Database, rulebook: Rulebook, progress: Progress, first: date = date.min) -> Differences:
    """Judges the dates from `first` on into copies of the tables, and so stores nothing."""
    graph, dates = graph_under(db, rulebook), dates_from(db, first)
    before = copy_conclusions(graph)
    copies = {table: graph.copy(table, f"where trade_date < date '{first}'") for table in DATE_RESULTS}
    copies |= {table: graph.copy(table) for table in CONCLUSIONS}
    with graph, graph.given(**copies, dates=dates, redo_from=first) as trial:
        judge_again(trial, dates, first, progress)
        found = differences(trial, before)
        graph.forget_changes()
    graph.drop(*copies.values())
    return found


def copy_conclusions(graph: Graph) -> dict[str, Relation]:
    return {f"stored_{table}": graph.copy(table) for table in ("alerts", "cases", "fines")}


def differences(graph: Graph, before: dict[str, Relation]) -> Differences:
    """Between the conclusions that `copy_conclusions` took and those that the graph has now."""
    return Differences(graph.rows("backtest_totals", **before)[0], graph.frame("backtest_changes", **before))


def backtest_summary(heading: str, found: Differences, is_done: bool = False) -> str:
    """The totals and the changes. `is_done` says that the differences have been stored."""
    totals, changes = found.totals, found.changes
    lines = [f"{heading}:"]
    for name, show in (
        ("alerts", words.number),
        ("cases", words.number),
        ("projected", words.dollars),
        ("assessed", words.dollars),
    ):
        was, would_be = map(show, totals[name])
        lines.append(
            f"  {name + ' fines' * (show is words.dollars):<17}{would_be:>12}   {'before' if is_done else 'now'} {was}"
        )
    if changes.is_empty():
        return "\n".join([*lines, "  Nothing changed." if is_done else "  Nothing would change."])
    changes = changes.with_columns(
        pl.col("what")
        .replace({"confirmed case": "case", "projected fine": "fine", "assessed fine": "fine"})
        .alias("sort"),
        pl.col("change").replace({"missed": "removed"}),
    )
    for sort, by in (("alert", "check_id"), ("alert", "member_id"), ("case", "member_id"), ("fine", "member_id")):
        counts = (
            changes.filter(pl.col("sort") == sort)
            .group_by(by)
            .agg((pl.col("change") == c).sum().alias(c) for c in _CHANGES)
        )
        if counts.height:
            label = f"{sort}s by {by.removesuffix('_id')}"
            lines += [
                "",
                *(
                    f"  {row[0]:<26}{row[1]:>7}{row[2]:>9}{row[3]:>9}"
                    for row in [(label, *_CHANGES), *counts.sort(by).rows()]
                ),
            ]
    missed = changes.filter(pl.col("what") == "confirmed case")
    lines += ["", f"  Confirmed cases that it would have missed: {missed.height or 'none'}"]
    lines += [f"    {case['reference']}  {case['was']}" for case in missed.iter_rows(named=True)]
    second_looks = changes.filter(pl.col("what") == "decided case")["reference"]
    if len(second_looks):
        lines.append(f"  Decided cases to look at again; their decisions stand: {' '.join(second_looks)}")
    return "\n".join(lines)


def cases_reached(found: Differences, decided: list[str]) -> list[str]:
    """The cases that it would open and withdraw, by name. A decided one stays as it is."""
    cases = found.changes.filter(pl.col("what") == "case")
    lines = []
    for change, verb in (("added", "open"), ("removed", "withdraw")):
        if ids := [case_id for case_id in cases.filter(change=change)["reference"] if case_id not in decided]:
            lines.append(f"  It would {verb} {words.some(sorted(ids), _CASES_NAMED)}")
    return lines
