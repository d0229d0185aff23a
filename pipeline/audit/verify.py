"""Verifies that a home is intact, and that its results follow from its archive."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from pipeline.ahead import worked_ahead
from pipeline.audit.as_of import open_current
from pipeline.errors import FloorwatchError, RefusedFileError, UsageError
from pipeline.ingest.loading import loads_on, reapply_loads
from pipeline.kinds import RECORD_KINDS
from pipeline.progress import Progress
from pipeline.read.delivery import Delivery
from pipeline.read.records import with_defaults
from pipeline.release import installed_release
from pipeline.rules import stages
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph
from pipeline.rules.stages import CONCLUSIONS, Baseline
from pipeline.store.archive import Archive, files_named_in
from pipeline.store.archived_rows import parse_archived_file, typed_rows, with_declared_columns
from pipeline.store.database import Database, Row, on_dates, quoted
from pipeline.store.file_states import FileEntry, FileStates
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal
from pipeline.store.journal_tables import JOURNAL_TABLES, committed_head, project
from pipeline.store.opening import apply_entries, copy_files, entries_after
from pipeline.store.parts import DATE_RESULTS, KEYS, ArchivedTables
from pipeline.store.records import kind_on_dates, with_record_keys
from pipeline.store.settings import settings_after

SHORTEST_HEAD = 8

_COMPARED = ("instances", "execution_results", "member_days", "alerts", "watchlist", "cases", "fines")

_BY_THE_RECORD, _BY_THE_FILES, _BY_THE_RULES = "the record", "applying the files in order", "judging again"


@dataclass(frozen=True)
class AuditResult:
    entries: int
    files: int
    rows: int
    loads_read_again: int
    dates_recomputed: int
    dates_of_others: int
    # Differences from what other releases did. They are reported, and do not fail the audit.
    differing_files: list[str]
    differing_results: pl.DataFrame
    head: str
    run_of_head: int | None


def audit(home: Home, head: str | None, progress: Progress) -> AuditResult:
    """Verifies the home on a copy of its database. Raises for the first thing that does not hold."""
    if head is not None and len(head) < SHORTEST_HEAD:
        raise UsageError(f"give at least {SHORTEST_HEAD} characters of the head")
    home.require()
    open_current(home, progress).close()
    archive = Archive(home)
    with tempfile.TemporaryDirectory(prefix="floorwatch-audit-") as folder:
        # The home is locked only for the copy, so a long audit does not block the night.
        with home.lock("audit") if home.is_writable else nullcontext():
            journal = Journal.read(home.journal)
            copy_files(home, Path(folder) / "stored.duckdb")
        found = next((entry for entry in journal.entries if head and entry.hash.startswith(head.lower())), None)
        if head and found is None:
            raise FloorwatchError(f"{head} is not in the journal's chain")
        with closing(Database.open(Path(folder) / "stored.duckdb")) as db:
            db.execute("pragma disable_checkpoint_on_shutdown")  # the copy is thrown away
            pending = entries_after(home, journal, committed_head(db))
            files = files_named_in(journal.entries)
            for file in progress.track(files, "Checking the archive"):
                archive.verified_path(file)
            apply_entries(db, archive, pending, is_verified=True)
            return _verify(db, archive, journal, progress, files=len(files), run_of_head=found.run if found else None)


def _verify(
    db: Database, archive: Archive, journal: Journal, progress: Progress, files: int, run_of_head: int | None
) -> AuditResult:
    entries, graph = journal.entries, graph_under(db, settings_after(journal.entries).rulebook)
    parts = ArchivedTables(db, archive, entries, is_verified=True)
    rows = _verify_tables(graph, parts, entries, progress)
    own_runs = {e.run for e in entries if e.type == "run" and e.body.get("release") == installed_release()}
    loads = [FileEntry.of(entry) for entry in entries if entry.type == "load"]
    differing_files = _verify_reading(db, archive, loads, own_runs, progress)
    differing_files += _verify_corrections(db, archive, parts, entries, own_runs)
    own_dates = graph.column("days", "trade_date", "where release = $installed_release order by trade_date")
    _verify_judging(graph, own_dates, progress)
    of_others, results = stages.dates_of_other_releases(graph), pl.DataFrame()
    if own_runs != {entry.run for entry in entries}:
        # This comes last, since it judges the copy's own tables again.
        stored = {f"stored_{table}": graph.copy(table) for table in _COMPARED}
        stages.judge_again(graph, of_others, date.min, progress)
        results = graph.frame("audit_differences", **stored)
    counts = len(entries), files, rows, len(loads), len(own_dates) + len(of_others), len(of_others)
    return AuditResult(*counts, differing_files, results, journal.head, run_of_head)


def differences_in_words(differences: pl.DataFrame) -> Iterator[str]:
    for row in differences.iter_rows(named=True):
        which = " ".join(filter(None, [row["what"], row["check_id"], row["reference"]]))
        values = (str(row[name] or "none")[:200] for name in ("recorded", "recomputed"))
        yield "{}, {}, {}: recorded {}; recomputed {}".format(row["trade_date"], row["member_id"], which, *values)


def _verify_tables(graph: Graph, parts: ArchivedTables, entries: list[Entry], progress: Progress) -> int:
    """Verifies that every table is what the journal and the archived parts give. Returns the number of rows."""
    db, from_journal = graph.db, ["journal", *JOURNAL_TABLES]
    counts = {}
    for table in [*from_journal, *KEYS]:
        with _reading(table):
            counts[table] = db.value(f"select count(*) from {table}")
    found = {table: graph.copy(table) for table in from_journal}
    for table in from_journal:
        db.write(table, f"delete from {table}")
    project(db, entries)
    for table in from_journal:
        if counts[table] or db.value(f"select 1 from {table} limit 1"):
            _require_same(db, table, f"from {table}", _BY_THE_RECORD, found_in=found[table].sql)
    ranges = list(_date_ranges(db))
    for table in progress.track(list(KEYS), "Comparing the tables"):
        if not (counts[table] or parts.has_any(table)):
            continue
        query = parts.query(table)
        for condition in ranges if KEYS[table] == "trade_date" else ["true"]:
            if not _is_same_in_order(db, table, query, condition):
                _require_same(db, table, query, _BY_THE_RECORD, condition)
            if len(ranges) > 1:
                db.shed_memory()
    return sum(counts.values())


def _verify_reading(
    db: Database, archive: Archive, loads: list[FileEntry], own_runs: set[int], progress: Progress
) -> list[str]:
    """Verifies that each file, parsed again, gives the rows that were archived and sets aside as many.

    A difference in a file that another release read is returned, and is no failure.
    """

    def parsed(load: FileEntry) -> Delivery | RefusedFileError:
        try:
            return parse_archived_file(archive, load)
        except RefusedFileError as error:
            return error

    differences = []
    with closing(worked_ahead(parsed, loads, threads=1)) as deliveries:
        for load in progress.track(loads, "Reading the archive"):
            if fault := _reading_difference(db, archive, load, next(deliveries), load.run in own_runs):
                differences.append(f"the archived {load.file} of run {load.run} {fault}")
                if load.run in own_runs:
                    raise FloorwatchError(differences[-1])
    return differences


def _reading_difference(
    db: Database, archive: Archive, load: FileEntry, delivery: Delivery | RefusedFileError, is_own: bool
) -> str | None:
    if isinstance(delivery, RefusedFileError):
        return f"no longer reads: {delivery}"
    is_same = delivery.rows_read == load.rows_read
    if delivery.kind in RECORD_KINDS:
        rows = with_declared_columns(delivery.kind, with_record_keys(delivery.rows, load.seq))
        is_same &= delivery.rows_set_aside == load.rows_set_aside
        # Another release may have given a column its default even where the file lacked it.
        filled = () if is_own else delivery.kind.columns.values()
        rows, archived = with_defaults(rows, filled), with_defaults(typed_rows(db, archive, load), filled)
        is_same &= rows.equals(archived) or rows.sort("line").equals(archived.sort("line"))
    if is_same:
        return None
    counts = f"{delivery.rows_read:,} rows read and {delivery.rows_set_aside:,} set aside"
    counts_then = f"{load.rows_read:,} and {load.rows_set_aside:,}"
    return f"does not give the rows that were kept of it: {counts}, against {counts_then}"


def _verify_corrections(
    db: Database, archive: Archive, parts: ArchivedTables, entries: list[Entry], own_runs: set[int]
) -> list[str]:
    """Verifies that the right versions apply where records were corrected, voided or retracted.

    A difference in what another release applied is returned, and is no failure.
    """
    unretracted, differences = FileStates(entries).all_loads(), []
    for kind in RECORD_KINDS:
        for key, run in parts.replacing_runs(kind.name).items():
            dates = [date.fromisoformat(key)] if kind.dated_by else []
            if all(load.typed_rows for load in loads_on(unretracted, kind, dates)):
                reapply_loads(db, archive, unretracted, kind, dates)
                try:
                    _require_same(db, kind.name, "from restated", _BY_THE_FILES, kind_on_dates(kind, dates))
                except FloorwatchError as error:
                    if run in own_runs:
                        raise
                    differences.append(str(error))
    return differences


def _verify_judging(graph: Graph, dates: list[date], progress: Progress) -> None:
    """Verifies that judging these dates again changes no result, alert, evidence, case or fine of this release's."""
    db, baseline = graph.db, Baseline.of(graph)
    for batch in progress.track(list(stages.date_batches(db, dates)), "Checking"):
        results = {table: graph.copy(table, "limit 0") for table in DATE_RESULTS}
        stages.judge_dates(graph.given(**results), batch, Progress())
        for table, copy in results.items():
            _require_same(db, table, f"from {copy.sql}", _BY_THE_RULES, on_dates(batch))
        graph.drop(*results.values())
        graph.forget_changes()
        db.shed_memory()

    copies = {table: graph.copy(table) for table in CONCLUSIONS}
    # Another release may have made an alert wait for a cause that this one lets go at its next change.
    own_waiting = graph.copy("waiting_alerts", f"where {on_dates(dates)}")
    again = graph.given(**copies, waiting_alerts=own_waiting, dates=dates, is_rulebook_new=True)
    stages.update_conclusions(again, baseline)
    for table, copy in copies.items():
        _require_same(db, table, f"from {copy.sql}", _BY_THE_RULES)
    stages.update_fines(again.given(redo_from=date.min), baseline)
    entry = "member_id, advice, reference, status"
    is_own = f"({entry}) in (select {entry} from fines where release = {quoted(installed_release())})"
    _require_same(db, "fines", f"from {copies['fines'].sql}", _BY_THE_RULES, is_own)


