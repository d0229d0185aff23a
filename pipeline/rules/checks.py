"""The checks, each of which is one file in sql/checks, and the graph that runs them under a rulebook."""

import json
import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from datetime import date, time
from decimal import Decimal
from functools import cache, partial

import duckdb
import jinja2
from jinja2.meta import find_undeclared_variables

from pipeline import clock
from pipeline.clock import SECOND_NS, special_days
from pipeline.config.rulebook import Rulebook, Rules, parameters
from pipeline.config.settings import Settings
from pipeline.errors import did_you_mean
from pipeline.kinds import HISTORY, MEMBERS, TRAIL_KINDS, TRAIL_NAMES
from pipeline.release import installed_release
from pipeline.rules.catalog import Model, UnusableModelError, catalog, models_in
from pipeline.rules.graph import Graph
from pipeline.store.database import Database
from pipeline.store.schema import new_database

ADVICES = tuple(HISTORY.columns["advice"].codes)
DEFAULT_ADVICE = "C-2"

# The test of Advice C-2 for any use of Snapshot, as filed.
PURPOSE = (
    "for the purpose of obtaining favorable priority or trade-through conditions or avoiding unfavorable priority or "
    "trade-through conditions"
)

_REQUIRED = ("title", "kind", "rule", "records", "finds", "finding", "review")
_SHARES = {"share of snapshots": "snapshots", "share of submitted": "submitted", "any share": None}

_SQL_TYPES = {
    Decimal: "decimal(28, 9)",
    int: "integer",
    bool: "boolean",
    date: "date",
    time: "time",
    str: "varchar",
    list: "varchar[]",
}

_COLUMNS = ("trade_date", "member_id", "record_key", "record_id", "is_instance")


@dataclass(frozen=True)
class Check:
    id: str
    title: str
    kind: str
    rule: str
    review: str
    conduct: str  # completes "The member ..."
    advice: str = DEFAULT_ADVICE
    records: Sequence[str] = ()
    finds: str = ""
    finding: str = ""  # a jinja2 template over an instance's figures
    for_the_member: str = ""  # the same for a letter or a notice, where `finding` has words of staff's own
    clear: str = ""  # the same for a record that is no instance; may be empty
    is_repeated: bool = False
    share_of: str | None = None
    rests_on: Sequence[str] = ()  # the kinds in which a record that is set aside could change an instance
    share_parameter: str = "min_share"
    is_once_enough: bool = False
    needs: Sequence[str] = ()  # optional columns, as kind.column, of which the check needs at least one

    @property
    def turns_on_purpose(self) -> bool:
        """Whether it charges a use of Snapshot (Rule 1069) under Advice C-2."""
        return "Advice C-2" in self.rule and "Rule 1069" in self.rule


@cache
def all_checks() -> dict[str, Check]:
    return {model.name: _described(model) for model in models_in("checks")}


def check_named(check_id: str) -> Check:
    """The check with this id, or a stand-in for one that an alert names and this release no longer has."""
    if check_id in all_checks():
        return all_checks()[check_id]
    title = check_id.replace("_", " ")
    rule, review = "as an earlier release of floorwatch read it", "This release no longer has the check."
    return Check(check_id, title.capitalize(), "conduct", rule, review, f"was flagged for {title}")


def title_of(check_id: str) -> str:
    return check_named(check_id).title


