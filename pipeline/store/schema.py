"""Creates and migrates the tables, and prepares a connection to use them."""

import json
from decimal import Decimal

from pipeline.clock import SECOND_NS
from pipeline.config.rulebook import Rulebook, Rules
from pipeline.kinds import QUOTES, RECORD_KINDS, Column, Kind, Type
from pipeline.store.database import Database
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


def schema_version(db: Database) -> int:
    is_set_up = db.value("select count(*) from duckdb_tables() where table_name = 'schema_migrations'")
    return db.value("select max(version) from schema_migrations") if is_set_up else 0


def migrate(db: Database) -> None:
    current = schema_version(db)
    if current >= max(migrations()):
        return
    db.execute("begin; create table if not exists schema_migrations (version integer not null)")
    for version, path in migrations().items():
        if version > current:
            db.execute(path.read_text(encoding="utf-8"))
            db.execute("insert into schema_migrations values ($version)", version=version)
    for kind in RECORD_KINDS:
        provenance = {"record_key": "bigint", "line": "integer", "is_first_row": "boolean"}
        _ensure_table(db, kind.name, _columns(kind) | provenance)
        _ensure_table(db, f"superseded_{kind.name}", _columns(kind) | provenance | {"superseded_by": "integer"})
    _ensure_table(db, QUOTES.name, _columns(QUOTES) | {"tape_id": "integer", "line": "bigint"})
    # Without the checkpoint, a schema change can leave a log that DuckDB cannot replay.
    db.execute("commit; checkpoint")


def prepare(db: Database, rulebook: Rulebook) -> None:
    """Macros, views and the rulebook are temporary: the file holds data alone, and this release judges it."""
    db.run("session/terms")
    db.run("session/ladder")
    use_rulebook(db, rulebook)
    db.execute("create or replace temp table changed_dates (kind varchar, trade_date date)")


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
    }
    for name, value in rules:
        if isinstance(value, Decimal) and name.endswith("_seconds"):
            parameters[name.replace("_seconds", "_ns")] = (ns(value), "bigint")
        elif not isinstance(value, dict):
            sql_type = {Decimal: "decimal(28, 9)", int: "integer", bool: "boolean"}.get(type(value), "date")
            parameters[name] = (f"{value:f}" if isinstance(value, Decimal) else value, sql_type)
    return parameters


def _columns(kind: Kind) -> dict[str, str]:
    dated = {"trade_date": "date"} if kind.dated_by else {}
    return dated | {name: _sql_type(column) for name, column in kind.stored.items()}


def _sql_type(column: Column) -> str:
    if column.type is Type.CODE:
        return "enum (" + ", ".join(f"'{code}'" for code in column.codes) + ")"
    return _SQL_TYPES.get(column.type, "varchar")


def _ensure_table(db: Database, table: str, columns: dict[str, str]) -> None:
    """A column that a later release declares is added when its migration runs."""
    definitions = {name: f'"{name}" {sql_type}' for name, sql_type in columns.items()}
    db.execute(f"create table if not exists {table} ({', '.join(definitions.values())})")
    for name in definitions.keys() - set(db.column(f"select column_name from (describe {table})")):
        db.execute(f"alter table {table} add column {definitions[name]}")
