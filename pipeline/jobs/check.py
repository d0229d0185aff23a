"""Shows how files and sources would be read and checked, and stores nothing."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing, nullcontext, suppress
from pathlib import Path

import polars as pl

from pipeline.clock import NEW_YORK
from pipeline.config.layouts import Layout, Reading
from pipeline.errors import RefusedFileError, describe_fault
from pipeline.ingest.inbox import Inbox, ingest
from pipeline.kinds import QUOTES, Type
from pipeline.migrations.upgrade import open_to_write
from pipeline.progress import Progress
from pipeline.read.delivery import Delivery, validate
from pipeline.read.header import QUERY, XLSX, Grid, IncompleteHeaderError, UnrecognisedFileError
from pipeline.read.inbox import InboxFile, list_inbox, why_unreadable
from pipeline.read.non_records import sentences_on
from pipeline.read.sources.reading import SetReader
from pipeline.read.sources.sets import TableSet, find_sets, is_a_table
from pipeline.read.sources.tables import SOURCE, read_table
from pipeline.read.streams import refusing
from pipeline.read.suggest import suggest_column_names, suggest_layout, suggest_source
from pipeline.read.tables import FAULTS, ParsedBlock, empty_rows, open_file
from pipeline.read.tape.scan import valid_quotes
from pipeline.rules.change import Change
from pipeline.rules.graph import Graph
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
    files = list_inbox(path, reading)
    # One table is shown with the rest of its set.
    beside = files if path.is_dir() or not is_a_table(path.name, reading) else list_inbox(path.parent, reading)
    sets = [found for found in find_sets(beside, reading) if any(file in files for file in found.files.values())]
    results, suggested = [], set[str]()

    def suggest(text: str) -> None:
        """Each day's file of one export gets the same suggestion, which is printed once."""
        if text not in suggested:
            say(text)
        suggested.add(text)

    for file in (file for file in files if not is_a_table(file.name, reading)):
        layout = reading.layout_of(file.name) if path.is_dir() else reading.layout_anywhere(path)
        results.append(_show_file(file.path, file.name, layout, say, suggest))
        say("")
    results += [_show_set(found, say) for found in sets]
    return all(results)


def _show_file(
    path: Path, name: str, layout: Layout, say: Callable[[str], None], suggest: Callable[[str], None]
) -> bool:
    try:
        if fault := why_unreadable(path):
            raise RefusedFileError(fault)
        opened = open_file(path, name, layout)
        if not opened.is_tape:
            opened.refuse_oversize()
        results = [_show(grid, name, say) for grid in opened.grids]
    except RefusedFileError as error:
        say(f"{name}: would be refused: {error}")
        if isinstance(error, IncompleteHeaderError | UnrecognisedFileError):
            is_a_log = _offer_source(path, name, layout, suggest)
            if not is_a_log:
                _offer_layout(name, error, suggest)
        return False
    for sheet in opened.other_sheets:
        say(f"The sheet {sheet} has no known header, and would be passed over.")
    if not (all(results) or opened.is_tape):
        _offer_source(path, name, layout, suggest)
    return all(results)


def _offer_source(path: Path, name: str, layout: Layout, say: Callable[[str], None]) -> bool:
    with suppress(RefusedFileError):
        if suggestion := suggest_source(read_table(path, name, layout)):
            advice = "It looks like a log of events. To read it, fill in each ?, and add this source to the config."
            say(f"\n{advice}\n\n{suggestion}")
            return True
    return False


def _offer_layout(name: str, error: IncompleteHeaderError | UnrecognisedFileError, say: Callable[[str], None]) -> None:
    if isinstance(error, IncompleteHeaderError):
        say("If those columns are in another file, a [[source]] can join the two.")
        suggestion = suggest_layout(name, error.header.names, error.header.kind)
    else:
        suggestion = suggest_layout(name, error.names) or suggest_column_names(name, error.top)
    if suggestion:
        say(f"\nA mapping to start from. It is a guess: check each line, then add it to the config.\n\n{suggestion}")
    elif isinstance(error, UnrecognisedFileError):
        say("Map its columns with a [[layout]] or, if it holds only a part of each record, read it with a [[source]].")


