"""JSON Lines: one object a line. Numbers are kept as written."""

import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from pipeline.config.layouts import Layout, fold
from pipeline.errors import RefusedFileError
from pipeline.read.formats.grid import Grid, ShapedRow, in_blocks
from pipeline.read.formats.text import text_blocks
from pipeline.read.header import Header, find_header
from pipeline.read.limits import MAX_COLUMNS, MAX_ROWS

_PAIR = re.compile(r'"([^"\\]+)"\s*:\s*(?:"([^"\\]*)"|([0-9]+)\s*,)')
_SURROGATE = re.compile("[\ud800-\udfff]")


def open_json_lines(path: Path, name: str, layout: Layout) -> Grid:
    # Writers leave out empty keys, so the header is every key that any line has.
    names: dict[str, str] = {}
    for line, pairs, _ in islice(_objects(path, layout), MAX_ROWS):
        for key, _ in pairs:
            names.setdefault(fold(key), key)
        if len(names) > MAX_COLUMNS:
            raise RefusedFileError(f"over the limit of {MAX_COLUMNS:,} columns", line)
    header = find_header([(0, list(names.values()))], name, layout)
    return Grid(header, partial(_blocks, path, header), "JSON Lines")


def _objects(path: Path, layout: Layout) -> Iterator[tuple[int, tuple[tuple[str, Any], ...], str | None]]:
    decoder = json.JSONDecoder(parse_float=_whole_if_it_is, parse_int=str, parse_constant=str, object_pairs_hook=tuple)
    for first_line, block in text_blocks(path, layout.encoding, 2**22):
        for line, text in enumerate(block.decode().split("\n"), first_line):
            if not text.strip():
                continue
            try:
                pairs = decoder.decode(text)
            except (ValueError, RecursionError):
                pairs = None
            if isinstance(pairs, tuple) and not (
                "\\u" in text and _SURROGATE.search(json.dumps(pairs, ensure_ascii=False))
            ):
                yield line, pairs, None
            else:
                # What can be made out tells which record the line belongs to.
                legible = tuple((key, word or number) for key, word, number in _PAIR.findall(text))
                yield line, legible, "the line is not one valid JSON object"


def _blocks(path: Path, header: Header) -> Iterator[pl.DataFrame]:
    return in_blocks(_shaped(path, header), len(header.names))


def _shaped(path: Path, header: Header) -> Iterator[ShapedRow]:
    places = {fold(name): place for place, name in enumerate(header.names)}
    used = set(header.used_places)
    for line, pairs, fault in _objects(path, header.layout):
        cells: list[str | None] = [None] * len(header.names)
        for key, value in pairs:
            place = places.get(fold(key))
            if place is None or value is None:
                continue
            if place in used and (cells[place] is not None or isinstance(value, list | tuple)):
                fault = fault or f"{key} has more than one value"
            cells[place] = value if isinstance(value, str) else json.dumps(value)
        yield line, cells, fault


def _whole_if_it_is(number: str) -> str:
    """pandas writes a column of whole numbers as 1000.0 once it has a gap, and that id must still match 1000."""
    return number.removesuffix(".0")
