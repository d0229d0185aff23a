"""Validates one table of one file, and gives the records to store and the reasons for what is set aside."""

from dataclasses import dataclass
from datetime import date
from functools import partial

import polars as pl

from pipeline import clock, procedure
from pipeline.clock import NEW_YORK, SECOND_NS, in_new_york
from pipeline.errors import RefusedFileError, describe_lines
from pipeline.kinds import DECISIONS, EXECUTIONS, HISTORY, ORDERS, SNAPSHOTS, STEPS, TRAIL_KINDS, VOID, Kind
from pipeline.read import limits, records, tables
from pipeline.read.header import QUERY, XLSX, Grid, IncompleteHeaderError
from pipeline.read.non_records import NonRecord, OwnCount, disagreeing_count, sentences_on
from pipeline.read.records import IS_VOID, OWNERS, end_of, key_faults, value_faults
from pipeline.read.streams import last_character, refusing
from pipeline.read.tables import FAULTS, NO_FAULTS, ParsedBlock
from pipeline.read.times import CUT_TO_THE_MINUTE

_WITH_AN_AMOUNT = [name for name, rule in procedure.STEPS.items() if rule.takes_amount]
_PLACE_OF_A_REJECT = {"record_id": pl.String, "trade_date": pl.Date, "record_lines": pl.String}
_NO_REJECTS = pl.DataFrame(schema={**FAULTS, **_PLACE_OF_A_REJECT, **dict.fromkeys(OWNERS, pl.String)})

_MINUTE_NS = 60 * SECOND_NS
_THRESHOLD_SHARE = 0.9  # of real times to the second, one in sixty is on the minute
# How many different times on the minute rule out coincidence. Fewer may be a small file typed by hand.
_THRESHOLD_SNAPSHOTS, _THRESHOLD_IN_A_SPREADSHEET, _THRESHOLD_ANYWHERE = 3, 5, 20


@dataclass(frozen=True)
class Delivery:
    kind: Kind
    rows: pl.DataFrame  # with `line`, and `record_line`: the first line of the row's record. Void rows too
    rejects: pl.DataFrame
    rows_read: int
    rows_set_aside: int
    read_on: date  # what counted as today
    warnings: tuple[str, ...]  # sentences about the file, without its name; they leave the exit status alone
    remarks: tuple[str, ...]  # warnings of what is usual in some exports
    rows_passed_over: int  # exact repeats of another row, and rows that are no records
    counted_rows: int  # as the file's maker would count them
    own_count: OwnCount | None
    cut_line: int | None  # of a last row that may be cut off
    readable_from: date | None  # the day on which a row that lies in the future no longer will
    faulty_steps: pl.DataFrame  # of a file of steps, the rows that are set aside, with each one's `faults`


def validate(grid: Grid, today: date | None = None) -> Delivery:
    with refusing(grid.header.kind.name):
        return _validate(grid, today or clock.today())


