"""Finds records of events that are dated after today."""

from datetime import date, datetime, time, timedelta

import polars as pl

from pipeline.clock import NEW_YORK, SECOND_NS, in_new_york
from pipeline.errors import IN_THE_FUTURE
from pipeline.kinds import HISTORY, Kind, Type


def future_faults(kind: Kind, rows: pl.DataFrame, today: date) -> pl.DataFrame:
    """The line, column and reason of each time after today in New York. good_till and valid_from may look ahead."""
    tests = {name: pl.col(name) >= _end_of(today) for name in _times(kind)}
    if kind is HISTORY:
        tests["occurred_on"] = pl.col("occurred_on") > today
    faults = [pl.DataFrame(schema={"line": pl.Int64, "column": pl.String, "reason": pl.String})]
    for name, is_ahead in tests.items():
        lines = rows.select(pl.col("line").filter(is_ahead))
        faults.append(lines.with_columns(column=pl.lit(name), reason=pl.lit(IN_THE_FUTURE)))
    return pl.concat(faults)


def readable_from(kind: Kind, rows: pl.DataFrame, today: date) -> date | None:
    """The first of the rows' dates that is after today. It may be the clock that is wrong."""
    if kind is HISTORY:
        return min((day for day in rows["occurred_on"] if day and day > today), default=None)
    ahead = (rows[name].filter(rows[name] >= _end_of(today)).min() for name in _times(kind))
    return min((in_new_york(first).date() for first in ahead if isinstance(first, int)), default=None)


def _times(kind: Kind) -> list[str]:
    return [name for name, column in kind.columns.items() if column.type is Type.TIME]


def _end_of(day: date) -> int:
    return int(datetime.combine(day + timedelta(1), time.min, NEW_YORK).timestamp()) * SECOND_NS
