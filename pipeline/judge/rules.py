"""Gives the models what every one of them may read: the rulebook, the checks and the release."""

import json
from dataclasses import asdict
from datetime import date, time
from decimal import Decimal
from functools import partial

from pipeline import clock
from pipeline.clock import SECOND_NS, special_days
from pipeline.config.rulebook import Rulebook, Rules
from pipeline.judge.checks import all_checks
from pipeline.models.graph import Graph
from pipeline.release import installed_release
from pipeline.store.database import Database

_SQL_TYPES = {
    Decimal: "decimal(28, 9)",
    int: "integer",
    bool: "boolean",
    date: "date",
    time: "time",
    str: "varchar",
    list: "varchar[]",
}


def graph_under(db: Database, rulebook: Rulebook) -> Graph:
    """The models under this rulebook, with no date in scope and nothing asked to be done again."""
    db.load_macros()
    periods = [{"effective": (start, "date"), **_columns(rules)} for start, rules in rulebook.periods.items()]
    return Graph(
        db,
        rulebook=json.dumps([{name: value for name, (value, _) in period.items()} for period in periods], default=str),
        rulebook_columns=json.dumps([{name: sql_type for name, (_, sql_type) in periods[0].items()}]),
        checks=json.dumps([asdict(check) for check in all_checks().values()]),
        installed_release=installed_release(),
        holidays=partial(special_days, "public"),
        half_days=partial(special_days, "half_day"),
        today=clock.today,
        dates=[],
        case_ids=[],
        redo_from=date.max,
        is_rulebook_new=False,
        is_undoing=False,
        with_all_figures=False,
    )


def _columns(rules: Rules) -> dict[str, tuple[object, str]]:
    """Each parameter as a value and an SQL type. Seconds become integer nanoseconds."""

    def ns(seconds: Decimal) -> int:
        return int(seconds * SECOND_NS)

    points = [{"legs": legs, "ns": ns(seconds)} for legs, seconds in sorted(rules.entry_seconds.items())]
    parameters: dict[str, tuple[object, str]] = {
        "version": (rules.version, "varchar"),
        "entry_points": (points, "struct(legs integer, ns bigint)[]"),
        "task_ns": ({task: ns(seconds) for task, seconds in rules.task_seconds.items()}, "map(varchar, bigint)"),
        "fine_schedule": (rules.fines, "map(varchar, decimal(14, 2)[])"),
        "increments": (rules.increments, "map(varchar, decimal(18, 4)[])"),
        "watch_odds_ratios": (rules.watch_odds_ratios, "map(varchar, decimal(18, 4))"),
        "watch_limit_factors": (rules.watch_limit_factors, "map(varchar, decimal(18, 4))"),
        "watch_member_weights": (rules.watch_member_weights, "map(varchar, bigint)"),
        "check_modes": (rules.checks, "map(varchar, varchar)"),
    }
    for name, value in rules:
        if isinstance(value, Decimal) and name.endswith("_seconds"):
            parameters[name.replace("_seconds", "_ns")] = (ns(value), "bigint")
        elif not isinstance(value, dict):
            parameters[name] = (f"{value:f}" if isinstance(value, Decimal) else value, _SQL_TYPES[type(value)])
    return parameters
