"""Shows how files and sources would be read and checked, and stores nothing."""

import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from pipeline.clock import NEW_YORK
from pipeline.config.layouts import Layout, Reading
from pipeline.errors import RefusedFileError, describe_fault
from pipeline.ingest.inbox import Inbox, ingest
from pipeline.migrations.upgrade import open_to_write
from pipeline.progress import Progress
from pipeline.read.delivery import Delivery, validate
from pipeline.read.header import QUERY, XLSX, Grid
from pipeline.read.inbox import InboxFile, list_inbox
from pipeline.read.non_records import OwnCount, sentences_on
from pipeline.read.sources.reading import SetReader
from pipeline.read.sources.sets import TableSet, find_sets, is_a_table
from pipeline.read.sources.tables import SOURCE
from pipeline.read.streams import refusing
from pipeline.read.suggest import suggestions_for
from pipeline.read.tables import FAULTS, NO_FAULTS, ParsedBlock, empty_rows, open_file
from pipeline.read.tape.scan import valid_quotes
from pipeline.rules.change import Change
from pipeline.store.home import Home
from pipeline.store.opening import copy_files
from pipeline.words import counted

_FAULTS_SHOWN, _ROWS_SHOWN = 20, 3

_JOINS = {
    ("snapshots", "orders"): "Snapshots find their order",
    ("executions", "orders"): "executions find their order",
    ("executions", "snapshots"): "executions that name a Snapshot find it",
    ("traders", "members"): "members who trade are on the roster",
    ("roots", "classes"): "classes that trade are listed",
    ("series", "quotes"): "series of a Snapshot are on that day's tape",
}


def show_inbox(path: Path, reading: Reading, say: Callable[[str], None]) -> bool:
    """Shows how a file or each file of an inbox would be read, and says whether all would load."""
    files, preview = list_inbox(path, reading), _Preview(say)
    for file in (file for file in files if not is_a_table(file.name, reading)):
        preview.show_file(file, reading.layout_of(file.name) if path.is_dir() else reading.layout_anywhere(path))
    # One table is shown with the rest of its set.
    beside = files if path.is_dir() or not is_a_table(path.name, reading) else list_inbox(path.parent, reading)
    for found in find_sets(beside, reading):
        if any(file in files for file in found.files.values()):
            preview.show_set(found)
    return not preview.faults


