"""Reads CSV with its tab, semicolon and pipe variants, and the fixed-width columns that database clients print.

polars parses a block in which each line is one whole row. Any other goes to Python's csv module, which is thirty times
as slow, but can tell the line of a ragged row or a stray quote.
"""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice, pairwise

import polars as pl

from pipeline.config.layouts import Layout
from pipeline.read import limits
from pipeline.read.header import Grid, Header, ShapedRow, best_reading, find_header, in_blocks, word_cells
from pipeline.read.streams import Row, Stream, count_byte, lines_of, text_blocks

_SEPARATORS = {
    ",": "CSV",
    "\t": "tab-separated text",
    ";": "semicolon-separated text",
    "|": "pipe-separated text",
    "│": "a table drawn as a box",
}
_PADDING = "padding"
_RULE = re.compile(r" *-+( +-+)+\s*")
_DB2_NULL = "-"

csv.field_size_limit(limits.MAX_LINE_BYTES)


def open_delimited(stream: Stream, name: str, layout: Layout) -> Grid:
    top = list(islice(lines_of(text_blocks(stream, layout.encoding, 2**16)), limits.MAX_TITLE_ROWS + 2))
    # Skip the separators that do not occur. The comma stays, since a list of one column has none.
    separators = layout.separator or [mark for mark in _SEPARATORS if mark == "," or any(mark in line for line in top)]
    splits = {separator: _header_candidates(top[: limits.MAX_TITLE_ROWS + 1], separator) for separator in separators}
    # A line that a rule of dashes underlines may be the header of padded columns.
    rules = [(number, _column_starts(line)) for number, line in enumerate(top[1:], 1)]
    if not layout.column_names and any(starts for _, starts in rules):
        splits[_PADDING] = [(number, _cells(top[number - 1], starts)) for number, starts in rules if starts]

    def fit(separator: str) -> tuple[int, int]:
        if layout.column_names:
            return sum(len(cells) == len(layout.column_names) for _, cells in splits[separator]), 0
        header = best_reading(splits[separator], name, layout)
        most_words = max((word_cells(cells) for _, cells in splits[separator]), default=0)
        return len(header.places) if header else 0, most_words

    separator = max(splits, key=fit) if len(splits) > 1 else separators[0]
    header = find_header(layout.named_rows or splits[separator], name, layout)
    if separator == _PADDING:
        return Grid(stream, header, lambda: in_blocks(_aligned_rows(stream, header), header), "aligned text", " ")
    blocks = partial(_blocks, stream, header, separator)
    return Grid(stream, header, blocks, _SEPARATORS.get(separator, "text"), separator)


def _header_candidates(lines: list[str], separator: str) -> list[Row]:
    """Splits the first lines into candidate header rows, each alone, so that a stray quote in a title hides nothing.

    A header that wraps over several lines gets the number of its last line.
    """
    rows: list[Row] = []
    for number, line in enumerate(lines, 1):
        rows.append((number, _split_line(line, separator)))
        if line.count('"') % 2:
            reader = csv.reader(lines[number - 1 :], delimiter=separator, skipinitialspace=True)
            with suppress(csv.Error):
                cells = next(reader)
                rows.insert(-1, (number + reader.line_num - 1, cells))
    return rows


def _split_line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True))


def _blocks(stream: Stream, header: Header, separator: str) -> Iterator[pl.DataFrame]:
    blocks = _blocks_below(header.line, text_blocks(stream, header.layout.encoding))
    for line, block in blocks:
        if (cells := _parse_regular_block(block, separator, len(header.names))) is not None:
            yield cells.with_columns(line=pl.int_range(line, line + cells.height))
        else:
            # A quoted cell may run over the end of a block, so from there on one reader takes the rest.
            rest = chain([(line, block)], blocks if b'"' in block else [])
            yield from in_blocks(_shaped_rows(lines_of(rest), line, header, separator), header)


def _blocks_below(header_line: int, blocks: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    for line, block in blocks:
        start = 0
        while line <= header_line and start < len(block):
            start, line = block.index(b"\n", start) + 1, line + 1
        if start < len(block):
            yield line, block[start:]


def _parse_regular_block(block: bytes, separator: str, width: int) -> pl.DataFrame | None:
    """Parses a block with polars. None unless each line is one row of full width.

    polars refuses a long row, but would pad a short one.
    """
    if not separator.isascii():
        return None
    quote, schema = '"' if b'"' in block else None, dict.fromkeys(map(str, range(width)), pl.String)
    with suppress(pl.exceptions.PolarsError):
        if quote and not _has_only_whole_rows(block, separator, width):
            return None
        cells = pl.read_csv(block, has_header=False, separator=separator, quote_char=quote, schema=schema)
        if quote:
            return cells.with_columns(pl.all().replace("", None))
        if count_byte(separator.encode(), block) == cells.height * (width - 1):
            return cells
    return None


def _has_only_whole_rows(block: bytes, separator: str, width: int) -> bool:
    mark = rf"\x{ord(separator):02x}"
    cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    lines = pl.Series([block.decode()[:-1]]).str.split("\n").explode()
    return lines.str.contains(f"^{cell}(?:{mark}{cell}){{{width - 1}}}$").all()


def _shaped_rows(lines: Iterator[str], line: int, header: Header, separator: str) -> Iterator[ShapedRow]:
    width, last_used, is_lenient = len(header.names), max(header.used_places), header.layout.allow_extra_fields
    needed = 1 + (last_used if is_lenient else max(place for place, name in enumerate(header.names) if name))
    for line_count, cells, fault in _records(lines, separator, width):
        if not fault and (len(cells) < needed or (len(cells) > width and not is_lenient)):
            fault = f"the row has {len(cells)} fields and the header has {width}"
            if not is_lenient and len(cells) > last_used:
                fault += "; if that is meant, set allow_extra_fields"
        if any(map(str.strip, cells)):
            yield line, cells, fault
        line += line_count


def _records(lines: Iterator[str], separator: str, width: int) -> Iterator[tuple[int, list[str], str | None]]:
    """Yields each record's line count, cells and fault. A stray quote faults only its own line; the rest are reread."""
    taken, pushed_back = list[str](), list[str]()

    def feed() -> Iterator[str]:
        while (text := pushed_back.pop() if pushed_back else next(lines, None)) is not None:
            taken.append(text)
            yield text

    def start() -> Iterator[list[str]]:
        return csv.reader(feed(), delimiter=separator, skipinitialspace=separator != " ", strict=True)

    reader = start()
    while True:
        taken.clear()
        try:
            cells = next(reader)
            is_valid = len(taken) == 1 or not _swallows_rows(taken, cells, separator, width)
        except StopIteration:
            return
        except csv.Error:
            is_valid = False
        if is_valid:
            yield len(taken), cells, None
        else:
            pushed_back += reversed(taken[1:])
            reader = start()
            yield 1, _split_line(taken[0], separator), "a quote is out of place or not closed"


def _swallows_rows(lines: list[str], cells: list[str], separator: str, width: int) -> bool:
    """Whether a record of several lines is really separate rows that stray quotes have joined.

    RFC 4180 allows such a record, so it is accepted unless its width is wrong or its quotes are ditto marks.
    """
    if sum(line.count(separator) >= width - 1 for line in lines) < 2:
        return False
    ends = (line.rstrip("\n").split(separator) for line in (lines[0], lines[-1]))
    return len(cells) != width or all(len(end) == width and '"' in end for end in ends)


def _aligned_rows(stream: Stream, header: Header) -> Iterator[ShapedRow]:
    lines = chain(lines_of(text_blocks(stream, header.layout.encoding)), [""])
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