def _validate(grid: Grid, today: date) -> Delivery:
    kind = grid.header.kind
    rows, unreadable, passed_over, warnings = _read_whole(grid)
    counted_rows, suspect_line = rows.height, cut_line(grid, rows, rows["line"])
    first_readable = _readable_from(kind, rows, today)
    if kind is DECISIONS:
        # Skip rows with neither a decision nor a reason. A reason without a decision stays, as a note.
        is_undecided = pl.col("decision").is_null() & pl.col("reason").is_null()
        of_decisions = unreadable.filter(pl.col("column").fill_null("decision") == "decision")
        has_fault = pl.col("line").is_in(of_decisions["line"].implode())
        rows = rows.filter(~is_undecided | has_fault)
        unreadable = unreadable.join(rows, on="line", how="semi")
    has_voids = VOID.name in kind.columns and rows[VOID.name].any()
    _refuse_unusable(grid, rows.filter(~IS_VOID) if has_voids else rows)

    if has_voids:
        rows, unreadable = records.with_bare_dates(grid.header, rows, unreadable)
    rows = records.group_into_records(kind, rows)
    if has_voids:
        rows, unreadable = records.reduce_voids_to_keys(kind, rows, unreadable)
    rows, conflicts = records.fill_in_records(kind, rows)
    # A column that the file lacks stays empty and gets no default, except for the number of the leg.
    given = (column for name, column in kind.columns.items() if grid.header.has(name) or name == kind.row_identity)
    rows = records.with_defaults(rows, given)
    repeated, rivals = records.find_repeats(kind, rows)
    found = [*conflicts, *rivals, value_faults(kind, rows.filter(~IS_VOID) if has_voids else rows, today)]
    if has_voids:
        found.append(key_faults(kind, rows.filter(IS_VOID)))
    invalid = _without_redundant_faults(kind, pl.concat(found), unreadable, rows)
    rows = rows.with_columns(record_line=pl.col("line").gather("first_row")).drop("first_row")
    rejects, rows_set_aside = _NO_REJECTS, 0
    faulty_steps = rows.clear()
    if unreadable.height or invalid.height:
        faults = pl.concat([unreadable, tables.written_values(grid, invalid)]) if invalid.height else unreadable
        tables.refuse_if_hopeless(faults, grid.header)
        rejects, lines = _set_aside(grid, rows, faults, unreadable)
        if kind is STEPS:
            by_line = faults.group_by("line").agg(faults=pl.struct("column", "value").sort_by("column", "value"))
            faulty_steps = rows.join(by_line, on="line")
        rows, rows_set_aside = rows.filter(~pl.col("line").is_in(lines.implode())), len(lines)
    rows_passed_over = len(passed_over)
    if len(repeated):
        is_repeat = pl.col("line").is_in(repeated.implode())
        warnings += _counted_once(kind, rows.filter(is_repeat, ~IS_VOID) if has_voids else rows.filter(is_repeat))
        rows_passed_over += rows.filter(is_repeat).height
        rows = rows.filter(~is_repeat)
    return Delivery(
        kind,
        rows,
        rejects,
        rows_read=counted_rows + len(passed_over),
        rows_set_aside=rows_set_aside,
        read_on=today,
        warnings=tuple(warnings),
        remarks=tuple(sentences_on(passed_over)),
        rows_passed_over=rows_passed_over,
        counted_rows=counted_rows,
        own_count=disagreeing_count(passed_over, counted_rows),
        cut_line=suspect_line,
        readable_from=first_readable,
        faulty_steps=faulty_steps,
    )


def _read_whole(grid: Grid) -> ParsedBlock:
    """The whole table as one block."""
    parts, faults = list[pl.DataFrame](), NO_FAULTS
    passed_over, warnings = list[NonRecord](), list(grid.warnings)
    for block in tables.parsed_blocks(grid):
        parts.append(block.rows)
        faults = pl.concat([faults, block.faults])
        passed_over += block.passed_over
        warnings += block.warnings
        limits.refuse_above(sum(map(len, parts)) + len(passed_over), limits.MAX_ROWS, "rows")
        tables.refuse_if_hopeless(faults, grid.header)
    rows = pl.concat(parts or [tables.empty_rows(grid.header.kind)])
    if len(parts) > 1:
        # Rechunk once, or polars would copy every column at each step that adds one. Do it column by column, so that
        # the table is never held twice. An empty column takes no memory.
        columns, rows, parts = rows.get_columns(), pl.DataFrame(), []
        for place, cells in enumerate(columns):
            columns[place] = cells.rechunk() if cells.count() else cells.clear(len(cells))
        rows = pl.DataFrame(columns)
    return ParsedBlock(rows, faults, passed_over, list(dict.fromkeys(warnings)))


def _counted_once(kind: Kind, repeats: pl.DataFrame) -> list[str]:
    """Warns that identical rows count once. Two equal fills look like one row exported twice, and then half is lost."""
    if repeats.is_empty() or "quantity" not in kind.columns:
        return []
    lines, first_id = describe_lines(repeats["line"].to_list()), repeats[kind.identity[0]][0]
    advice = "fills, sum them or give each its own fill_id" if kind is EXECUTIONS else "legs, number them under leg"
    return [f"an identical row counts once: {lines} (the first is of {first_id}). If such rows are separate {advice}"]


