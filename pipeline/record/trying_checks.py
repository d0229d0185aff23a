"""Finds the slip in a check that a site wrote. All checks run as one query, whose error would name no file."""

import re
from contextlib import closing

import duckdb
import jinja2
from jinja2.meta import find_undeclared_variables

from pipeline.config.settings import Settings
from pipeline.errors import did_you_mean
from pipeline.judge.checks import Check, all_checks
from pipeline.judge.rules import graph_under
from pipeline.models.catalog import Model, UnusableModelError, catalog
from pipeline.models.graph import Graph
from pipeline.render.html import environment
from pipeline.store.database import Database
from pipeline.store.schema import migrate

_COLUMNS = ("trade_date", "member_id", "record_key", "record_id", "is_instance")


def require_usable_checks() -> None:
    """Tries each check and its sentences on an empty database, and raises for the first that fails."""
    with closing(Database.open(None)) as db:
        migrate(db)
        graph, known = graph_under(db, Settings.defaults().rulebook), {*catalog(), *db.tables()}
        for check in all_checks().values():
            model = catalog()[check.id]
            _require_inputs(model, known)
            _require_sentences(model, check, _columns_of(model, graph))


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


def _require_sentences(model: Model, check: Check, columns: set[str]) -> None:
    for field, sentence in (("finding", check.finding), ("clear", check.clear)):
        optional = set(re.findall(r"(\w+) is defined", sentence))  # figures that an earlier release stored
        try:
            unknown = sorted(find_undeclared_variables(environment().parse(sentence)) - columns - optional)
        except jinja2.TemplateSyntaxError as error:
            raise UnusableModelError(model, f"in '-- {field}:', {error.message}") from None
        if unknown:
            nearest = did_you_mean(unknown[0], columns)
            raise UnusableModelError(model, f"'-- {field}:' names {unknown[0]}, which its select lacks{nearest}")
