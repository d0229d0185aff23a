"""Refuses a file whose seconds a spreadsheet has set to zero."""

import polars as pl

from pipeline.clock import SECOND_NS
from pipeline.errors import RefusedFileError
from pipeline.kinds import ORDERS, SNAPSHOTS, Type
from pipeline.read.formats.grid import XLSX, Grid
from pipeline.read.times import CUT_TO_THE_MINUTE

_MINUTE_NS = 60 * SECOND_NS
_THRESHOLD_SHARE = 0.9  # of real times to the second, one in sixty is on the minute
# How many different times on the minute rule out coincidence. Fewer may be a small file typed by hand.
_THRESHOLD_SNAPSHOTS, _THRESHOLD_IN_A_SPREADSHEET, _THRESHOLD_ANYWHERE = 3, 5, 20


def refuse_if_cut_to_the_minute(grid: Grid, rows: pl.DataFrame) -> None:
    kind = grid.header.kind
    columns = [rows[name].drop_nulls() for name, column in kind.columns.items() if column.type is Type.TIME]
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
        raise RefusedFileError(
            f"its times are on the minute: {CUT_TO_THE_MINUTE}. "
            "Export the file again with seconds or, if these times are exact, set allow_whole_minutes"
        )


def _is_from_a_spreadsheet(grid: Grid) -> bool:
    places = grid.header.places.get(grid.header.kind.dated_by[-1], [])
    return grid.format == XLSX or any(
        next(grid.blocks())[str(p)].cast(pl.String).str.contains("/").any() for p in places
    )
