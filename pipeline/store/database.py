"""A DuckDB connection, which knows what was written through it."""

import re
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from itertools import count, filterfalse
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import duckdb

from pipeline import resources
from pipeline.errors import FloorwatchError, HomeBusyError
from pipeline.memory import Limits, connect, set_up_session
from pipeline.store.home import wait_seconds

if TYPE_CHECKING:
    import polars as pl

Row = dict[str, Any]

_BYTES_BETWEEN_BATCHES = 300 * 10**6

# Parsing is an eighth of a small statement's time. The desk and the jobs that work in batches repeat their statements.
_PARSED: dict[str, list[duckdb.Statement]] = {}
_MOST_PARSED = 4000

# A record's key holds its load and its first line, as load_of() in sql/macros/terms.sql has it.
LOAD_SHIFT = 2**32


def quoted(text: object) -> str:
    """An SQL literal, for the places that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def on_dates(dates: Sequence[date], column: str = "trade_date") -> str:
    """An SQL condition. The range lets DuckDB skip the rest of history unread."""
    if not dates:
        return "false"
    if len(dates) == 1:
        return f"({column} = date '{dates[0]}')"
    listed = ", ".join(f"date '{day}'" for day in dates)
    return f"({column} between date '{min(dates)}' and date '{max(dates)}' and {column} in ({listed}))"


class DamagedDatabaseError(FloorwatchError):
    def __init__(self, path: Path, cause: object) -> None:
        remedy = "floorwatch rebuild restores it from the archive and the journal"
        super().__init__(f"{path} cannot be used: {cause}. {remedy}")


class _LentFrame:
    """A frame that can be taken back. DuckDB holds what was registered until the transaction ends."""

    def __init__(self, frame: "pl.DataFrame") -> None:
        import polars as pl

        # The newest Arrow layout shares polars' strings instead of copying them.
        self._table = frame.to_arrow(compat_level=pl.CompatLevel.newest())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._table.__arrow_c_stream__(requested_schema)

    def take_back(self) -> None:
        self._table = self._table.schema.empty_table()


class Database:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self.writes = Counter[str]()  # how often each table has been written to, which tells a model that it is stale
        self._settled_writes = Counter[str]()  # the same, when the stored models were last brought up to date
        self.dirty: dict[str, set[str]] = defaultdict(set)  # by table, the keys whose rows the archive lacks
        self.changed_dates: dict[str, set[date]] = defaultdict(set)  # by kind, the dates to judge again
        self._postponed: dict[Callable[[], None], set[str]] = {}
        self._has_macros = False
        self.scratch_tables: set[str] = set()

    @classmethod
    def open(cls, path: Path | None, read_only: bool = False) -> Self:
        """Waits briefly for another process to let go. No path gives a database in memory."""
        deadline = time.monotonic() + wait_seconds()
        while True:
            try:
                return cls(connect(path, read_only))
            except duckdb.Error as error:
                if path is None or "No space left" in str(error):
                    raise
                if "lock" not in re.findall(r"\w+", str(error).replace(str(path), "")):
                    raise DamagedDatabaseError(path, str(error).splitlines()[0].rstrip(".")) from None
                if time.monotonic() >= deadline:
                    holder = re.search(r"held in (.*?\(PID \d+\)( by user [\w-]+)?)", str(error))
                    raise HomeBusyError(f"{path} is open in {holder[1] if holder else 'another process'}") from None
                time.sleep(0.1)

    def cursor(self) -> Self:
        """Another session on this database, with its own transaction and scratch tables."""
        return type(self)(set_up_session(self.connection.cursor()))

    def close(self) -> None:
        self.connection.close()

    @contextmanager
    def closed_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise

    def shed_memory(self) -> None:
        """Frees memory between the batches of a long job. DuckDB would else fill its limit.

        It keeps the blocks that it has read and, until the transaction ends, even the tables that were dropped.
        Lowering the limit for a moment sends those to disk, and leaves the next batch all the room that it needs.
        """
        # On a connection of its own, so that a failure cannot end the transaction.
        with self.connection.cursor() as other, suppress(duckdb.OutOfMemoryException):
            ((used,),) = other.execute("select sum(memory_usage_bytes) from duckdb_memory()").fetchall()
            if used > _BYTES_BETWEEN_BATCHES:
                other.execute(f"set memory_limit = '{_BYTES_BETWEEN_BATCHES} bytes'")
                limit = Limits.of_site().memory_bytes
                other.execute(f"set memory_limit = '{limit} bytes'" if limit else "reset memory_limit")

    def execute(self, sql: str, /, **parameters: Any) -> duckdb.DuckDBPyConnection:
        """Runs statements, each with the parameters that it names. One that changes a table goes through `write`."""
        self.catch_up(sql)
        if len(_PARSED) > _MOST_PARSED:
            _PARSED.clear()
        for statement in _PARSED.get(sql) or _PARSED.setdefault(sql, self.connection.extract_statements(sql)):
            named = parameters.keys() & statement.named_parameters
            self.connection.execute(statement, {name: parameters[name] for name in named})
        return self.connection

    def write(self, table: str, sql: str, /, **parameters: Any) -> duckdb.DuckDBPyConnection:
        self.writes[table] += 1
        return self.execute(sql, **parameters)

    def run(self, name: str, /, *tables: str, **parameters: Any) -> None:
        """Runs a file of plain SQL that writes to these tables."""
        self.writes.update(tables)
        self.execute(resources.sql(name), **parameters)

    def name_scratch_table(self, stem: str) -> str:
        """The first name that is free, so that a statement which is made again has the same text."""
        name = next(filterfalse(self.scratch_tables.__contains__, (f"{stem}_{number}" for number in count())))
        self.scratch_tables.add(name)
        return name

    def drop_scratch_tables(self, *names: str) -> None:
        if names:
            self.execute("; ".join(f"drop table {name}" for name in names))
            self.scratch_tables.difference_update(names)

    def postpone(self, fill: Callable[[], None], tables: set[str]) -> None:
        """Counts these tables as written, and calls `fill` only before a statement names one. Writes then batch up."""
        self.writes.update(tables)
        self._postponed.setdefault(fill, set()).update(tables)

    def catch_up(self, sql: str | None = None) -> None:
        """Makes the postponed writes that this statement may see, or all of them."""
        for fill, tables in list(self._postponed.items()):
            if sql is None or any(table in sql for table in tables):
                del self._postponed[fill]
                fill()

    def load_macros(self) -> None:
        """Defines the macros, for this connection only: the file holds data alone, and no code is run from a home."""
        if not self._has_macros:
            # The other files use the terms.
            for path in sorted((resources.SQL / "macros").glob("*.sql"), key=lambda path: path.stem != "terms"):
                self.execute(resources.sql(f"macros/{path.stem}"))
            self._has_macros = True

    def mark_dirty(self, tables: Iterable[str], keys: Iterable[object]) -> None:
        """Notes that the rows of these keys have changed, so that the run archives them before it commits."""
        names = set(map(str, keys))
        for table in tables if names else ():
            self.dirty[table] |= names

    def settle(self) -> None:
        """Notes that the stored models are up to date with every write so far."""
        self._settled_writes = self.writes.copy()
        self.changed_dates.clear()

    def is_settled(self, tables: Iterable[str]) -> bool:
        return all(self.writes[table] == self._settled_writes[table] for table in tables)

    def roll_back(self) -> None:
        self._postponed.clear()
        self.execute("rollback")
        self.settle()
        self.dirty.clear()
        self.scratch_tables.clear()

    def rows(self, sql: str, /, **parameters: Any) -> list[Row]:
        result = self.execute(sql, **parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def column(self, sql: str, /, **parameters: Any) -> list[Any]:
        return [row[0] for row in self.execute(sql, **parameters).fetchall()]

    def value(self, sql: str, /, **parameters: Any) -> Any:
        return next(iter(self.column(sql, **parameters)), None)

    def tables(self) -> list[str]:
        """The names of the database's own tables, or of the views in their place."""
        query = "select table_name from information_schema.tables where table_catalog = current_database() order by 1"
        return self.column(query)

    def frame(self, sql: str, /, **parameters: Any) -> "pl.DataFrame":
        import polars as pl

        self.catch_up(sql)
        return pl.DataFrame(self.connection.sql(sql, params=parameters or None).to_arrow_table())

    @contextmanager
    def registered(self, name: str, frame: "pl.DataFrame") -> Iterator[None]:
        lent = _LentFrame(frame)
        self.connection.register(name, lent)
        try:
            yield
        finally:
            lent.take_back()
            self.connection.unregister(name)

    def insert(self, table: str, frame: "pl.DataFrame") -> None:
        if frame.height:
            with self.registered("inserted", frame):
                self.write(table, f"insert into {table} by name select * from inserted")


def grouped(rows: list[Row], *key: str) -> dict[object, list[Row]]:
    groups: dict[object, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in key) if len(key) > 1 else row[key[0]], []).append(row)
    return groups
