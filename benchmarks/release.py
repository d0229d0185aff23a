"""This tree beside an earlier commit, which AGAINST names. INBOX adds a night of your own."""

import os
import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import desk
from benchmarks.floors import CROWDED, MANY_SERIES
from benchmarks.measure import HERE, Cost, by_turns, floorwatch, python, show
from benchmarks.nights import on_empty_home
from benchmarks.years import add_a_night, newest_cases, two_years

_EARLIER = os.environ.get("AGAINST") or "b0d8c9d"


def release_nights(folder: Path) -> None:
    earlier, small = _checked_out(folder), folder / "small"
    floorwatch("simulate", small, "--orders", 2_000)
    nights = [
        ("a night of 2,000 orders", small, 21, "none"),
        ("500,000 orders, 2,000 members", CROWDED.written_to(folder / "crowded"), 3, "under 2 GB"),
        ("190 dates with a tape", MANY_SERIES.written_to(folder / "series"), 3, "under 2 GB"),
    ]
    if own := os.environ.get("INBOX"):
        (folder / "own").symlink_to(Path(own).absolute())
        nights.append(("the night in INBOX", folder / "own", 5, "under 2 GB"))
    for work, inbox, rounds, target in nights:
        now, then = by_turns(rounds, partial(on_empty_home, inbox), partial(on_empty_home, inbox, tree=earlier))
        show(work, now, _EARLIER, then, target)
    now, then = by_turns(11, *(_first_review(small, tree) for tree in (HERE, earlier)))
    show("one `review` after the night of 2,000", now, _EARLIER, then, "none")


def release_casework(folder: Path) -> None:
    """Each tree loads two years into a home of its own, and decides the same cases there."""
    earlier, inbox = _checked_out(folder), two_years(folder)
    homes = {HERE: folder / "home", earlier: folder / "earlier-home"}
    run_now, run_then = (
        partial(floorwatch, "run", inbox, "--home", home, "--quiet", tree=tree) for tree, home in homes.items()
    )
    show("loading two years", run_now(), _EARLIER, run_then(), "under 2 GB")

    def next_night() -> Cost:
        add_a_night(inbox)
        return run_now()

    now, then = by_turns(7, next_night, run_then)
    show("one more night", now, _EARLIER, then, "none")
    now, then = by_turns(7, *(_reviews(tree, home) for tree, home in homes.items()))
    show("one `review` after two years", now, _EARLIER, then, "none")
    with desk.at_the_desk(homes[HERE]) as here, desk.at_the_desk(homes[earlier], earlier) as there:
        for _ in range(desk.ROUNDS):
            here.confirm_next()
            there.confirm_next()
    for work in desk.REQUESTS:
        took, other = here.seconds[work], there.seconds[work]
        print(f"| at the desk: {work} | {took:.2f} s | {_EARLIER} | {other:.2f} s | {took / other:.2f} | | none |")


def _reviews(tree: Path, home: Path) -> Callable[[], Cost]:
    cases, words = newest_cases(home), ("confirm", "--by", "Bench", "--reason", "Bench", "--home", home)
    return lambda: floorwatch("review", next(cases), *words, tree=tree)


def _first_review(inbox: Path, tree: Path) -> Callable[[], Cost]:
    """The same decision each round, on a copy of the home that the night left."""
    loaded, home = (inbox.with_name(f"{state}-by-{tree.name}") for state in ("loaded", "reviewed"))
    floorwatch("run", inbox, "--home", loaded, "--quiet", tree=tree)

    def review() -> Cost:
        shutil.rmtree(home, ignore_errors=True)
        return _reviews(tree, shutil.copytree(loaded, home))()

    return review


def _checked_out(folder: Path) -> Path:
    """The earlier commit's tree, with the packages that only it needs. Both trees share all the others."""
    tree = folder / "earlier"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", HERE, tree], check=True)
    subprocess.run(["git", "-C", tree, "checkout", "--quiet", _EARLIER], check=True)
    then, now = (
        {pin.partition("==")[0]: pin for pin in (root / "constraints.txt").read_text().split()} for root in (tree, HERE)
    )
    if dropped := [pin for name, pin in then.items() if name not in now]:
        python("-m", "pip", "install", "--quiet", "--no-deps", "--target", tree, *dropped)
    python("-m", "compileall", "-q", tree / "pipeline")
    return tree
