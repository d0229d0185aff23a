"""A DuckDB connection that runs the files in sql/."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import duckdb

from pipeline import resources
from pipeline.errors import FloorwatchError, HomeBusyError
from pipeline.store.home import wait_seconds
from pipeline.store.memory import Limits

if TYPE_CHECKING:
    import polars as pl

Row = dict[str, Any]

_SETTINGS: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_BYTES_BETWEEN_BATCHES = 300 * 10**6


def quoted(text: object) -> str:
    """An SQL literal, for the places that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


class DamagedDatabaseError(FloorwatchError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{path} cannot be used: {cause}. floorwatch rebuild restores it from the archive and the journal"
        )


class _LentFrame:
    """DuckDB holds on to what was registered until the transaction ends, which would be every file of a load."""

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
        connection.execute("set TimeZone = 'UTC'; set Calendar = 'gregorian'; set enable_progress_bar = false")

    @classmethod
    def open(cls, path: Path | None, read_only: bool = False) -> Self:
        """Waits briefly for another process to let go. No path gives a database in memory."""
        settings = _SETTINGS | Limits.of_site().as_settings(path)
        deadline = time.monotonic() + wait_seconds()
        while True:
            try:
                return cls(duckdb.connect(path.absolute() if path else ":memory:", read_only, settings))
            except duckdb.Error as error:
                if path is None or "No space left" in str(error):
                    raise
                if "lock" not in re.findall(r"\w+", str(error).replace(str(path), "")):
                    raise DamagedDatabaseError(path, str(error).splitlines()[0].rstrip(".")) from None
                if time.monotonic() >= deadline:
                    holder = re.search(r"held in (.*?\(PID \d+\)( by user [\w-]+)?)", str(error))
                    raise HomeBusyError(f"{path} is open in {holder[1] if holder else 'another process'}") from None
                time.sleep(0.1)

    def close(self) -> None:
        self.connection.close()

    def shed_memory(self) -> None:
        """For between the batches of a long job. DuckDB would else fill its limit, by default most of the machine.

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
        return self.connection.execute(sql, parameters or None)

    def run(self, name: str, /, **parameters: Any) -> None:
        self.execute(resources.sql(name), **parameters)

    def rows(self, sql: str, /, **parameters: Any) -> list[Row]:
        result = self.execute(sql, **parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def query(self, name: str, /, **parameters: Any) -> list[Row]:
        return self.rows(resources.sql(name), **parameters)

    def column(self, sql: str, /, **parameters: Any) -> list[Any]:
        return [row[0] for row in self.execute(sql, **parameters).fetchall()]

    def value(self, sql: str, /, **parameters: Any) -> Any:
        return next(iter(self.column(sql, **parameters)), None)

    def frame(self, sql: str, /, **parameters: Any) -> "pl.DataFrame":
        import polars as pl

        return pl.DataFrame(self.connection.sql(sql, params=parameters or None).to_arrow_table())

    def set(self, variable: str, value: object) -> None:
        self.execute(f"set variable {variable} = $value", value=value)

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
            with self.registered("new_rows", frame):
                self.execute(f"insert into {table} by name select * from new_rows")
