"""Creates and migrates the tables."""

import re
from collections.abc import Iterable
from pathlib import Path

import duckdb

from pipeline.kinds import QUOTES, RECORD_KINDS, SOURCE_LINES, InputColumn, Type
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


def schema_version(db: Database) -> int:
    try:
        return int(db.value("select max(version) from schema_migrations"))
    except duckdb.CatalogException:
        return 0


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


def types_for_reading(db: Database, table: str) -> dict[str, str]:
    """The type of each column in archived parts. Codes are text: an earlier release may have taken other ones."""
    described = db.execute(f"select column_name, column_type from (describe {table})").fetchall()
    return {name: "varchar" if sql_type.startswith("ENUM") else sql_type for name, sql_type in described}


def allow_codes(db: Database, table: str, query: str) -> None:
    """Makes room in a table for the codes in these rows."""
    for name, column in _input_tables().get(table, {}).items():
        if isinstance(column, InputColumn) and column.type is Type.CODE:
            known = _codes_of(db.value(f"select column_type from (describe {table}) where column_name = '{name}'"))
            found = db.column(f'select distinct "{name}" from ({query}) where "{name}" is not null order by 1')
            if not set(found) <= set(known):
                db.execute(f'alter table {table} alter "{name}" type {_enum([*known, *found])}')


def _input_tables() -> dict[str, dict[str, InputColumn | str]]:
    """The tables that follow from pipeline/kinds.py: each column as declared there, or its SQL type."""
    tables: dict[str, dict[str, InputColumn | str]] = {}
    provenance = {"record_key": "bigint", "line": "integer", "is_first_row": "boolean", SOURCE_LINES: "varchar"}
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
                statements.append(f'alter table {table} add column "{name}" {_sql_type(column)}')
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


def new_database(path: Path | None = None) -> Database:
    db = Database.open(path)
    migrate(db)
    return db