def _refuse_unusable(grid: Grid, rows: pl.DataFrame) -> None:
    header = grid.header
    if header.missing_for_records and rows.height:
        raise IncompleteHeaderError(header)  # a header of keys alone serves only for void rows
    if header.kind is EXECUTIONS:
        manual = rows["line"].filter(rows["method"] == "manual")
        for column in ("manual_reason", "approved_by"):
            if len(manual) and not header.has(column):
                raise RefusedFileError(f"a manual execution, and the header lacks {column}", manual[0], column)
    if header.kind is STEPS and not header.has("amount"):
        # A payment without an amount is one of all that is left, so a column that goes unread would invent money.
        unread = [name for name in header.unused if (name, grid.format) != ("source", QUERY)]
        lines = rows["line"].filter(rows["action"].cast(pl.String).is_in(_WITH_AN_AMOUNT))
        if unread and len(lines):
            why = f"this step takes an amount, and the header has no such column, while {', '.join(unread)} is not read"
            raise RefusedFileError(f"{why}; name or map the column amount, or add an empty one", lines[0], "amount")
    refuse_if_cut_to_the_minute(grid, rows)


def _without_redundant_faults(
    kind: Kind, invalid: pl.DataFrame, unreadable: pl.DataFrame, rows: pl.DataFrame
) -> pl.DataFrame:
    """Drops faults that merely follow from an unreadable cell, or repeat on each row of a record."""
    if invalid.is_empty():
        return invalid
    first_rows = rows.select("line", "first_row")
    known = unreadable.join(first_rows, on="line")
    invalid = (
        invalid.join(first_rows, on="line")
        .join(known, on=["first_row", "column"], how="anti")
        .join(known.filter(pl.col("column").is_null()), on="first_row", how="anti")
        .sort("line", "column", "reason")
    )
    is_of_record = pl.col("column").is_in([column.name for column in kind.record])
    place = pl.when(is_of_record).then(pl.col("first_row").cast(pl.Int64)).otherwise("line")
    return invalid.filter(pl.struct(place, "column").is_first_distinct()).drop("first_row")


def _set_aside(
    grid: Grid, rows: pl.DataFrame, faults: pl.DataFrame, unreadable: pl.DataFrame
) -> tuple[pl.DataFrame, pl.Series]:
    """The rejects, and every line of every record that a faulty row belongs to or may belong to."""
    kind = grid.header.kind
    record_id = pl.col(kind.identity[0]).alias("record_id")
    rows = rows.with_columns(record_id, trade_date="trade_date" if kind.dated_by else pl.lit(None, pl.Date))
    faulty = _with_legible_dates(grid, rows.join(faults, on="line", how="semi"), faults)
    suspects = pl.concat([faulty.select("line", "record_line"), *_possible_records(kind, faulty, rows)]).unique()
    lines = rows.select("record_line", aside="line").join(suspects, on="record_line")
    in_words = pl.col("aside").sort().head(limits.MAX_LEGS).cast(pl.String).str.join(" ")
    listed = lines.group_by("line").agg(record_lines=in_words)
    rejects = (
        faults.join(faulty.select("line", "record_id", "trade_date"), on="line")
        .join(records.find_owners(kind, rows, faults, unreadable, lines), on="line")
        .join(listed, on="line")
        .select(_NO_REJECTS.columns)
        .with_columns(pl.col("column").replace({name: grid.header.name_of(name) for name in kind.columns}))
        .sort("line", "column", "reason")
    )
    return rejects, lines["aside"].unique()


def _with_legible_dates(grid: Grid, faulty: pl.DataFrame, faults: pl.DataFrame) -> pl.DataFrame:
    """Recovers a date from the start of an unreadable time, which left its row without a trade date.

    It becomes `near_date`, which may be a day off, and also `trade_date` if the time is New York's.
    """
    dating = grid.header.kind.dated_by[:1]
    written = faults.filter(pl.col("column").is_in(dating) & (pl.col("value") != "")).unique("line")
    faulty = faulty.join(written.select("line", written="value"), on="line", how="left")
    is_unreadable = pl.all_horizontal(pl.col("written").is_not_null(), *(pl.col(name).is_null() for name in dating))
    day = pl.col("written").str.extract(r"^([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[T ]|$)").str.to_date("%F", strict=False)
    is_in_new_york = grid.header.layout.time_zone == NEW_YORK.key
    is_local = pl.col("written").str.contains(r"^.{10}([T ][0-9:.]*)?$") & is_in_new_york
    return faulty.with_columns(
        near_date=pl.when(is_unreadable).then(day),
        trade_date=pl.when(is_unreadable).then(pl.when(is_local).then(day)).otherwise("trade_date"),
    )


