"""Finds records of events that are dated after today."""

from datetime import date, datetime, time, timedelta

import polars as pl

from pipeline.clock import NEW_YORK, SECOND_NS
from pipeline.kinds import HISTORY, Kind, Type

IN_THE_FUTURE = "the date is in the future"


def future_faults(kind: Kind, rows: pl.DataFrame, today: date) -> pl.DataFrame:
    """The line, column and reason of each time after today in New York. good_till and valid_from may look ahead."""
    tomorrow_ns = int(datetime.combine(today + timedelta(1), time.min, NEW_YORK).timestamp()) * SECOND_NS
    tests = {name: pl.col(name) >= tomorrow_ns for name, column in kind.columns.items() if column.type is Type.TIME}
    if kind is HISTORY:
        tests["occurred_on"] = pl.col("occurred_on") > today
    faults = [pl.DataFrame(schema={"line": pl.Int64, "column": pl.String, "reason": pl.String})]
    for name, is_ahead in tests.items():
        lines = rows.select(pl.col("line").filter(is_ahead))
        faults.append(lines.with_columns(column=pl.lit(name), reason=pl.lit(IN_THE_FUTURE)))
    return pl.concat(faults)
