"""What holds for every model in sql/."""

import json
import re

import duckdb
import jinja2
import pytest

from pipeline import release, resources
from pipeline.rules.catalog import BUILD, PLAIN_SQL, Model, all_inputs, catalog, models_in
from pipeline.store.database import Database
from pipeline.store.parts import KEYS
from pipeline.store.schema import migrate


def statements_of(model):
    """The model as DuckDB's own parser reads it, with a placeholder for each input that it declares."""

    def declared(*_, **__):
        return "(select 1)"

    inputs = dict.fromkeys(("ref", "past", "previous", "changes", "in_scope"), declared) | {"has_rows": bool}
    sql = jinja2.Environment(line_statement_prefix="--%").from_string(model.sql).render(**inputs, models_in=models_in)
    parsed = json.loads(duckdb.execute("select json_serialize_sql(?)", [sql]).fetchone()[0])
    assert not parsed["error"], f"{model.name}: {parsed['error_message']}"
    return parsed["statements"]


def undeclared_reads(node, steps=frozenset()):
    """The tables, session variables and files that a parsed query reads by itself."""
    if isinstance(node, list):
        return {name for child in node for name in undeclared_reads(child, steps)}
    if not isinstance(node, dict):
        return set()
    found = set()
    if node.get("type") == "RECURSIVE_CTE_NODE":
        steps |= {node["cte_name"]}
    for step in node.get("cte_map", {}).get("map", []):
        found |= undeclared_reads(step["value"], steps)
        steps |= {step["key"]}
    if node.get("type") == "BASE_TABLE" and (node["table_name"] not in steps or node["schema_name"]):
        found.add(node["table_name"])
    if node.get("type") == "TABLE_FUNCTION":
        found.add(node["function"]["function_name"])
    if node.get("function_name") == "getvariable":
        found.add("getvariable")
    return found | undeclared_reads([child for key, child in node.items() if key != "cte_map"], steps)


def test_each_model_is_one_select_that_reads_only_what_it_declares():
    for model in catalog().values():
        (statement,) = statements_of(model)
        assert undeclared_reads(statement) == set(), model.path


@pytest.mark.parametrize(
    ("sql", "read"),
    [
        ("select * from {{ ref('cases') }} inner join fines using (member_id)", "fines"),
        ("select (select max(run) from runs) from {{ ref('cases') }}", "runs"),
        ("with days as (select * from days) select * from days", "days"),
        ("with days as (select 1) select * from main.days", "days"),
        ("select * from query_table('cases')", "query_table"),
        ("select getvariable('scope_from')", "getvariable"),
    ],
)
def test_an_undeclared_read_is_found(sql, read, tmp_path):
    assert undeclared_reads(statements_of(Model("made_up", tmp_path, {}, sql))) == {read}


def test_no_macro_reads_a_table():
    for path in (resources.SQL / "macros").glob("*.sql"):
        assert not re.search(r"\b(select|getvariable|as table)\b", re.sub("--.*", "", path.read_text())), path


def test_each_input_is_a_model_a_table_or_given_by_a_caller():
    db = Database.open(None)
    migrate(db)
    known = {*catalog(), *db.tables(), BUILD}
    for model in catalog().values():
        opening = model.path.read_text().partition("\n\n")[0]
        for name in model.inputs.names - known:
            assert name.startswith("$") or f"`{name}`" in opening, f"{model.path} does not say what {name} is"


def test_a_model_has_a_table_of_its_name_just_if_it_is_stored_and_archived():
    db = Database.open(None)
    migrate(db)
    stored = {model.name for model in catalog().values() if model.is_stored}
    assert stored == catalog().keys() & set(db.tables())
    assert stored <= KEYS.keys()


def test_each_model_says_what_it_is_and_how_it_is_kept():
    for model in catalog().values():
        assert model.path.read_text().startswith("-- "), model.path
        if model not in models_in("checks"):
            assert model.fields.keys() <= {"materialized", "replaces", "only_if", "joins"}, model.path


def test_each_model_is_used():
    code = "".join(path.read_text() for path in resources.PACKAGE.rglob("*.py"))
    read = {name for model in catalog().values() for name in model.inputs.names}
    read |= {model.replaces[0] for model in catalog().values() if model.is_stored}
    # These are asked for by a prefix and a word.
    prefixed = ("export_", "found_", "format_1_", "evidence_")
    assert [name for name in catalog() if not (name in read or f'"{name}"' in code or name.startswith(prefixed))] == []


def test_only_plain_sql_writes():
    writing = re.compile(r"^\s*(insert|update|delete|create|drop|set)\b", re.MULTILINE)
    folders = {
        path.relative_to(resources.SQL).parts[0]
        for path in resources.SQL.rglob("*.sql")
        if writing.search(path.read_text())
    }
    assert folders == set(PLAIN_SQL)


def test_no_stored_model_reads_one_that_is_left_out_of_the_name_of_a_release():
    read = {name for model in catalog().values() if model.is_stored for name in all_inputs(model).names}
    folders = {catalog()[name].path.relative_to(resources.SQL).parts[0] for name in read & catalog().keys()}
    assert folders & release.ONLY_SHOWS == set()
