"""Groups a file's rows into records, checks them by the rules of their kind, and finds a rejected row's owner."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import partial
from threading import Lock
from typing import NamedTuple

import numpy as np
import polars as pl

from pipeline.clock import NEW_YORK, SECOND_NS
from pipeline.errors import IN_THE_FUTURE
from pipeline.kinds import DECISIONS, FILL_ID, HISTORY, ORDERS, SNAPSHOTS, STEPS, VOID, InputColumn, Kind, Need, Type
from pipeline.read.cells import each
from pipeline.read.header import Header
from pipeline.read.limits import MAX_LEGS
from pipeline.read.times import parse_date, trade_dates

IS_VOID = pl.col(VOID.name).fill_null(False)

OWNERS: tuple[str, ...] = ("member_id", "order_id", "replaces")

_NEEDS_A_VALUE = "needs a value"
_NO_FAULTS = pl.DataFrame(schema={"line": pl.Int64, "column": pl.String, "reason": pl.String})
_ONE_AT_A_TIME = Lock()  # pandera makes no promise about threads


class _Rule(NamedTuple):
    column: str  # which is at fault if the rule does not hold
    holds: pl.Expr  # null counts as true
    reason: str


def group_into_records(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `trade_date`, and `first_row`: the place of the first row of the same record."""
    if kind is STEPS:
        return rows.with_row_index("first_row")
    if kind.dated_by:
        rows = rows.with_columns(trade_date=trade_dates(rows.select(pl.coalesce(kind.dated_by)).to_series()))
    rows, place = rows.with_row_index("place"), pl.col("place")
    starts_a_run = pl.any_horizontal(place == 0, *(pl.col(name).ne_missing(pl.col(name).shift()) for name in kind.key))
    rows = rows.with_columns(first_row=pl.when(starts_a_run).then(place).forward_fill())
    # Group by key only if some record's rows are apart. Most exports list them together.
    if _has_repeats(rows.select(kind.key).filter(rows["first_row"] == rows["place"]).hash_rows()):
        rows = rows.with_columns(first_row=place.min().over(kind.key))
    # A row that lacks its id or its date is a record of its own until its fault is traced.
    is_keyed = pl.all_horizontal(pl.col(name).is_not_null() for name in (kind.identity[0], kind.key[0]))
    return rows.with_columns(first_row=pl.when(is_keyed).then("first_row").otherwise(place)).drop("place")


