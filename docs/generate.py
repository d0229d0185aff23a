"""Rewrites the parts of the docs that come from the code: `make docs`. With --check it only compares."""

import re
import sys
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

from pipeline.config.rulebook import Rules, parameters
from pipeline.kinds import KINDS, Need
from pipeline.procedure import STEPS
from pipeline.read import limits
from pipeline.resources import SQL
from pipeline.rules.catalog import catalog
from pipeline.rules.checks import Check, all_checks

_NEEDS = {Need.VALUE: "**{}**", Need.HEADER: "{}†", Need.NOTHING: "{}"}
_ALSO_DRAWN = ("order_facts", "snapshot_facts", "execution_facts", "findings")
_NOT_DRAWN = ("tape_nbbo", "tape_cover", "holds", "watch_doubts")  # each would look like a step of the main road
_SHARES = {"snapshots": "the Snapshots", "submitted": "those submitted"}


def _table(labels: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [labels, ["---"] * len(labels), *rows])


def _checks(kind: str) -> str:
    rows = (
        [f"`{check.id}`", check.finds, check.rule, ", ".join(f"`{need}`" for need in check.needs), _repeats(check)]
        for check in all_checks().values()
        if check.kind == kind
    )
    width = 5 if kind == "conduct" else 4
    return _table(["check", "instance", "rule", "needs one of", "repeated"][:width], (row[:width] for row in rows))


def _repeats(check: Check) -> str:
    if not check.is_repeated:
        return ""
    share = f"; `{check.share_parameter}` of {_SHARES[check.share_of]}" if check.share_of else ""
    return ("once is enough" if check.is_once_enough else "`min_repeats`") + share


def _parameters() -> str:
    rows = (
        [f"`{name}`", f"`{Rules.defaults().toml_value(name)}`", about["meaning"], about["origin"]]
        for name, about in parameters().items()
        if not name.startswith("watch_")  # watchlist.md has them beside their formulas
    )
    return _table(["parameter", "default", "meaning", "origin"], rows)


def _kinds() -> str:
    def listed(names: Iterable[str], kind: str) -> str:
        columns = (KINDS[kind].columns[name] for name in names)
        return ", ".join(
            _NEEDS[column.need].format(column.name)
            + (f" ({', '.join(f'`{code}`' for code in column.codes)})" if column.codes else "")
            + (f" [{str(column.default).lower()}]" if column.default is not None else "")
            for column in columns
        )

    rows = (
        [
            f"`{name}`",
            kind.row_is,
            *(listed((column.name for column in part), name) for part in (kind.record, kind.row)),
        ]
        for name, kind in KINDS.items()
    )
    return _table(["kind", "one row per", "columns of the record", "columns of the row"], rows)


def _steps() -> str:
    rows = (
        [f"`{rule.name}`", rule.means, ", ".join(rule.from_stages) or "any", rule.to_stage or "", rule.role]
        for rule in STEPS.values()
    )
    return _table(["step", "means", "from", "to", "at the desk"], rows)


def _limits() -> str:
    rows = [
        ("a file, as delivered or unpacked", f"{limits.MAX_FILE_BYTES // 2**30} GiB", "file"),
        ("a workbook, unpacked", f"{limits.MAX_WORKBOOK_BYTES // 2**20} MiB", "file"),
        ("rows in a file", f"{limits.MAX_ROWS:,}", "file"),
        ("columns", f"{limits.MAX_COLUMNS:,}", "file"),
        ("a line", f"{limits.MAX_LINE_BYTES // 2**20} MiB", "file"),
        ("rows above the header", f"{limits.MAX_TITLE_ROWS}", "file"),
        ("unreadable cells in a file", f"{limits.MAX_UNREADABLE_CELLS:,}", "file"),
        ("a field", f"{limits.MAX_FIELD_CHARACTERS:,} characters", "record"),
        ("an id", f"{limits.MAX_ID_CHARACTERS} characters", "record"),
        ("legs of a record", f"{limits.MAX_LEGS}", "record"),
    ]
    return _table(["what", "limit", "beyond it, floorwatch does not load the"], rows)


def _graph() -> str:
    shown = {name for name, model in catalog().items() if model.is_stored and name not in _NOT_DRAWN} | {*_ALSO_DRAWN}

    @cache
    def nearest(name: str) -> set[str]:
        """The drawn models and input tables that this model reads, directly or through others that are not drawn."""
        names = catalog()[name].inputs.live
        through = (other for other in names - shown if other in catalog())
        return {*names & {*shown, *KINDS}, *(found for other in through for found in nearest(other))}

    reads = {name: nearest(name) - {name} for name in shown}

    def behind(name: str) -> set[str]:
        return {further for direct in reads.get(name, ()) for further in (direct, *behind(direct))}

    def node(name: str) -> str:
        return name if name in shown else f"{name}([{name}])"

    arrows = (
        f"    {node(source)} --> {name}\n"
        for name, sources in sorted(reads.items())
        for source in sorted(sources - {further for source in sources for further in behind(source)})
    )
    return f"```mermaid\nflowchart TD\n{''.join(arrows)}```\n"


def _lineage() -> str:
    stops = (
        "period_listing",
        "fines",
        "cases",
        "raised_alerts",
        "unlisted_instances",
        "instances",
        "slow_submission",
        "snapshot_times",
        "snapshots",
    )
    path = [stops[0], *(name for start, end in pairwise(stops) for name in _shortest_path(start, end)[1:])]
    links = (
        f"[`{name}`](../sql/{catalog()[name].path.relative_to(SQL)})" if name in catalog() else f"the input `{name}`"
        for name in path
    )
    return " →\n".join(links) + "\n"


def _shortest_path(start: str, end: str) -> list[str]:
    """By refs, passing over the models that only say which rows are stale."""
    paths = deque([[start]])
    while paths[0][-1] != end:
        path = paths.popleft()
        names = catalog()[path[-1]].inputs.live if path[-1] in catalog() else ()
        paths += ([*path, name] for name in sorted(names) if name not in path and not name.startswith("stale_"))
    return paths[0]


_PARTS: dict[str, Callable[[], str]] = {
    "conduct checks": lambda: _checks("conduct"),
    "control checks": lambda: _checks("control"),
    "parameters": _parameters,
    "kinds": _kinds,
    "steps": _steps,
    "limits": _limits,
    "graph": _graph,
    "a fine's lineage": _lineage,
}


def regenerated(text: str) -> str:
    marked = re.compile(r"(<!-- generated: ([\w ']+) -->\n).*?(<!-- end -->)", re.DOTALL)
    return marked.sub(lambda found: f"{found[1]}\n{_PARTS[found[2]]()}\n{found[3]}", text)


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if "--check" not in sys.argv:
            page.write_text(regenerated(text), encoding="utf-8")
        elif regenerated(text) != text:
            sys.exit(f"{page} is out of date: run make docs")
