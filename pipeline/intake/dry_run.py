"""Shows how a file would be read, and stores nothing."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from pipeline.clock import NEW_YORK
from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError, describe_fault
from pipeline.kinds import QUOTES, Type
from pipeline.read.failures import refusing
from pipeline.read.formats.grid import XLSX, Grid
from pipeline.read.header import IncompleteHeaderError, UnrecognisedFileError
from pipeline.read.inbox import why_unreadable
from pipeline.read.non_records import sentences_on
from pipeline.read.suggest import suggest_column_names, suggest_layout
from pipeline.read.tables import FAULTS, ParsedBlock, empty_rows, open_file
from pipeline.tape.scan import valid_quotes
from pipeline.validate.delivery import validate

_FAULTS_SHOWN = 20


def dry_run(path: Path, name: str, layout: Layout, say: Callable[[str], None]) -> bool:
    """Shows how the file would be read, and says whether all of it would load."""
    try:
        if fault := why_unreadable(path):
            raise RefusedFileError(fault)
        opened = open_file(path, name, layout)
        if not opened.is_tape:
            opened.refuse_oversize()
        results = [_show(grid, name, say) for grid in opened.grids]
    except RefusedFileError as error:
        say(f"{name}: would be refused: {error}")
        suggestion = None
        if isinstance(error, IncompleteHeaderError):
            suggestion = suggest_layout(name, error.header.names, error.header.kind)
        elif isinstance(error, UnrecognisedFileError):
            suggestion = suggest_layout(name, error.names) or suggest_column_names(name, error.top)
        if suggestion:
            say(
                f"\nA mapping to start from. It is a guess: check each line, then add it to the config.\n\n{suggestion}"
            )
        return False
    for sheet in opened.other_sheets:
        say(f"The sheet {sheet} has no known header, and would be passed over.")
    return all(results)


def _show(grid: Grid, name: str, say: Callable[[str], None]) -> bool:
    header, is_whole = grid.header, True
    if header.kind is QUOTES:
        with refusing(QUOTES.name):
            start = next(valid_quotes(grid), ParsedBlock(empty_rows(QUOTES), pl.DataFrame(schema=FAULTS), [], []))
        rows, faults = start.rows, start.faults
        set_aside = faults["line"].n_unique()
        read, what = rows.height + set_aside + len(start.passed_over), "rows at the start of the tape"
        warnings = (*grid.warnings, *start.warnings, *sentences_on(start.passed_over))
    else:
        delivery = validate(grid)
        rows, faults, warnings = delivery.rows, delivery.rejects, (*delivery.warnings, *delivery.remarks)
        if count := delivery.own_count:
            is_whole = False
            warnings += (f"its own row count is {count.stated_rows:,}, but it holds {delivery.counted_rows:,}",)
        if delivery.cut_line:
            warnings += (f"line {delivery.cut_line} may be cut off, so its record would not be tested",)
        read, set_aside, what = delivery.rows_read, delivery.rows_set_aside, "rows read"
    part = f"sheet {grid.sheet}" if grid.format == XLSX else grid.sheet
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
    if header.unused:
        say(f"\nNot read: {', '.join(header.unused)}")
    others = read - rows.height - set_aside
    say(f"\n{read:,} {what} = {rows.height:,} readable + {others:,} passed over + {set_aside:,} set aside")
    for fault in faults.head(_FAULTS_SHOWN).iter_rows():
        say(f"  {describe_fault(*fault[:4])}")
    if faults.height > _FAULTS_SHOWN:
        say(f"  and {faults.height - _FAULTS_SHOWN:,} more")
    for warning in warnings:
        say(f"Warning: {warning}")
    return is_whole and faults.is_empty()
