"""Creates and migrates the tables, and prepares a connection to use them."""

import json
import re
from collections.abc import Iterable
from datetime import date, time
from decimal import Decimal

from pipeline.clock import SECOND_NS
from pipeline.config.rulebook import Rulebook, Rules
from pipeline.kinds import QUOTES, RECORD_KINDS, InputColumn, Type
from pipeline.release import installed_release
from pipeline.store.database import Database, quoted
from pipeline.store.home import migrations

_SQL_TYPES = {
    Type.FLAG: "boolean",
    Type.TIME: "bigint",
    Type.DATE: "date",
    Type.PRICE: "decimal(18, 4)",
    Type.QUANTITY: "integer",
    Type.COUNT: "integer",
    Type.SEQUENCE: "bigint",
}
_PARAMETER_TYPES = {
    Decimal: "decimal(28, 9)",
    int: "integer",
    bool: "boolean",
    date: "date",
    time: "time",
    str: "varchar",
    list: "varchar[]",
}


def schema_version(db: Database) -> int:
    is_set_up = db.value("select count(*) from duckdb_tables() where table_name = 'schema_migrations'")
    return db.value("select max(version) from schema_migrations") if is_set_up else 0


def is_up_to_date(db: Database) -> bool:
    return schema_version(db) >= max(migrations()) and not _alterations(db)


def migrate(db: Database) -> None:
    if is_up_to_date(db):
        return
    current = schema_version(db)
    db.execute("begin; create table if not exists schema_migrations (version integer not null)")
    for version, path in migrations().items():
        if version > current:
            db.execute(path.read_text(encoding="utf-8"))
            db.execute("insert into schema_migrations values ($version)", version=version)
    for statement in _alterations(db):
        db.execute(statement)
    # Without the checkpoint, a schema change can leave a log that DuckDB cannot replay.
    db.execute("commit; checkpoint")


def prepare(db: Database, rulebook: Rulebook) -> None:
    """Macros, views and the rulebook are temporary: the file holds data alone, and no code is run from a home."""
    db.set("release", installed_release())
    db.run("rules/terms")
    use_rulebook(db, rulebook)
    db.run("rules/ladder")
    db.run("rules/evidence")
    db.run("rules/coverage")
    db.run("casework/stages")


def types_for_reading(db: Database, table: str) -> dict[str, str]:
    """Codes are read as text: an earlier release may have taken one that this release does not."""
    described = db.execute(f"select column_name, column_type from (describe {table})").fetchall()
    return {name: "varchar" if sql_type.startswith("ENUM") else sql_type for name, sql_type in described}


def columns_for_reading(table: str, types: dict[str, str]) -> str:
    """Selects kept rows in today's columns. One that was declared since takes its default."""
    declared = _input_tables().get(table, {})
    selected = []
    for name, sql_type in types.items():
        value = f'"{name}"::{sql_type}'
        column = declared.get(name)
        if isinstance(column, InputColumn) and column.default is not None:
            value = f"coalesce({value}, {quoted(column.default)})"
        selected.append(f'{value} as "{name}"')
    return ", ".join(selected)


def allow_codes(db: Database, table: str, query: str) -> None:
    """Makes room in a table for the codes in these rows."""
    for name, column in _input_tables().get(table, {}).items():
        if isinstance(column, InputColumn) and column.type is Type.CODE:
            known = _codes_of(db.value(f"select column_type from (describe {table}) where column_name = '{name}'"))
            found = db.column(f'select distinct "{name}" from ({query}) where "{name}" is not null order by 1')
            if not set(found) <= set(known):
                db.execute(f'alter table {table} alter "{name}" type {_enum([*known, *found])}')


def use_rulebook(db: Database, rulebook: Rulebook) -> None:
    """Fills `rulebook_periods`. Seconds become integer nanoseconds: timer_seconds is timer_ns."""
    periods = [{"effective": (start, "date"), **_parameters(rules)} for start, rules in rulebook.periods.items()]
    structure = json.dumps([{name: sql_type for name, (_, sql_type) in periods[0].items()}])
    values = json.dumps([{name: value for name, (value, _) in period.items()} for period in periods], default=str)
    db.execute(
        "create or replace temp table rulebook_periods as "
        f"select unnest(from_json_strict($values, '{structure}'), max_depth := 2)",
        values=values,
    )


def _parameters(rules: Rules) -> dict[str, tuple[object, str]]:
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
            parameters[name] = (f"{value:f}" if isinstance(value, Decimal) else value, _PARAMETER_TYPES[type(value)])
    return parameters


def _input_tables() -> dict[str, dict[str, InputColumn | str]]:
    """The tables that follow from pipeline/kinds.py: each column as declared there, or its SQL type."""
    tables: dict[str, dict[str, InputColumn | str]] = {}
    provenance = {"record_key": "bigint", "line": "integer", "is_first_row": "boolean"}
    for kind in RECORD_KINDS:
        dated = {"trade_date": "date"} if kind.dated_by else {}
        tables[kind.name] = {**dated, **kind.stored, **provenance}
        tables[f"superseded_{kind.name}"] = {**tables[kind.name], "superseded_by": "integer"}
    tables[QUOTES.name] = {"trade_date": "date", **QUOTES.stored, "tape_id": "integer", "line": "bigint"}
    return tables


def _alterations(db: Database) -> list[str]:
    """What the input tables lack. A column or a code that a release declares needs no migration of its own."""
    stored = "select table_name, column_name, data_type from duckdb_columns() where database_name = current_database()"
    types = {(table, name): sql_type for table, name, sql_type in db.execute(stored).fetchall()}
    statements = []
    for table, columns in _input_tables().items():
        if not any((table, name) in types for name in columns):
            definitions = ", ".join(f'"{name}" {_sql_type(column)}' for name, column in columns.items())
            statements.append(f"create table {table} ({definitions})")
            continue
        for name, column in columns.items():
            if (table, name) not in types:
                statement = f'alter table {table} add column "{name}" {_sql_type(column)}'
                if isinstance(column, InputColumn) and column.default is not None:
                    statement += f" default {quoted(column.default)}"
                statements.append(statement)
            elif isinstance(column, InputColumn) and column.type is Type.CODE:
                known = _codes_of(types[table, name])
                if not set(column.codes) <= set(known):
                    statements.append(f'alter table {table} alter "{name}" type {_enum([*known, *column.codes])}')
    return statements


def _sql_type(column: InputColumn | str) -> str:
    if isinstance(column, str):
        return column
    return _enum(column.codes) if column.type is Type.CODE else _SQL_TYPES.get(column.type, "varchar")


def _enum(codes: Iterable[str]) -> str:
    return f"enum ({', '.join(map(quoted, dict.fromkeys(codes)))})"


def _codes_of(enum_type: str) -> list[str]:
    return re.findall("'([^']*)'", enum_type)
