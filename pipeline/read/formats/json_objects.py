"""Reads JSON Lines, or one JSON array of objects, whose positions serve as line numbers. Numbers are read as text."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice
from typing import Any

import polars as pl

from pipeline.config.layouts import Layout, fold
from pipeline.errors import RefusedFileError
from pipeline.read.formats.text import decoded_chunks, text_blocks
from pipeline.read.header import Grid, Header, ShapedRow, find_header, in_blocks
from pipeline.read.limits import MAX_COLUMNS, MAX_LINE_BYTES, MAX_ROWS
from pipeline.read.streams import Source

Pairs = tuple[tuple[str, Any], ...]
Objects = Callable[[], Iterator[tuple[int, Pairs, str | None]]]  # each with its line, and what is wrong with it

_PAIR = re.compile(r'"([^"\\]+)"\s*:\s*(?:"([^"\\]*)"|([0-9]+)\s*,)')
_SURROGATE = re.compile("[\ud800-\udfff]")
_PUNCTUATION = re.compile(r"\s*(.?)\s*", re.DOTALL)


def open_json_lines(source: Source, name: str, layout: Layout) -> Grid:
    return _open(source, partial(_lines, source, layout), name, layout, "JSON Lines")


def open_json_array(source: Source, name: str, layout: Layout) -> Grid:
    return _open(source, partial(_elements, source, layout), name, layout, "JSON array")


def _open(source: Source, objects: Objects, name: str, layout: Layout, format_name: str) -> Grid:
    # Writers leave out empty keys, so the header is every key that any object has.
    names: dict[str, str] = {}
    for line, pairs, _ in islice(objects(), MAX_ROWS):
        for key, _ in pairs:
            names.setdefault(fold(key), key)
        if len(names) > MAX_COLUMNS:
            raise RefusedFileError(f"over the limit of {MAX_COLUMNS:,} columns", line)
    header = find_header([(0, list(names.values()))], name, layout)
    return Grid(source, header, partial(_blocks, objects, header), format_name)


def _decoder() -> json.JSONDecoder:
    return json.JSONDecoder(parse_float=_whole_if_it_is, parse_int=str, parse_constant=str, object_pairs_hook=tuple)


def _lines(source: Source, layout: Layout) -> Iterator[tuple[int, Pairs, str | None]]:
    decoder = _decoder()
    for first_line, block in text_blocks(source, layout.encoding, 2**22):
        for line, text in enumerate(block.decode().split("\n"), first_line):
            if not text.strip():
                continue
            try:
                value = decoder.decode(text)
            except (ValueError, RecursionError):
                value = None
            yield line, *_as_object(value, text, "line")


def _elements(source: Source, layout: Layout) -> Iterator[tuple[int, Pairs, str | None]]:
    """Yields a JSON array's elements one at a time: json.load would hold the whole file, at several times its size."""
    decoder, chunks = _decoder(), decoded_chunks(source, layout.encoding)
    text, place = "", 0
    for number in count(1):
        while len(text) - place < MAX_LINE_BYTES and (chunk := next(chunks, None)) is not None:
            text, place = text[place:] + chunk, 0
        punctuation = _PUNCTUATION.match(text, place)
        assert punctuation
        mark, start = punctuation[1], punctuation.end()
        if mark == "]" or (number == 1 and text.startswith("]", start)):
            if text[start + (mark == "[") :].strip() or any(chunk.strip() for chunk in chunks):
                raise RefusedFileError("there is more after the end of the JSON array; deliver one array a file")
            return
        try:
            if mark != ("," if number > 1 else "["):
                raise ValueError
            value, place = decoder.raw_decode(text, start)
        except (ValueError, RecursionError):
            raise RefusedFileError(f"the JSON array is cut off or not valid at its element {number:,}") from None
        yield number, *_as_object(value, text[start:place], "element")


def _as_object(value: Any, text: str, what: str) -> tuple[Pairs, str | None]:
    if isinstance(value, tuple) and not ("\\u" in text and _SURROGATE.search(json.dumps(value, ensure_ascii=False))):
        return tuple(_as_in_databento_csv(value)) if '"levels"' in text else value, None
    # Salvage the readable pairs of a broken object, to tell which record it belongs to.
    legible = tuple((key, word or number) for key, word, number in _PAIR.findall(text))
    return legible, f"the {what} is not one valid JSON object"


def _as_in_databento_csv(pairs: Pairs) -> Iterator[tuple[str, Any]]:
    """Flattens Databento's JSON, which nests the record's header under `hd` and the best bid and ask under `levels`."""
    for key, value in pairs:
        if key == "hd" and isinstance(value, tuple):
            yield from value
        elif key == "levels" and isinstance(value, list) and value and isinstance(value[0], tuple):
            yield from ((f"{name}_00", cell) for name, cell in value[0])
        else:
            yield key, value


def _blocks(objects: Objects, header: Header) -> Iterator[pl.DataFrame]:
    return in_blocks(_shaped(objects, header), len(header.names))


def _shaped(objects: Objects, header: Header) -> Iterator[ShapedRow]:
    places = {fold(name): place for place, name in enumerate(header.names)}
    used, may_nest = set(header.used_places), header.is_of_a_table
    for line, pairs, fault in objects():
        cells: list[str | None] = [None] * len(header.names)
        for key, value in pairs:
            place = places.get(fold(key))
            if place is None or value is None:
                continue
            if place in used and (cells[place] is not None or (isinstance(value, list | tuple) and not may_nest)):
                fault = fault or f"{key} has more than one value"
            cells[place] = value if isinstance(value, str) else json.dumps(_with_objects(value))
        yield line, cells, fault


def _with_objects(value: Any) -> Any:
    """A nested value with its pairs as objects again, for a source's query to take apart."""
    if isinstance(value, tuple):
        return {key: _with_objects(inner) for key, inner in value}
    return [_with_objects(inner) for inner in value] if isinstance(value, list) else value


def _whole_if_it_is(number: str) -> str:
    """Drops a trailing ".0". pandas writes the id 1000 as 1000.0 once its column has a gap, and it must still match."""
    return number.removesuffix(".0")
