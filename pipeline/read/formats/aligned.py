"""Reads fixed-width columns, sized by a rule of dashes under the header, as sqlcmd, SQL*Plus, sqlite3 and db2 print."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import polars as pl

from pipeline.read.formats.grid import ShapedRow, in_blocks
from pipeline.read.formats.source import Source
from pipeline.read.formats.text import lines_of, text_blocks
from pipeline.read.header import Header, Row

FORMAT = "aligned text"

_RULE = re.compile(r" *-+( +-+)+\s*")
_DB2_NULL = "-"


def ruled_rows(top: list[str]) -> list[Row]:
    """The lines that a rule underlines, one of which may be the header."""
    return [
        (number, _cells(line, starts))
        for number, (line, following) in enumerate(pairwise(top), 1)
        if (starts := _column_starts(following))
    ]


def blocks(source: Source, header: Header) -> Iterator[pl.DataFrame]:
    return in_blocks(_shaped(source, header), len(header.names))


def _shaped(source: Source, header: Header) -> Iterator[ShapedRow]:
    lines = chain(lines_of(text_blocks(source, header.layout.encoding)), [""])
    starts: list[int] = []
    for number, (line, following) in enumerate(pairwise(lines), 1):
        # Take new widths from each rule, since each page or joined export may have its own.
        # A rule above a total has fewer columns, and is ignored.
        ruled = _column_starts(following)
        if number == header.line or (len(ruled) >= len(starts) and not re.search("[0-9]{2}", line)):
            starts = ruled or starts
        if number <= header.line or not line.strip():
            continue
        line, fault = line.expandtabs(), None
        if len(starts) != len(header.names) or any(line[start - 1 : start].strip() for start in starts[1:]):
            fault = "the row's cells do not line up with the rule of dashes under the header"
        cells = _cells(line, starts)
        yield number, [None if cell == _DB2_NULL else cell for cell in cells], fault


def _column_starts(line: str) -> list[int]:
    """The offset at which each column starts, if the line is a rule of dashes. Otherwise empty."""
    return [dashes.start() for dashes in re.finditer("-+", line)] if _RULE.fullmatch(line) else []


def _cells(line: str, starts: list[int]) -> list[str]:
    line = line.expandtabs()  # SQL*Plus pads with tabs
    return [line[start:end].strip() for start, end in pairwise([0, *starts[1:], len(line)])]
