"""Reads JSON Lines, or one JSON array of objects, whose positions serve as line numbers. Numbers are read as text."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

import ijson

from pipeline.config.layouts import Layout, fold
from pipeline.errors import RefusedFileError
from pipeline.read.header import Grid, Header, ShapedRow, find_header, in_blocks
from pipeline.read.limits import MAX_COLUMNS, MAX_LINE_BYTES, MAX_ROWS
from pipeline.read.streams import Stream, text_blocks, transcoded

_PAIR = re.compile(r'"([^"\\]+)"\s*:\s*(?:"([^"\\]*)"|([0-9]+)\s*,)')
_SURROGATE = re.compile("[\ud800-\udfff]")
# The first half of a surrogate pair without its second. ijson would read it as "?" or as another character.
_HALF_A_PAIR = re.compile(rb"\\u[dD][89abAB]\w\w(?=[^\\]|\\[^u]|\\u[^dD]|\\u[dD][^c-fC-F])")
_CHUNK_BYTES = 2**16


class _Object:
    """A JSON object. A dict would hide that it has a key twice."""

    def __init__(self, pairs: Iterable[tuple[str, Any]] = ()) -> None:
        self.pairs = list(pairs)

    def __setitem__(self, key: str, value: Any) -> None:
        self.pairs.append((key, value))


_Objects = Iterator[tuple[int, _Object, str | None]]  # each with its line, and what is wrong with it


def open_json(stream: Stream, name: str, layout: Layout, is_an_array: bool) -> Grid:
    objects: Callable[[], _Objects] = partial(_elements if is_an_array else _lines, stream, layout)
    # Writers leave out empty keys, so the header is every key that any object has.
    names: dict[str, str] = {}
    for line, record, _ in islice(objects(), MAX_ROWS):
        for key, _ in _flat_pairs(record):
            names.setdefault(fold(key), key)
        if len(names) > MAX_COLUMNS:
            raise RefusedFileError(f"over the limit of {MAX_COLUMNS:,} columns", line)
    header = find_header([(0, list(names.values()))], name, layout)
    format_name = "JSON array" if is_an_array else "JSON Lines"
    return Grid(stream, header, lambda: in_blocks(_shaped_rows(objects(), header), header), format_name)


def _lines(stream: Stream, layout: Layout) -> _Objects:
    decoder = json.JSONDecoder(parse_float=_number_text, parse_int=str, parse_constant=str, object_pairs_hook=_Object)
    for first_line, block in text_blocks(stream, layout.encoding, 2**22):
        for line, text in enumerate(block.decode().split("\n"), first_line):
            try:
                value = decoder.decode(text)
            except (ValueError, RecursionError):
                value = None
            has_half_a_character = "\\u" in text and _SURROGATE.search(json.dumps(_plain(value), ensure_ascii=False))
            if type(value) is _Object and not has_half_a_character:
                yield line, value, None
            elif text.strip():
                # Salvage the readable pairs of a broken object, to tell which record it belongs to.
                legible = _Object((key, word or number) for key, word, number in _PAIR.findall(text))
                yield line, legible, "the line is not one valid JSON object"


def _elements(stream: Stream, layout: Layout) -> _Objects:
    number = bytes_of_element = 0

    def chunks() -> Iterator[bytes]:
        nonlocal bytes_of_element
        searched = b""
        for chunk in filter(None, transcoded(stream.chunks(_CHUNK_BYTES), layout.encoding)):
            if bytes_of_element > MAX_LINE_BYTES:
                raise RefusedFileError(f"over the limit of {MAX_LINE_BYTES:,} bytes in an element", number + 1)
            # A pair may run over the end of a chunk, and an escaped backslash opens no escape.
            searched = (searched[-10:] + chunk).replace(b"\\\\", b"__")
            if half := _HALF_A_PAIR.search(searched):
                raise RefusedFileError(f"the JSON array holds {half[0].decode()}, which is half of a character")
            bytes_of_element += len(chunk)
            yield chunk

    try:
        for value in ijson.items(ijson.from_iter(chunks()), "item", map_type=_Object):
            number, bytes_of_element = number + 1, 0
            fault = None if type(value) is _Object else "the element is not one valid JSON object"
            yield number, _Object() if fault else value, fault
    except (ijson.JSONError, UnicodeDecodeError) as error:
        if "trailing garbage" in str(error):
            raise RefusedFileError("there is more after the end of the JSON array; deliver one array a file") from None
        reason = f"the JSON array is cut off or not valid at its element {number + 1:,}"
        advice = "; set encoding" if "UTF8" in str(error) else "; write null for NaN" * ("NaN" in str(error))
        raise RefusedFileError(reason + advice) from None


def _flat_pairs(record: _Object) -> Iterator[tuple[str, Any]]:
    """Flattens Databento's JSON, which nests the record's header under `hd` and the best bid and ask under `levels`."""
    for key, value in record.pairs:
        if key == "hd" and type(value) is _Object and "levels" in dict(record.pairs):
            yield from value.pairs
        elif key == "levels" and type(value) is list and value and type(value[0]) is _Object:
            yield from ((f"{name}_00", cell) for name, cell in value[0].pairs)
        else:
            yield key, value


def _shaped_rows(objects: _Objects, header: Header) -> Iterator[ShapedRow]:
    places = {fold(name): place for place, name in enumerate(header.names)}
    used, may_nest = set(header.used_places), header.is_of_a_table
    for line, record, fault in objects:
        cells: list[str | None] = [None] * len(header.names)
        for key, value in _flat_pairs(record):
            place = places.get(fold(key))
            if place is None or value is None:
                continue
            if place in used and (cells[place] is not None or (isinstance(value, list | _Object) and not may_nest)):
                fault = fault or f"{key} has more than one value"
            value = value if isinstance(value, str) else _plain(value)
            cells[place] = value if isinstance(value, str) else json.dumps(value)
        yield line, cells, fault


def _plain(value: Any) -> Any:
    """A value with its numbers as text and its objects as dicts, so that a source's query can take it apart."""
    if type(value) is _Object:
        return {key: _plain(inner) for key, inner in value.pairs}
    if type(value) in (int, Decimal):
        return _number_text(str(value))
    return list(map(_plain, value)) if isinstance(value, list) else value


def _number_text(number: str) -> str:
    """Drops a trailing ".0". pandas writes the id 1000 as 1000.0 once its column has a gap, and it must still match."""
    return number.removesuffix(".0")
