"""Reads a file's content as a run does, with no database and no home. `config` is the text of a config file."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pytest

from pipeline.config.settings import read_settings
from pipeline.errors import RefusedFileError
from pipeline.read.delivery import validate
from pipeline.read.tables import open_file
from pipeline.read.tape.cut import WINDOWS
from pipeline.read.tape.scan import Piece, cut_piece


def read(content, config="", name="export"):
    """The Delivery of a file that has one table: its typed rows, rejects, counts and warnings."""
    with _saved(content, config, name) as (path, layout):
        opened = open_file(path, name, layout)
        opened.refuse_oversize()
        (grid,) = opened.grids
        return validate(grid)


def read_tape(content, windows=(), config="", name="tape"):
    """The Cut of a quote tape. A window is a trade date, a symbol, and its first and last nanosecond."""
    wanted = pl.DataFrame(list(windows), WINDOWS, orient="row")
    with _saved(content, config, name) as (path, layout):
        return cut_piece(Piece(path, name, layout), lambda days: wanted.filter(pl.col("trade_date").is_in(days)))


def refusal(content, reader=read, **options):
    with pytest.raises(RefusedFileError) as raised:
        reader(content, **options)
    return raised.value


def values(table, *columns):
    """Of one column a list of values, and of several a list of tuples."""
    return table[columns[0]].to_list() if len(columns) == 1 else table.select(columns).rows()


def counts(delivery):
    """The rows that are read, kept, passed over and set aside."""
    return delivery.rows_read, delivery.rows.height, delivery.rows_passed_over, delivery.rows_set_aside


def layout_of(config, name="export"):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "config.toml"
        path.write_text(config, encoding="utf-8")
        return read_settings(path).reading.layout_of(name)


@contextmanager
def _saved(content, config, name):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        yield path, layout_of(config, name)
