"""Checks the values of typed rows against the rules of their kind."""

from datetime import date, datetime, time, timedelta
from threading import Lock
from typing import NamedTuple

import polars as pl

from pipeline.clock import NEW_YORK, SECOND_NS
from pipeline.errors import IN_THE_FUTURE
from pipeline.kinds import DECISIONS, HISTORY, SNAPSHOTS, Kind, Need, Type

_NEEDS_A_VALUE = "needs a value"
_NO_FAULTS = pl.DataFrame(schema={"line": pl.Int64, "column": pl.String, "reason": pl.String})
_ONE_AT_A_TIME = Lock()  # pandera makes no promise about threads


class _Rule(NamedTuple):
    column: str  # which is at fault if the rule does not hold
    holds: pl.Expr  # null counts as true
    reason: str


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
    """The same of void rows, which need only their key."""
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