def _possible_records(kind: Kind, faulty: pl.DataFrame, rows: pl.DataFrame) -> list[pl.DataFrame]:
    """The records that each faulty row may belong to, even if it has lost its date or its id.

    They are set aside with it, since half a record could wrongly accuse a member.
    """
    if kind.row_identity is None:
        return []
    dated = rows.drop_nulls("trade_date").drop_nulls("record_id")
    first_rows = dated.filter(pl.col("line") == pl.col("record_line"))
    same_time = ["member_id", kind.dated_by[-1]]
    # Where many records share the instant, the neighbours in the file are the candidates.
    nameless = faulty.filter(pl.col("record_id").is_null()).select("line", *same_time, kind.row_identity).sort("line")
    others = dated.select("line", "record_line", *same_time)
    nearest = partial(nameless.join_asof, others, on="line", by=same_time, check_sortedness=False)
    neighbours = pl.concat([nearest(strategy="backward"), nearest(strategy="forward")]).drop_nulls("record_line")
    undated = faulty.filter(pl.col("trade_date").is_null()).select("line", "record_id", "near_date")
    is_near = (pl.col("trade_date") - pl.col("near_date")).dt.total_days().abs() <= 1
    matches = (
        faulty.select("line", "record_id", "trade_date").join(first_rows, on=["record_id", "trade_date"]),
        undated.join(first_rows, on="record_id").filter(is_near.fill_null(True)),
        neighbours.join(dated, on=["record_line", kind.row_identity], how="anti"),
    )
    return [match.select("line", "record_line") for match in matches]


def _readable_from(kind: Kind, rows: pl.DataFrame, today: date) -> date | None:
    """The first of the rows' dates that is after today. It may be the clock that is wrong."""
    if kind is HISTORY:
        return min((day for day in rows["occurred_on"] if day and day > today), default=None)
    ahead = (rows[name].filter(rows[name] >= end_of(today)).min() for name in kind.times)
    return min((in_new_york(first).date() for first in ahead if isinstance(first, int)), default=None)


def cut_line(grid: Grid, rows: pl.DataFrame, lines: pl.Series) -> int | None:
    """The last row's line, if it has no line end and its last cell is the only empty one of that column."""
    header = grid.header
    name = next((name for name, places in header.places.items() if len(header.names) - 1 in places), None)
    is_of_the_trail = header.kind in TRAIL_KINDS or header.is_of_a_table
    if not is_of_the_trail or not grid.separator or grid.format == QUERY or name is None or rows.height < 2:
        return None
    if rows[name].null_count() != 1 or rows[name][-1] is not None:
        return None
    return lines[-1] if last_character(grid.stream) == grid.separator else None


def refuse_if_cut_to_the_minute(grid: Grid, rows: pl.DataFrame) -> None:
    kind = grid.header.kind
    columns = [rows[name].drop_nulls() for name in kind.times]
    if not columns or grid.header.layout.allow_whole_minutes:
        return
    on_the_minute = pl.concat(times.filter(times % _MINUTE_NS == 0) for times in columns)
    if len(on_the_minute) <= _THRESHOLD_SHARE * sum(map(len, columns)):
        return
    if _is_from_a_spreadsheet(grid) and on_the_minute.n_unique() >= _THRESHOLD_IN_A_SPREADSHEET:
        is_cut = True
    elif kind is SNAPSHOTS:
        is_cut = rows.drop_nulls("ended_at")["snapshot_id"].n_unique() >= _THRESHOLD_SNAPSHOTS
    else:
        # Orders are exempt here: cutting their times cannot make one seem late, or younger than its Snapshot.
        is_cut = kind is not ORDERS and on_the_minute.n_unique() >= _THRESHOLD_ANYWHERE
    if is_cut:
        remedy = "Export the file again with seconds or, if these times are exact, set allow_whole_minutes"
        raise RefusedFileError(f"its times are on the minute: {CUT_TO_THE_MINUTE}. {remedy}")


def _is_from_a_spreadsheet(grid: Grid) -> bool:
    places = grid.header.places.get(grid.header.kind.dated_by[-1], [])
    have_slashes = (next(grid.blocks())[str(place)].cast(pl.String).str.contains("/").any() for place in places)
    return grid.format == XLSX or any(have_slashes)