def _date_ranges(db: Database) -> Iterator[str]:
    """Conditions that divide all dates, so that comparing years of rows takes little memory."""
    dates = db.column("select trade_date from days order by trade_date")
    starts = [batch[0] for batch in stages.date_batches(db, dates)][1:]
    for start, end in zip([None, *starts], [*starts, None], strict=True):
        bounds = [f"trade_date >= '{start}'" if start else "true", f"trade_date < '{end}'" if end else "true"]
        yield " and ".join(bounds) + ("" if start else " or trade_date is null")


def _is_same_in_order(db: Database, table: str, query: str, condition: str) -> bool:
    """Compares the table with the query row by row, which needs no hash table. Rows mostly keep their order."""
    names = [*(f'"{name}"' for name in db.connection.sql(query).columns), "is_a_row"]
    has = f"select *, true as is_a_row from {table} where {condition}"
    should = f"select *, true as is_a_row from ({query}) where {condition}"
    differs = " or ".join(f"has.{name} is distinct from should.{name}" for name in names)
    try:
        return not db.value(f"select 1 from ({has}) has positional join ({should}) should where {differs} limit 1")
    except duckdb.Error:
        return False  # the full comparison says what is wrong


def _require_same(
    db: Database, table: str, query: str, source: str, condition: str = "true", found_in: str = ""
) -> None:
    """Raises unless the table, or its copy `found_in`, has just the rows of the query."""
    columns = ", ".join(f'"{name}"' for name in db.connection.sql(query).columns)
    has = f"select {columns} from {found_in or table} where {condition}"
    should = f"select {columns} from ({query}) where {condition}"
    with _reading(table):
        extra = db.rows(f"from ({has} except all {should}) order by all limit 1")
        if not extra and db.value(f"select (select count(*) from ({has})) = (select count(*) from ({should}))"):
            return
        lacking = db.rows(f"from ({should} except all {has}) order by all limit 1")
    raise FloorwatchError(f"the database's table {table} {_difference(extra, lacking, source)}")


def _difference(extra: list[Row], lacking: list[Row], source: str) -> str:
    def shown(row: Row, names: list[str]) -> str:
        return ", ".join(f"{name} = {str(row[name])[:100]}" for name in names)

    row = (extra or lacking)[0]
    if extra and lacking:
        differing = [name for name in row if row[name] != lacking[0][name]]
        same = [name for name in row if name not in differing][:3]
        return f"has {shown(row, differing)} where {source} gives {shown(lacking[0], differing)} ({shown(row, same)})"
    verb = f"has a row that {source} does not give" if extra else "lacks a row"
    return f"{verb}: {shown(row, list(row)[:6])}"


@contextmanager
def _reading(table: str) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        raise FloorwatchError(f"the database's table {table} cannot be read: {str(error).splitlines()[0]}") from None
