"""What judging again would add and remove, under another rulebook or by this release."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from pipeline import words
from pipeline.config.rulebook import Rulebook
from pipeline.progress import Progress
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph, Relation
from pipeline.rules.stages import CONCLUSIONS, dates_from, judge_again
from pipeline.store.database import Database, Row
from pipeline.store.parts import DATE_RESULTS

if TYPE_CHECKING:
    import polars as pl

_CHANGES = ("added", "removed", "changed")
_SORTS = {"confirmed case": "case", "projected fine": "fine", "assessed fine": "fine"}
_CASES_NAMED = 50


@dataclass(frozen=True)
class Differences:
    totals: Row  # each as a pair: before, and after
    changes: "pl.DataFrame"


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
    changes, lines = found.changes.to_dicts(), [f"{heading}:"]
    for name in ("alerts", "cases", "projected", "assessed"):
        label, show = (name, words.number) if name in ("alerts", "cases") else (f"{name} fines", words.dollars)
        was, would_be = map(show, found.totals[name])
        lines.append(f"  {label:<17}{would_be:>12}   {'before' if is_done else 'now'} {was}")
    if not changes:
        return "\n".join([*lines, "  Nothing changed." if is_done else "  Nothing would change."])
    for sort, by in (("alert", "check_id"), ("alert", "member_id"), ("case", "member_id"), ("fine", "member_id")):
        own = (change for change in changes if _SORTS.get(change["what"], change["what"]) == sort)
        counts = Counter((change[by], change["change"].replace("missed", "removed")) for change in own)
        rows = [(key, *(counts[key, change] for change in _CHANGES)) for key in sorted({key for key, _ in counts})]
        heads = (f"{sort}s by {by.removesuffix('_id')}", *_CHANGES)
        lines += ["", *("  {:<26}{:>7}{:>9}{:>9}".format(*row) for row in [heads, *rows])] if rows else []
    missed = found.changes.filter(what="confirmed case")
    lines += ["", f"  Confirmed cases that it would have missed: {missed.height or 'none'}"]
    lines += [f"    {case['reference']}  {case['was']}" for case in missed.iter_rows(named=True)]
    if second_looks := found.changes.filter(what="decided case")["reference"].to_list():
        lines.append(f"  Decided cases to look at again; their decisions stand: {' '.join(second_looks)}")
    return "\n".join(lines)


def cases_reached(found: Differences, decided: list[str]) -> Iterator[str]:
    """The cases that it would open and withdraw, by name. A decided one stays as it is."""
    for change, verb in (("added", "open"), ("removed", "withdraw")):
        if ids := set(found.changes.filter(what="case", change=change)["reference"]) - set(decided):
            yield f"  It would {verb} {words.some(sorted(ids), _CASES_NAMED)}"
