"""What each run stored and concluded, archived as Parquet parts.

A table is divided by a key, mostly the trade date. A run's `kept` entry lists parts: each adds to the rows of some
keys, or replaces them. So any run's tables can be put together again without reading or judging anything.
"""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date

from pipeline.kinds import QUOTES, RECORD_KINDS
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.database import Database, on_dates, quoted
from pipeline.store.journal import Entry
from pipeline.store.schema import allow_codes, types_for_reading

WHOLE = "all"  # the only key of a table that is not divided

TAPE_TABLES = ("tapes", "tape_windows", QUOTES.name)
DATE_RESULTS = (
    "days",
    "member_days",
    "order_chains",
    "snapshot_results",
    "execution_results",
    "tape_nbbo",
    "tape_cover",
    "coverage",
    "instances",
    "drop_moves",
    "pattern_counts",
)
WATCH_RESULTS = ("watch_doubts", "watch_evidence", "watchlist", "strengths")
# Each table's key, causes before effects. The other tables come from the journal.
KEYS: dict[str, str] = {
    **{
        prefix + kind.name: "trade_date" if kind.dated_by else quoted(WHOLE)
        for kind in RECORD_KINDS
        for prefix in ("", "superseded_")
    },
    **dict.fromkeys(TAPE_TABLES, "tape_id"),
    "rejects": "load_id",
    **dict.fromkeys(DATE_RESULTS, "trade_date"),
    "alerts": "trade_date",
    "holds": "trade_date",
    "evidence_changes": "case_date",
    "cases": "trade_date",
    "fines": "member_id",
    **dict.fromkeys(WATCH_RESULTS, "trade_date"),
}


@dataclass(frozen=True)
class Part:
    table: str
    sha256: str | None  # None if the keys have no rows left
    keys: list[str]
    replaces: bool


def mark_all_dirty(db: Database) -> None:
    for table, key in KEYS.items():
        db.mark_dirty([table], db.column(f"select distinct {key} from {table}"))


def write_parts(db: Database, archive: Archive, added: Sequence[Part]) -> list[dict[str, object]]:
    """Writes a part for each table with dirty rows. Returns those for the journal, after the ones that loads added."""
    marked = {table: sorted(keys) for table, keys in db.dirty.items()}
    parts = list(added)
    for table in (table for table in KEYS if table in marked):
        path = archive.scratch / "part.parquet"
        rows = f"select * from {table} where {_has_key(table, marked[table])}"
        count = db.value(f"copy ({rows}) to {quoted(path)} (format parquet, compression zstd, compression_level 1)")
        parts.append(Part(table, archive.stage_own(path) if count else None, marked[table], replaces=True))
    db.dirty.clear()
    return [asdict(part) for part in parts]


class ArchivedTables:
    """Reads the tables from their archived parts, as these entries left them."""

    def __init__(self, db: Database, archive: Archive, entries: Sequence[Entry], is_verified: bool = False) -> None:
        """`is_verified` says that the caller has checked every file against its hash."""
        self._db, self._archive, self._is_verified = db, archive, is_verified
        self._parts: dict[str, list[tuple[Entry, Part]]] = {table: [] for table in KEYS}
        self._types: dict[str, dict[str, str]] = {}
        for entry in entries:
            for part in entry.body["parts"] if entry.type == "kept" else []:
                self._parts.setdefault(part["table"], []).append((entry, Part(**part)))

    def query(self, table: str) -> str:
        """Selects the table's rows, in the columns that this release declares."""
        files, outdated = self._files(table)
        if table not in self._types:
            self._types[table] = types_for_reading(self._db, table)
        nothing = ", ".join(f'null::{sql_type} as "{name}"' for name, sql_type in self._types[table].items())
        rows = f"(select {nothing} limit 0)"
        if files:
            # The names are patterns to DuckDB, and a home's path may hold any character.
            patterns = ", ".join(quoted(re.sub(r"[*?\[]", r"[\g<0>]", path)) for path in files)
            options = "union_by_name = true, filename = 'part_file', hive_partitioning = false"
            rows += f" union all by name from read_parquet([{patterns}], {options})"
        columns = ", ".join(f'"{name}"::{sql_type} as "{name}"' for name, sql_type in self._types[table].items())
        if not outdated:
            return f"select {columns} from ({rows})"
        self._db.execute(
            f"create or replace temp table outdated_{table} as "
            "select unnest($files) as outdated_file, unnest($keys) as outdated_key",
            files=[file for file, _ in outdated],
            keys=[key for _, key in outdated],
        )
        return (
            f"select {columns} from ({rows}) as parts anti join outdated_{table} "
            f"on right(part_file, 64) = outdated_file and {KEYS[table]}::varchar = outdated_key"
        )

    def as_view(self, table: str, narrowed: str = "from archived") -> None:
        """Puts a view in the place of an empty table. `narrowed` is a query over the rows `archived`."""
        query = self.query(table)
        self._db.execute(f"drop table {table}; create view {table} as with archived as ({query}) {narrowed}")

    def apply(self, table: str) -> None:
        """Brings a stored table from the state before these entries to the state after them."""
        if replaced := sorted({key for _, part in self._parts[table] if part.replaces for key in part.keys}):
            self._db.write(table, f"delete from {table} where {_has_key(table, replaced)}")
        if self.has_any(table):
            query = self.query(table)
            allow_codes(self._db, table, query)
            self._db.write(table, f"insert into {table} by name {query}")

    def has_any(self, table: str) -> bool:
        return any(part.sha256 for _, part in self._parts[table])

    def replacing_runs(self, table: str) -> dict[str, int]:
        """By each key whose rows were replaced, the last run that did so."""
        return {key: entry.run for entry, part in self._parts[table] if part.replaces for key in part.keys}

    def _files(self, table: str) -> tuple[list[str], list[tuple[str, str]]]:
        """The parts that still count, oldest first, and the keys in them that a later part has replaced."""
        replaced: set[str] = set()
        counting: dict[str, set[str]] = {}
        all_keys: dict[str, set[str]] = {}
        files = []
        for entry, part in reversed(self._parts[table]):
            if part.sha256 and (keys := set(part.keys) - replaced):
                # The same content can be archived twice, as when a correction is taken back.
                if part.sha256 not in counting:
                    files.append(self._path(ArchivedFile(part.sha256, f"kept {table}", entry.run)))
                counting.setdefault(part.sha256, set()).update(keys)
                all_keys[part.sha256] = {*part.keys, *all_keys.get(part.sha256, ())}
            if part.replaces:
                replaced.update(part.keys)
        outdated = [(sha256, key) for sha256, keys in counting.items() for key in all_keys[sha256] - keys]
        return files[::-1], outdated

    def _path(self, file: ArchivedFile) -> str:
        path = self._archive.path_of(file.sha256) if self._is_verified else self._archive.verified_path(file)
        return str(path.absolute())


def _has_key(table: str, keys: list[str]) -> str:
    """An SQL condition for the rows of these keys."""
    if KEYS[table] == quoted(WHOLE):
        return "true"
    if KEYS[table] in ("trade_date", "case_date"):
        return on_dates(list(map(date.fromisoformat, keys)), KEYS[table])
    return f"{KEYS[table]}::varchar in ({', '.join(map(quoted, keys))})"