def fill_in_records(kind: Kind, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Gives each row its record's values, and reports the rows of one record that disagree."""
    faults = _half_dated_orders(rows) if kind is ORDERS else []
    names = [column.name for column in kind.record if column.name not in kind.key]
    for name in _varying_within_a_record(rows, names):
        has_value = pl.col(name).is_not_null()
        given = rows.select(
            value=pl.col(name).first(ignore_nulls=True).over("first_row"),
            line=pl.when(has_value).then("line").min().over("first_row"),
        )
        reason = pl.format("differs from line {} of the same record", given["line"])
        faults.append(_faults(rows, pl.col(name) != given["value"], name, reason))
        if name not in kind.dated_by[:1]:
            rows = rows.with_columns(pl.col(name).fill_null(given["value"]))
    return rows, faults


def with_defaults(rows: pl.DataFrame, columns: Iterable[InputColumn]) -> pl.DataFrame:
    """Gives the empty cells of these columns their meaning."""
    return rows.with_columns(rows[c.name].fill_null(c.default) for c in columns if c.default is not None)


def _varying_within_a_record(rows: pl.DataFrame, names: list[str]) -> list[str]:
    given, first_row = pl.col([name for name in names if rows[name].count()]), pl.col("first_row")
    # If each record's rows are together, compare with the row above, which is much quicker to reach than the first.
    if rows["first_row"].is_sorted():
        differs = given.ne_missing(given.shift()) & (first_row == first_row.shift())
    else:
        differs = given.ne_missing(given.gather(first_row))
    return [varies.name for varies in rows.select(differs.any()) if varies.item()]


def find_repeats(kind: Kind, rows: pl.DataFrame) -> tuple[pl.Series, list[pl.DataFrame]]:
    """The lines that repeat an earlier row exactly. Reports two different rows for one leg, and too many legs."""
    slot = ["first_row", *kind.row_key]
    sharing = _sharing_a_slot(rows, slot)
    is_repeat = ~pl.struct("first_row", *kind.columns).is_first_distinct()
    repeated = sharing.filter(is_repeat)["line"]
    if kind.row_identity is None:
        return repeated, []
    first_line = pl.col("line").min().over(slot)
    rivals = sharing.filter(pl.struct("first_row", *(column.name for column in kind.row)).is_first_distinct())
    is_rival = (pl.col("line") != first_line) & pl.col(kind.row_identity).is_not_null()
    advice = "; if they are fills, give each its own fill_id" * (FILL_ID.name in slot)
    reason = pl.format(f"line {{}} is another row for the same {kind.row_identity} of this record{advice}", first_line)
    faults = [_faults(rivals, is_rival, kind.row_identity, reason)]
    if np.bincount(rows["first_row"].to_numpy()).max(initial=0) > MAX_LEGS:
        leg = ("symbol", "side") if FILL_ID.name in slot else (kind.row_identity,)
        distinct = rows.filter(pl.struct("first_row", *leg).is_first_distinct())
        is_one_too_many = pl.int_range(pl.len()).over("first_row") == MAX_LEGS
        reason = pl.lit(f"over the limit of {MAX_LEGS} legs in a record")
        faults.append(_faults(distinct, is_one_too_many, kind.row_identity, reason))
    return repeated, faults


def _sharing_a_slot(rows: pl.DataFrame, slot: list[str]) -> pl.DataFrame:
    """The rows that may have the same record, leg and fill as another."""
    first_rows, legs = rows["first_row"], rows[slot[:2][-1]]
    # Most exports list each record's legs in order, and then none can come twice.
    if legs.dtype.is_integer() and not legs.has_nulls() and first_rows.is_sorted():
        is_out_of_order = (first_rows == first_rows.shift()) & (legs <= legs.shift())
        if not is_out_of_order.any():
            return rows.clear()
    slots = rows.select(slot).hash_rows()
    return rows.filter(slots.is_duplicated()) if _has_repeats(slots) else rows.clear()


def _has_repeats(hashes: pl.Series) -> bool:
    """Whether any hash occurs twice, by sorting, the quickest way. A collision only costs an exact comparison."""
    ordered = np.sort(hashes.to_numpy())
    return bool((ordered[1:] == ordered[:-1]).any())


def _half_dated_orders(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Faults for orders that have received_at on only some legs.

    A leg without it would pass for a second, incomplete order on the day of entry.
    """
    if not rows["received_at"].has_nulls():
        return []
    rows = rows.select("line", "first_row", "order_id", "entered_at", "received_at")
    undated = rows.filter(pl.col("received_at").is_null())
    is_related = pl.any_horizontal(pl.col(name).is_in(undated[name].implode()) for name in ("first_row", "entered_at"))
    dated = rows.filter(pl.col("received_at").is_not_null(), is_related)
    reason = pl.lit("must be on every row of an order, or on none")
    return [
        _faults(some.join(others, on=shared, how="semi"), pl.lit(True), "received_at", reason)
        for some, others, shared in (
            (undated, dated, ["first_row"]),
            (undated, dated, ["order_id", "entered_at"]),
            (dated.join(undated, on="first_row", how="anti"), undated, ["order_id", "entered_at"]),
        )
    ]


def _faults(rows: pl.DataFrame, applies: pl.Expr, column: str, reason: pl.Expr) -> pl.DataFrame:
    found = rows.select("line", column=pl.lit(column), reason=reason, applies=applies)
    return found.filter("applies").drop("applies")


def with_bare_dates(header: Header, rows: pl.DataFrame, unreadable: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Accepts a bare date in place of a void row's time, since the record's key holds only the trade date."""
    void_lines = rows.filter(IS_VOID)["line"].implode()
    for name in header.kind.dated_by:
        written = unreadable.filter(pl.col("line").is_in(void_lines), pl.col("column") == name)
        days = each(written["value"], partial(parse_date, order=header.layout.date_order), pl.Date).values
        dated = written.select("line", "column", day=days).drop_nulls()
        midnight = pl.col("day").cast(pl.Datetime("ns")).dt.replace_time_zone(NEW_YORK.key).dt.epoch("ns")
        rows = rows.update(dated.select("line", midnight.alias(name)), on="line")
        unreadable = unreadable.join(dated, on=["line", "column"], how="anti")
    return rows, unreadable


def reduce_voids_to_keys(kind: Kind, rows: pl.DataFrame, unreadable: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Empties the other cells of each withdrawn record, and drops their faults. `rows` are grouped into records."""
    counting = [*kind.identity, *kind.dated_by, VOID.name]
    is_withdrawn = IS_VOID.any().over("first_row")
    lines = rows.filter(is_withdrawn)["line"].implode()
    emptied = (pl.when(~is_withdrawn).then(name).alias(name) for name in kind.columns if name not in counting)
    is_moot = pl.col("line").is_in(lines) & ~pl.col("column").is_in(counting).fill_null(True)
    return rows.with_columns(emptied), unreadable.filter(~is_moot)


def find_owners(
    kind: Kind, rows: pl.DataFrame, faults: pl.DataFrame, unreadable: pl.DataFrame, set_aside: pl.DataFrame
) -> pl.DataFrame:
    """For each faulty `line`, the ids on which all the lines that it sets `aside` agree, or null."""
    column = pl.col("column")
    types = {name: declared.type.name for name, declared in kind.columns.items()}
    # Find rows whose cells have shifted. In a row of the right length, that shows as unreadable cells of several types.
    has_slipped = column.is_null().any() | (column.replace(types).n_unique() > 1)
    slips = unreadable.group_by(aside="line").agg(has_slipped=has_slipped)
    row_flags = faults.group_by(aside="line").agg((column == name).any().alias(f"{name}_at_fault") for name in OWNERS)
    row_flags = row_flags.join(slips, on="aside", how="left")
    ids = (pl.col(name) if name in kind.columns else pl.lit(None, pl.String).alias(name) for name in OWNERS)
    lines = set_aside.join(rows.select(*ids, aside="line"), on="aside").join(row_flags, on="aside", how="left")

    def agreed(name: str) -> pl.Expr:
        given = pl.col(name).drop_nulls()
        is_unreliable = pl.col("has_slipped").any() | pl.col(f"{name}_at_fault").any()
        return pl.when((given.n_unique() == 1) & ~is_unreliable).then(given.first()).alias(name)

    return lines.group_by("line").agg(map(agreed, OWNERS))


def value_faults(kind: Kind, rows: pl.DataFrame, today: date) -> pl.DataFrame:
    """The line, column and reason of each value that breaks a rule. good_till and valid_from may be after today."""
    rules = [_Rule(name, pl.col(name) < end_of(today), IN_THE_FUTURE) for name in kind.times]
    for name, column in kind.columns.items():
        if column.need is Need.VALUE:
            rules.append(_Rule(name, pl.col(name).is_not_null(), _NEEDS_A_VALUE))
        if column.type is Type.QUANTITY:
            rules.append(_Rule(name, pl.col(name) > 0, "must be above zero"))
        elif column.type in (Type.COUNT, Type.PRICE) and rows[name].count():
            rules.append(_Rule(name, pl.col(name) >= 0, "cannot be negative"))
    if kind is SNAPSHOTS:
        has_ended = pl.col("ended_at").is_not_null() | (pl.col("outcome") == "expired")
        rules.append(_Rule("ended_at", has_ended, "needs a value unless the Snapshot expired"))
        rules.append(_Rule("ended_at", pl.col("ended_at") >= pl.col("taken_at"), "is before taken_at"))
    elif kind is HISTORY:
        rules.append(_Rule("occurred_on", pl.col("occurred_on") <= today, IN_THE_FUTURE))
    elif kind is DECISIONS:
        for name in ("reviewer", "reason"):
            is_given = pl.col(name).is_not_null() | pl.col("decision").is_null()
            rules.append(_Rule(name, is_given, "a decision needs this too"))
    return _validate(rows, rules)


def key_faults(kind: Kind, voids: pl.DataFrame) -> pl.DataFrame:
    """The faults of void rows, which need only their key."""
    rules = [_Rule(kind.identity[0], pl.col(kind.identity[0]).is_not_null(), _NEEDS_A_VALUE)]
    rules += [_Rule(name, pl.col("trade_date").is_not_null(), _NEEDS_A_VALUE) for name in kind.dated_by[:1]]
    return _validate(voids, rules)


def end_of(day: date) -> int:
    return int(datetime.combine(day + timedelta(1), time.min, NEW_YORK).timestamp()) * SECOND_NS


def _validate(rows: pl.DataFrame, rules: list[_Rule]) -> pl.DataFrame:
    # pandera takes longer than reading a small file does, so it is given only rows that break some rule.
    rows = rows.filter(~pl.all_horizontal(rule.holds for rule in rules))
    if rows.is_empty():
        return _NO_FAULTS
    import pandera.polars as pa

    def as_check(rule: _Rule) -> pa.Check:
        holds = rule.holds.fill_null(True)
        return pa.Check(lambda data: data.lazyframe.select(holds), name=rule.column, error=rule.reason)

    faults = [_NO_FAULTS]
    try:
        # Validate a DataFrame: on a LazyFrame pandera would skip the value checks.
        with _ONE_AT_A_TIME:
            pa.DataFrameSchema(checks=list(map(as_check, rules))).validate(rows, lazy=True)
    except pa.errors.SchemaErrors as errors:
        for error in errors.schema_errors:
            failed = rows.filter(~error.check_output.lazy().collect().to_series())
            faults.append(failed.select("line", column=pl.lit(error.check.name), reason=pl.lit(error.check.error)))
    return pl.concat(faults)