def _described(model: Model) -> Check:
    fields = model.fields
    records = fields.get("records", "").split(", ")
    faults = [f"it lacks the comment '-- {name}: ...'" for name in _REQUIRED if name not in fields]
    if fields.get("kind") not in ("conduct", "control"):
        faults.append("its kind must be conduct or control")
    if not set(records) <= TRAIL_NAMES:
        faults.append("its records must be orders, snapshots or executions")
    if fields.get("repeated", "any share") not in _SHARES:
        faults.append(f"repeated must be one of: {', '.join(_SHARES)}")
    needs = fields["needs"].split(", ") if "needs" in fields else []
    if not set(needs) <= {f"{kind.name}.{name}" for kind in TRAIL_KINDS for name in kind.stored}:
        faults.append("what it needs must be columns, as in orders.rots_present")
    rests_on = fields["rests_on"].split(", ") if "rests_on" in fields else [kind.name for kind in TRAIL_KINDS]
    if not set(rests_on) <= {*TRAIL_NAMES, MEMBERS.name}:
        faults.append("it can rest on orders, snapshots, executions and members")
    if fields.get("advice", DEFAULT_ADVICE) not in ADVICES:
        faults.append(f"its advice must be one of {', '.join(HISTORY.columns['advice'].codes)}")
    if fields.get("share", "min_share") not in parameters():
        faults.append("its share must name a parameter")
    if fields.get("repeats", "1") != "1":
        faults.append("repeats takes only 1; without it, min_repeats applies")
    if "ref(" not in model.sql:
        faults.append("it must name what it reads, as in {{ ref('snapshot_facts') }}")
    if faults:
        raise UnusableModelError(model, faults[0])
    return Check(
        id=model.name,
        advice=fields.get("advice", DEFAULT_ADVICE),
        records=records,
        for_the_member=fields.get("for_the_member", fields["finding"]),
        clear=fields.get("clear", ""),
        conduct=fields.get("conduct", f"was flagged for {fields['title'].lower()}"),
        is_repeated="repeated" in fields,
        share_of=_SHARES.get(fields.get("repeated", "")),
        rests_on=rests_on,
        share_parameter=fields.get("share", "min_share"),
        is_once_enough=fields.get("repeats") == "1",
        needs=needs,
        **{name: fields[name] for name in _REQUIRED if name != "records"},
    )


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


def require_usable_checks(environment: jinja2.Environment) -> None:
    """Tries each check and its sentences on an empty database, and raises for the first that fails."""
    with closing(new_database()) as db:
        graph, known = graph_under(db, Settings.defaults().rulebook), {*catalog(), *db.tables()}
        for check in all_checks().values():
            model = catalog()[check.id]
            _require_inputs(model, known)
            _require_sentences(model, check, _columns_of(model, graph), environment)


def _require_inputs(model: Model, known: set[str]) -> None:
    for name in sorted(model.inputs.names - known):
        if not name.startswith("$"):
            raise UnusableModelError(model, f"there is no model or table {name}{did_you_mean(name, known)}")


def _columns_of(model: Model, graph: Graph) -> set[str]:
    query = graph.query(model.name, "limit 0")
    if unknown := sorted(name for name in model.inputs.names if name[0] == "$" and not graph.arguments_of(name)):
        raise UnusableModelError(model, f"{unknown[0]} is no argument; a parameter is a column of ref('rulebook')")
    try:
        columns = {column[0] for column in graph.db.execute(query, **graph.arguments_of(query)).description}
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        hint = " Name a model as {{ ref('name') }}" if cause.startswith("Catalog Error: Table") else ""
        raise UnusableModelError(model, cause + hint) from None
    if lacking := [name for name in _COLUMNS if name not in columns]:
        raise UnusableModelError(model, f"its select must give the column {lacking[0]}")
    return columns


def _require_sentences(model: Model, check: Check, columns: set[str], environment: jinja2.Environment) -> None:
    for field, sentence in (("finding", check.finding), ("clear", check.clear)):
        optional = set(re.findall(r"(\w+) is defined", sentence))  # figures that an earlier release stored
        try:
            unknown = sorted(find_undeclared_variables(environment.parse(sentence)) - columns - optional)
        except jinja2.TemplateSyntaxError as error:
            raise UnusableModelError(model, f"in '-- {field}:', {error.message}") from None
        if unknown:
            nearest = did_you_mean(unknown[0], columns)
            raise UnusableModelError(model, f"'-- {field}:' names {unknown[0]}, which its select lacks{nearest}")
