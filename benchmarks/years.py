"""A home with two years of nights: making it, auditing it, restoring it, and working in it."""

import shutil
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path

from benchmarks.desk import decide_at_the_desk
from benchmarks.measure import Cost, by_turns, floorwatch, show
from benchmarks.nights import baseline, newest_cases, on_empty_home
from pipeline.clock import trading_days
from pipeline.store.home import Home
from pipeline.store.journal import Journal

_FIRST_DAY = date(2019, 3, 7)
_NIGHTS, _ORDERS = 504, 5_000
# As in pipeline/store/transaction.py, whose import would count toward each peak of memory.
_RUNS_BETWEEN_COMPACTIONS = 20


def history(folder: Path) -> None:
    inbox, home = two_years(folder), folder / "home"
    load, bare = floorwatch("run", inbox, "--home", home, "--quiet"), baseline(inbox)
    show("loading two years of 5,000-order nights", load, "the bare load", bare)
    show("an audit of that home", floorwatch("audit", "--home", home), "the bare load", bare)
    _daily_work(inbox, home)
    show("rebuilding that home", floorwatch("rebuild", "--home", home), "the bare load", bare)


def two_years(folder: Path) -> Path:
    floorwatch("simulate", folder / "inbox", "--orders", _ORDERS, "--nights", _NIGHTS, "--start", _FIRST_DAY)
    return folder / "inbox"


def add_a_night(inbox: Path) -> None:
    """Delivers the next trading day. A folder `night` beside the inbox has it alone."""
    alone, nights = inbox.with_name("night"), len(list(inbox.glob("2*/")))
    day = next(islice(trading_days(_FIRST_DAY), nights, None))
    shutil.rmtree(alone, ignore_errors=True)
    floorwatch("simulate", alone, "--orders", _ORDERS, "--start", day)
    shutil.copytree(alone / day.isoformat(), inbox / day.isoformat())


def _daily_work(inbox: Path, home: Path) -> None:
    alone = inbox.with_name("night")

    def next_night() -> Cost:
        add_a_night(inbox)
        return nothing_new()

    def nothing_new() -> Cost:
        return floorwatch("run", inbox, "--home", home, "--quiet")

    night, empty, idle = by_turns(9, next_night, partial(on_empty_home, alone), nothing_new)
    show("a night after those two years", night, "that night on an empty home", empty)
    show("a run with nothing new", idle, "the same", empty)
    while (_last_run(home) + 1) % _RUNS_BETWEEN_COMPACTIONS:
        next_night()
    show("one night in twenty, which also compacts the database", next_night(), "the same", empty)

    export = partial(floorwatch, "export", "fines", "--home", home)
    cases = newest_cases(home)

    def review() -> Cost:
        return floorwatch("review", next(cases), "confirm", "--by", "Bench", "--reason", "Bench", "--home", home)

    past, present, decision = by_turns(5, partial(export, "--as-of", 1), export, review)
    show("`export fines --as-of` the first run", past, "`export fines`", present)
    show("one `review`, confirming a recent case", decision, "a night on an empty home", empty)
    decide_at_the_desk(home, decision)


def _last_run(home: Path) -> int:
    return Journal.read(Home(home).journal).run - 1
