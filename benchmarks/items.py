"""What one more item costs: a row of a file, a small file, a source's set. Each is timed at two sizes."""

import shutil
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

from benchmarks.measure import FLOORWATCH, Cost, by_turns, floorwatch, python
from benchmarks.nights import newest_cases, on_empty_home
from benchmarks.shapes import Shape
from pipeline.clock import today

_DETAILS = '[casework]\ncontact = ["Synthetic contact"]\npayment = ["Synthetic account"]\n'
_SOURCE = '[[source]]\ntables = { tickets = "*/orders.csv" }\norders = "select * from tickets"\n'
_FEW_ROWS, _FEW_NIGHTS = 20, 5


def items(folder: Path) -> None:
    _rows_of_casework(folder)
    few, many = (folder / str(nights) for nights in (_FEW_NIGHTS, 10 * _FEW_NIGHTS))
    for inbox in (few, many):
        floorwatch("simulate", inbox, "--orders", 20, "--nights", inbox.name)
    _show_each("a small file", 3 * _FEW_NIGHTS, partial(on_empty_home, few), partial(on_empty_home, many))
    for path in (*few.glob("*/[se]*.csv"), *many.glob("*/[se]*.csv")):
        path.unlink()
    (config := folder / "source.toml").write_text(_SOURCE)
    as_sets = (partial(on_empty_home, inbox, "--config", config) for inbox in (few, many))
    _show_each("a source's set, with one query", _FEW_NIGHTS, *as_sets)


def ragged(folder: Path) -> None:
    """A file that is all faults must be refused without being read to its end."""
    floorwatch("simulate", folder / "night", "--orders", 20)
    header = next((folder / "night").rglob("orders.csv")).read_text().splitlines()[0]
    inbox = folder / "inbox"
    inbox.mkdir()
    (inbox / "orders.csv").write_text("\n".join([header, *(f"O{row},too,short" for row in range(10**6))]))
    homes = (folder / f"home-{number}" for number in count())
    (cost,) = by_turns(3, lambda: python(*FLOORWATCH, "run", inbox, "--home", next(homes), "--quiet", status=3))
    print(f"| refusing a million ragged rows | {cost} | | | | |", flush=True)


def _rows_of_casework(folder: Path) -> None:
    home, config = folder / "home", folder / "details.toml"
    config.write_text(f"{_DETAILS}[rules]\ncompare_with_floor = false\n")  # since everyone there is an abuser
    inbox = Shape(orders=75_000, members=300, abuser_every=1).written_to(folder / "floor")
    floorwatch("run", inbox, "--home", home, "--config", config, "--quiet")
    cases = list(newest_cases(home))[: 10 * _FEW_ROWS]

    def on_a_copy(name: str, header: str, row: str, rows: int) -> Cost:
        copy, files = folder / "copy", folder / f"{name}-{rows}"
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(home, copy)
        files.mkdir(exist_ok=True)
        (files / f"{name}.csv").write_text("\n".join([header, *map(row.format, cases[:rows])]))
        return floorwatch("run", files, "--home", copy, "--quiet")

    def show_rows(what: str, name: str, header: str, row: str) -> None:
        _show_each(what, _FEW_ROWS, *(partial(on_a_copy, name, header, row, rows) for rows in (_FEW_ROWS, len(cases))))

    assert len(cases) == 10 * _FEW_ROWS
    show_rows("a row of a `decisions` file", "decisions", "case_id,decision,reviewer,reason", "{},confirm,Bench,Bench")
    shutil.rmtree(home)
    (folder / "copy").rename(home)
    steps = "case_id,action,done_by,amount,happened_on"
    show_rows("a payment in a `steps` file", "steps", steps, f"{{}},pay,Bench,100,{today()}")
    show_rows(
        "a `serve` in a `steps` file, which also issues the notice", "steps", steps, f"{{}},serve,Bench,,{today()}"
    )


def _show_each(what: str, few: int, *works: Callable[[], Cost]) -> None:
    """`works` do `few` items and ten times as many. The difference leaves out the fixed cost."""
    less, more = by_turns(3, *works)
    each = (more.seconds - less.seconds) / (9 * few)
    print(f"| {what}: {each * 1000:.0f} ms each; {10 * few} | {more} | {few} | {less} | | |", flush=True)
