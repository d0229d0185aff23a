"""Notices a text file that may have been cut off just before its last cell, which leaves a row of the right shape."""

import polars as pl

from pipeline.kinds import TRAIL_KINDS
from pipeline.read.formats.grid import QUERY, Grid
from pipeline.read.formats.text import last_character


def cut_line(grid: Grid, rows: pl.DataFrame, lines: pl.Series) -> int | None:
    """The last row's line, if it has no line end and its last cell is the only empty one of that column."""
    header = grid.header
    name = next((name for name, places in header.places.items() if len(header.names) - 1 in places), None)
    is_of_the_trail = header.kind in TRAIL_KINDS or header.is_of_a_table
    if not is_of_the_trail or not grid.separator or grid.format == QUERY or name is None or rows.height < 2:
        return None
    if rows[name].null_count() != 1 or rows[name][-1] is not None:
        return None
    return lines[-1] if last_character(grid.source) == grid.separator else None