def _show_set(found: TableSet, say: Callable[[str], None]) -> bool:
    """Shows every table and every query, whatever is wrong with the others, so that one try shows all the faults."""
    files = {table: (file.name, file.path) for table, file in found.files.items()}
    with closing(SetReader(found.name, files, found.layout, found.limits)) as reader:
        are_tables_whole = [_show_table(reader, table, file, say) for table, file in found.files.items()]
        if fault := found.why_unreadable():
            say(f"{found.name}: {'would wait' if found.lacking else 'would be refused'}: {fault}\n")
        if fault or not all(are_tables_whole):
            return False
        results = [_show_query(reader, kind, say) for kind in found.layout.queries]
        for table, report in reader.reports().items():
            if report.own_count:
                results.append(False)
                stated = report.own_count.stated_rows
                say(f"Warning: {report.file}: its own row count is {stated:,}, but it holds {report.rows:,}")
            unused = [report.unused] if report.unused and table in found.own_tables else []
            for warning in (*report.warnings, *report.remarks, *unused):
                say(f"Warning: {report.file}: {warning}")
    return all(results)


def _show_table(reader: SetReader, name: str, file: InboxFile, say: Callable[[str], None]) -> bool:
    try:
        if fault := why_unreadable(file.path):
            raise RefusedFileError(f"{file.name}: {fault}")
        table = reader.table(name)
    except RefusedFileError as error:
        say(f"{reader.name}: would be refused: {error}\n")
        return False
    say(f"{file.name}: the table {name} ({table.grid.format}, {counted(table.height, 'row')})\n")
    _show_first_rows(table.rows.head(_ROWS_SHOWN).collect(), say)
    return True


def _show_query(reader: SetReader, kind: str, say: Callable[[str], None]) -> bool:
    try:
        result = reader.result(kind)
        say(f"The query for {kind} gives {counted(result.origins.rows.height, 'row')}:\n")
        _show_first_rows(result.first_rows(_ROWS_SHOWN), say)
        is_whole = _show(result.grid, reader.name, say, reader.validated(result))
    except RefusedFileError as error:
        say(f"{reader.name}: would be refused: {error}")
        is_whole = False
    say("")
    return is_whole


def _show_first_rows(rows: pl.DataFrame, say: Callable[[str], None]) -> None:
    """A line for each column, since a table of thirty would not fit a terminal."""
    for column in rows.head(_ROWS_SHOWN):
        cells = ((cell or "").replace("\n", "; ") for cell in column.cast(pl.String))
        say(f"  {column.name:<19} {' '.join(f'{cell[:100]:<30}' for cell in cells)}".rstrip())
    say("")


