"""A back-test in a few lines."""

import polars as pl

from pipeline.judge.backtest import Differences
from pipeline.render import words

_CHANGES = ("added", "removed", "changed")
_CASES_NAMED = 50


def summary(heading: str, found: Differences, is_done: bool = False) -> str:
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
