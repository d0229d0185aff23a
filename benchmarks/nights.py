"""Whole runs: a small night, a large one, and lopsided ones."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import HERE, Cost, by_turns, floorwatch, python, show

_BASELINE = """
import duckdb, pathlib, sys
with duckdb.connect(sys.argv[2]) as db:
    for name in {path.stem for path in pathlib.Path(sys.argv[1]).rglob("*.csv")}:
        db.execute(f"create table {name} as from read_csv('{sys.argv[1]}/**/{name}.csv')")
"""
SMALL_NIGHT = 2_000  # orders
_SNAPSHOT_HEADER = "snapshot_id,order_id,member_id,taken_at,outcome,ended_at,symbol,agreed_price,phlx_bid,phlx_ask"


def on_empty_home(inbox: Path, *flags: object, tree: Path = HERE) -> Cost:
    home = inbox.with_name("empty-home")
    shutil.rmtree(home, ignore_errors=True)
    return floorwatch("run", inbox, "--home", home, "--quiet", *flags, tree=tree)


def baseline(inbox: Path) -> Cost:
    database = inbox.with_name("baseline.duckdb")
    database.unlink(missing_ok=True)
    return python("-c", _BASELINE, inbox, database)


def newest_cases(home: Path) -> Iterator[str]:
    return iter(sorted((page.stem for page in home.glob("reports/cases/2*.html")), reverse=True))


def first_review(inbox: Path, tree: Path = HERE) -> Callable[[], Cost]:
    """The same decision each round, on a copy of the home that the night left."""
    loaded, home = (inbox.with_name(f"{state}-by-{tree.name}") for state in ("loaded", "reviewed"))
    floorwatch("run", inbox, "--home", loaded, "--quiet", tree=tree)

    def review() -> Cost:
        shutil.rmtree(home, ignore_errors=True)
        case_id = next(newest_cases(shutil.copytree(loaded, home)))
        return floorwatch("review", case_id, "confirm", "--by", "Bench", "--reason", "Bench", "--home", home, tree=tree)

    return review


def small(folder: Path) -> None:
    inbox = folder / "inbox"
    floorwatch("simulate", inbox, "--orders", SMALL_NIGHT)
    run, bare, review = by_turns(7, partial(on_empty_home, inbox), partial(baseline, inbox), first_review(inbox))
    show(f"a night of {SMALL_NIGHT:,} orders", run, "the bare load", bare)
    show("one `review` after that night", review, "the same", bare)


def large(folder: Path) -> None:
    big, tenth = folder / "500000", folder / "50000"
    for inbox in (big, tenth):
        floorwatch("simulate", inbox, "--orders", inbox.name)
    run, bare, smaller = by_turns(5, partial(on_empty_home, big), partial(baseline, big), partial(on_empty_home, tenth))
    show("a night of 500,000 orders", run, "the bare load", bare)
    show("the same", run, "a night of 50,000", smaller)


def lopsided(folder: Path) -> None:
    """Four times the Snapshots would take sixteen times as long in a quadratic step."""
    for what, count, is_one_order in (("one member", 50_000, False), ("one order", 5_000, True)):
        inboxes = [_one_member(folder / str(size), size, 1 if is_one_order else size) for size in (count, 4 * count)]
        once, fourfold = by_turns(3, *(partial(on_empty_home, inbox) for inbox in inboxes))
        show(f"{what} with {4 * count:,} Snapshots", fourfold, f"with {count:,}", once)


def _one_member(inbox: Path, count: int, orders: int) -> Path:
    """The worst case: every one is dropped, overlaps the last, and becomes an instance."""
    rows = (
        f"S{n},O{n % orders},M1,2021-03-08T{10 + n // 36_000:02}:{n // 600 % 60:02}:{n % 600 / 10:04.1f},expired,,"
        "SPY211217C00250000,1.05,1.00,1.10"
        for n in range(count)
    )
    inbox.mkdir()
    (inbox / "snapshots.csv").write_text("\n".join([_SNAPSHOT_HEADER, *rows]))
    return inbox