def _show(grid: Grid, name: str, say: Callable[[str], None], delivery: Delivery | None = None) -> bool:
    header, is_whole = grid.header, True
    if header.kind is QUOTES:
        with refusing(QUOTES.name):
            start = next(valid_quotes(grid), ParsedBlock(empty_rows(QUOTES), pl.DataFrame(schema=FAULTS), [], []))
        rows, faults = start.rows, start.faults
        set_aside = faults["line"].n_unique()
        read, what = rows.height + set_aside + len(start.passed_over), "rows at the start of the tape"
        warnings = (*grid.warnings, *start.warnings, *sentences_on(start.passed_over))
    else:
        delivery = delivery or validate(grid)
        rows, faults, warnings = delivery.rows, delivery.rejects, (*delivery.warnings, *delivery.remarks)
        if count := delivery.own_count:
            is_whole = False
            warnings += (f"its own row count is {count.stated_rows:,}, but it holds {delivery.counted_rows:,}",)
        if delivery.cut_line:
            where = "a table's last line" if grid.format == QUERY else f"line {delivery.cut_line}"
            warnings += (f"{where} may be cut off, so its record would not be tested",)
        read, set_aside, what = delivery.rows_read, delivery.rows_set_aside, "rows read"

    part = f"sheet {grid.sheet}" if grid.format == XLSX else grid.sheet * (grid.format != QUERY)
    place = [grid.format, part, header.line and f"header on line {header.line}"]
    say(f"{name}: {header.kind.name} ({', '.join(map(str, filter(None, place)))})\n")
    say(f"  {'column':<20}{'read from':<28}first value")
    for column in header.kind.columns.values():
        values = rows[column.name].drop_nulls().head(1)
        if column.type is Type.TIME:
            values = values.cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(NEW_YORK.key).dt.strftime("%F %T%.f %Z")
        origin = (
            "(a constant)"
            if column.name in header.layout.constants
            else header.name_of(column.name)
            if header.has(column.name)
            else "(absent)"
        )
        say(f"  {column.name:<20}{origin:<27} {''.join(values.cast(pl.String))}".rstrip())
    if unused := [name for name in header.unused if (name, grid.format) != (SOURCE, QUERY)]:
        say(f"\nNot read: {', '.join(unused)}")
    others = read - rows.height - set_aside
    say(f"\n{read:,} {what} = {rows.height:,} readable + {others:,} passed over + {set_aside:,} set aside")
    for fault in faults.head(_FAULTS_SHOWN).iter_rows(named=True):
        table = f"{fault['source_file']}: " if fault.get("source_file") else ""
        say(f"  {table}{describe_fault(*(fault[name] for name in FAULTS))}")
    if faults.height > _FAULTS_SHOWN:
        say(f"  and {faults.height - _FAULTS_SHOWN:,} more")
    for warning in warnings:
        say(f"Warning: {warning}")
    return is_whole and faults.is_empty()


def check_against_home(home: Home, inbox: Path, config: Path | None, say: Callable[[str], None]) -> bool:
    """Shows how the files join, and the run's warnings. Says whether no file would be quarantined."""
    with tempfile.TemporaryDirectory(prefix="floorwatch-check-") as folder:
        stage = _copy_of(home, Path(folder) / "home")
        with stage.lock("check"), ExitStack() as opened:
            db, journal = open_to_write(stage)
            opened.callback(db.close)
            change = Change(stage, db, journal, "check", Progress())
            intake = ingest(change, Inbox(inbox, config, home))
            run, shown = change.journal.run, {*intake.hashes.seen, *intake.quarantine}
            dates = db.column(
                "select distinct unnest(trade_dates) from loads where list_contains($shown, sha256)", shown=[*shown]
            )
            _show_joins(change.graph.given(dates=dates), say)
            for file, text in db.execute("select file, text from warnings where run = $run", run=run).fetchall():
                say(f"Warning: {file}: {text}" if file else f"Warning: {text}")
            quarantined = [entry.body for sha256, entry in intake.known.quarantined.items() if sha256 in shown]
            for body in quarantined:
                say(f"{body['file']}: would be quarantined: {body['sign']}. {body['remedy']}")
    return not quarantined


def _show_joins(graph: Graph, say: Callable[[str], None]) -> None:
    joins = {(row["kind"], row["other_kind"]): row for row in graph.rows("record_joins")}
    if joins:
        say("How the records join, with those that the home has:")
    for pair, text in _JOINS.items():
        if pair in joins:
            say(f"  {joins[pair]['found']:>9,} of {joins[pair]['records']:<9,} {text}")


def _copy_of(home: Home, folder: Path) -> Home:
    stage = Home(folder)
    stage.create()
    if home.database.exists() and home.journal.exists():
        with home.lock("check") if home.is_writable else nullcontext():
            shutil.copyfile(home.journal, stage.journal)
            copy_files(home, stage.database)
        stage.archive.symlink_to(home.archive.absolute())  # only read: nothing is committed
    return stage