@dataclass
class _Preview:
    say: Callable[[str], None]
    faults: int = 0  # how many things that were shown would make a run incomplete
    suggested: set[str] = field(default_factory=set)  # each day's file of one export gets the same, but only once

    def show_file(self, file: InboxFile, layout: Layout) -> None:
        faults, suggestions = self.faults, list[str]()
        try:
            opened = open_file(file.path, file.name, layout)
            if opened.is_tape:
                self._show_tape(file.name, opened.grids[0])
            else:
                opened.refuse_oversize()
                for grid in opened.grids:
                    self._show_delivery(file.name, grid, validate(grid))
                suggestions = suggestions_for(file, layout) if self.faults > faults else []
            for sheet in opened.other_sheets:
                self.say(f"The sheet {sheet} has no known header, and would be passed over.")
        except RefusedFileError as error:
            self._refuse(f"{file.name}: would be refused: {error}")
            suggestions = suggestions_for(file, layout, error)
        for text in (text for text in suggestions if text not in self.suggested):
            self.say(text)
            self.suggested.add(text)
        self.say("")

    def show_set(self, found: TableSet) -> None:
        """Shows every table and every query, whatever is wrong with the others, so that one try shows all faults."""
        faults, files = self.faults, {table: (file.name, file.path) for table, file in found.files.items()}
        with closing(SetReader(found.name, files, found.layout, found.limits)) as reader:
            for name, file in found.files.items():
                try:
                    table = reader.table(name)
                    self.say(f"{file.name}: the table {name} ({table.grid.format}, {counted(table.height, 'row')})\n")
                    self._show_first_rows(table.rows.head(_ROWS_SHOWN).collect())
                except RefusedFileError as error:
                    self._refuse(f"{found.name}: would be refused: {error}\n")
            if fault := found.why_unreadable():
                self._refuse(f"{found.name}: {'would wait' if found.lacking else 'would be refused'}: {fault}\n")
            if self.faults > faults:
                return
            for kind in found.layout.queries:
                try:
                    result = reader.result(kind)
                    self.say(f"The query for {kind} gives {counted(result.origins.rows.height, 'row')}:\n")
                    self._show_first_rows(result.first_rows(_ROWS_SHOWN))
                    self._show_delivery(found.name, result.grid, reader.validated(result))
                except RefusedFileError as error:
                    self._refuse(f"{found.name}: would be refused: {error}")
                self.say("")
            for name, report in reader.reports().items():
                unused = [report.unused] if report.unused and name in found.own_tables else []
                warnings = [*self._miscount(report.own_count, report.rows), *report.warnings, *report.remarks, *unused]
                self._warn(f"{report.file}: {warning}" for warning in warnings)

    def _refuse(self, text: str) -> None:
        self.faults += 1
        self.say(text)

    def _warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.say(f"Warning: {warning}")

    def _miscount(self, count: OwnCount | None, rows: int) -> list[str]:
        self.faults += bool(count)
        return [f"its own row count is {count.stated_rows:,}, but it holds {rows:,}"] if count else []

    def _show_first_rows(self, rows: pl.DataFrame) -> None:
        """Gives each column a line, since a table of thirty would not fit a terminal."""
        for column in rows:
            cells = ((cell or "").replace("\n", "; ") for cell in column.cast(pl.String))
            self.say(f"  {column.name:<19} {' '.join(f'{cell[:100]:<30}' for cell in cells)}".rstrip())
        self.say("")

    def _show_tape(self, name: str, grid: Grid) -> None:
        with refusing(grid.header.kind.name):
            start = next(valid_quotes(grid), ParsedBlock(empty_rows(grid.header.kind), NO_FAULTS, [], []))
        self._show_columns(name, grid, start.rows)
        counts = start.rows.height, len(start.passed_over), start.faults["line"].n_unique()
        self._show_counts("rows at the start of the tape", counts, start.faults)
        self._warn([*grid.warnings, *start.warnings, *sentences_on(start.passed_over)])

    def _show_delivery(self, name: str, grid: Grid, delivery: Delivery) -> None:
        self._show_columns(name, grid, delivery.rows)
        counts = delivery.rows.height, delivery.rows_read - delivery.rows.height - delivery.rows_set_aside
        self._show_counts("rows read", (*counts, delivery.rows_set_aside), delivery.rejects)
        self._warn([*delivery.warnings, *delivery.remarks, *self._miscount(delivery.own_count, delivery.counted_rows)])
        if delivery.cut_line:
            where = "a table's last line" if grid.format == QUERY else f"line {delivery.cut_line}"
            self._warn([f"{where} may be cut off, so its record would not be tested"])

    def _show_columns(self, name: str, grid: Grid, rows: pl.DataFrame) -> None:
        header = grid.header
        part = f"sheet {grid.sheet}" if grid.format == XLSX else grid.sheet * (grid.format != QUERY)
        place = [grid.format, part, f"header on line {header.line}" * bool(header.line)]
        self.say(f"{name}: {header.kind.name} ({', '.join(filter(None, place))})\n")
        self.say(f"  {'column':<20}{'read from':<28}first value")
        times = pl.col(header.kind.times).cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(NEW_YORK.key)
        first = rows.select(pl.all().first(ignore_nulls=True)).with_columns(times.dt.strftime("%F %T%.f %Z"))
        for column in header.kind.columns:
            origin = header.name_of(column) if header.has(column) else "(absent)"
            origin = "(a constant)" if column in header.layout.constants else origin
            self.say(f"  {column:<20}{origin:<27} {first[column].cast(pl.String).item() or ''}".rstrip())
        if unused := [name for name in header.unused if (name, grid.format) != (SOURCE, QUERY)]:
            self.say(f"\nNot read: {', '.join(unused)}")

    def _show_counts(self, what: str, counts: tuple[int, int, int], faults: pl.DataFrame) -> None:
        self.say(f"\n{sum(counts):,} {what} = " + "{:,} readable + {:,} passed over + {:,} set aside".format(*counts))
        for fault in faults.head(_FAULTS_SHOWN).iter_rows(named=True):
            table = f"{fault['source_file']}: " if fault.get("source_file") else ""
            self._refuse(f"  {table}{describe_fault(*(fault[name] for name in FAULTS))}")
        if faults.height > _FAULTS_SHOWN:
            self.say(f"  and {faults.height - _FAULTS_SHOWN:,} more")


def check_against_home(home: Home, inbox: Path, config: Path | None, say: Callable[[str], None]) -> bool:
    """Shows how the files join, and the run's warnings. Says whether no file would be quarantined."""
    with tempfile.TemporaryDirectory(prefix="floorwatch-check-") as folder:
        stage = _copy_of(home, Path(folder) / "home")
        with stage.lock("check"):
            db, journal = open_to_write(stage)
            with closing(db):
                change = Change(stage, db, journal, "check", Progress())
                intake = ingest(change, Inbox(inbox, config, home))
                shown = {*intake.hashes.seen, *intake.quarantine}
                _show_joins_and_warnings(change, shown, say)
    quarantined = [entry.body for sha256, entry in intake.known.quarantined.items() if sha256 in shown]
    for body in quarantined:
        say(f"{body['file']}: would be quarantined: {body['sign']}. {body['remedy']}")
    return not quarantined


def _show_joins_and_warnings(change: Change, hashes: set[str], say: Callable[[str], None]) -> None:
    query = "select distinct unnest(trade_dates) from loads where list_contains($hashes, sha256)"
    graph = change.graph.given(dates=change.db.column(query, hashes=[*hashes]))
    if joins := {(row["kind"], row["other_kind"]): row for row in graph.rows("record_joins")}:
        say("How the records join, with those that the home has:")
    for pair in (pair for pair in _JOINS if pair in joins):
        say(f"  {joins[pair]['found']:>9,} of {joins[pair]['records']:<9,} {_JOINS[pair]}")
    for row in change.db.rows("select file, text from warnings where run = $run", run=change.journal.run):
        say(f"Warning: {row['file']}: {row['text']}" if row["file"] else f"Warning: {row['text']}")


def _copy_of(home: Home, folder: Path) -> Home:
    stage = Home(folder)
    stage.create()
    if home.database.exists() and home.journal.exists():
        with home.lock("check") if home.is_writable else nullcontext():
            shutil.copyfile(home.journal, stage.journal)
            copy_files(home, stage.database)
        stage.archive.symlink_to(home.archive.absolute())  # only read: nothing is committed
    return stage
