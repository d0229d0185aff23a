"""Floors that differ in more than their orders: in members, cases, history, series and dates."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.measure import by_turns, show
from benchmarks.nights import baseline, on_empty_home
from benchmarks.shapes import Shape

CROWDED = Shape(orders=500_000, members=2_000, abuser_every=4, history=6_000)
MANY_SERIES = Shape(orders=270_000, members=40, dates=190, has_own_series=True)


def crowded(folder: Path) -> None:
    inbox = CROWDED.written_to(folder / "inbox")
    run, bare = by_turns(5, partial(on_empty_home, inbox), partial(baseline, inbox))
    work = f"500,000 orders, 2,000 members, {_cases_beside(inbox):,} cases, 6,000 rows of history"
    show(work, run, "the bare load", bare)


def series(folder: Path) -> None:
    inbox, tenth = (
        MANY_SERIES.written_to(folder / "all"),
        replace(MANY_SERIES, orders=27_000).written_to(folder / "tenth"),
    )
    run, bare, fewer = by_turns(
        3, partial(on_empty_home, inbox), partial(baseline, inbox), partial(on_empty_home, tenth)
    )
    show("190 dates, 270,000 orders in series of their own, and a tape", run, "the bare load", bare)
    show("the same", run, "a tenth of the orders and series", fewer)


def varied(folder: Path) -> None:
    """One thing at a time, at the same number of orders."""
    plain = Shape(orders=50_000, members=200)
    shapes = {
        "2,000 members": replace(plain, members=2_000),
        "every member an abuser": replace(plain, abuser_every=1),
        "20,000 rows of history": replace(plain, history=20_000),
        "a series for each leg, and a tape": replace(plain, has_own_series=True),
        "100 dates": replace(plain, dates=100),
    }
    # Each in a folder of its own, so that its home is still there to count the cases in.
    inboxes = [shape.written_to(folder / str(n) / "inbox") for n, shape in enumerate([plain, *shapes.values()])]
    base, *costs = by_turns(3, *(partial(on_empty_home, inbox) for inbox in inboxes))
    against = f"200 members, one date, {_cases_beside(inboxes[0]):,} cases"
    for what, inbox, cost in zip(shapes, inboxes[1:], costs, strict=True):
        show(f"50,000 orders with {what} ({_cases_beside(inbox):,} cases)", cost, against, base)


def _cases_beside(inbox: Path) -> int:
    return len(list(inbox.with_name("empty-home").glob("reports/cases/*.html")))
