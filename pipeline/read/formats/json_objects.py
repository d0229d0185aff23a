"""Reads JSON Lines, or one JSON array of objects, whose positions serve as line numbers. Numbers are read as text."""

import codecs
import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice
from typing import Any

from pipeline.config.layouts import Layout, fold
from pipeline.errors import RefusedFileError
from pipeline.read.header import Grid, Header, ShapedRow, find_header, in_blocks
from pipeline.read.limits import MAX_COLUMNS, MAX_LINE_BYTES, MAX_ROWS
from pipeline.read.streams import Stream, text_blocks, transcoded

_PAIR = re.compile(r'"([^"\\]+)"\s*:\s*(?:"([^"\\]*)"|([0-9]+)\s*,)')
_SURROGATE = re.compile("[\ud800-\udfff]")
_PUNCTUATION = re.compile(r"\s*(.?)\s*", re.DOTALL)

_Pairs = tuple[tuple[str, Any], ...]  # a JSON object. A dict would hide that it has a key twice
_Objects = Iterator[tuple[int, _Pairs, str | None]]  # each with its line, and what is wrong with it

# pandas writes the id 1000 as 1000.0 once its column has a gap, and it must still match.
_DECODER = json.JSONDecoder(
    parse_float=lambda number: number.removesuffix(".0"), parse_int=str, parse_constant=str, object_pairs_hook=tuple
)


def open_json(stream: Stream, name: str, layout: Layout, is_an_array: bool) -> Grid:
    objects: Callable[[], _Objects] = partial(_elements if is_an_array else _lines, stream, layout)
    # Writers leave out empty keys, so the header is every key that any object has.
    names: dict[str, str] = {}
    for line, record, _ in islice(objects(), MAX_ROWS):
        for key, _ in record:
            names.setdefault(fold(key), key)
        if len(names) > MAX_COLUMNS:
            raise RefusedFileError(f"over the limit of {MAX_COLUMNS:,} columns", line)
    header = find_header([(0, list(names.values()))], name, layout)
    format_name = "JSON array" if is_an_array else "JSON Lines"
    return Grid(stream, header, lambda: in_blocks(_shaped_rows(objects(), header), header), format_name)


def _lines(stream: Stream, layout: Layout) -> _Objects:
    for first_line, block in text_blocks(stream, layout.encoding, 2**22):
        for line, text in enumerate(block.decode().split("\n"), first_line):
            try:
                value = _DECODER.decode(text)
            except (ValueError, RecursionError):
                value = None
            if text.strip():
                yield line, *_as_object(value, text, "line")


def _elements(stream: Stream, layout: Layout) -> _Objects:
    """Yields an array's elements one at a time. json.load would hold them all, and ijson refuses Python's NaN."""
    chunks, text, place = codecs.iterdecode(transcoded(stream.chunks(2**22), layout.encoding), "utf-8"), "", 0
    for number in count(1):
        try:
            while len(text) - place < MAX_LINE_BYTES and (chunk := next(chunks, None)) is not None:
                text, place = text[place:] + chunk, 0
            punctuation = _PUNCTUATION.match(text, place)
            assert punctuation
            mark, start = punctuation[1], punctuation.end()
            if mark == "]" or (number == 1 and text.startswith("]", start)):
                if text[start + (mark == "[") :].strip() or any(chunk.strip() for chunk in chunks):
                    raise RefusedFileError("there is more after the end of the JSON array; deliver one array a file")
                return
            if mark != ("," if number > 1 else "["):
                raise ValueError
            value, place = _DECODER.raw_decode(text, start)
        except UnicodeDecodeError:
            raise RefusedFileError("the JSON array is not valid UTF-8; set encoding") from None
        except (ValueError, RecursionError) as error:
            if getattr(error, "pos", 0) - place > MAX_LINE_BYTES:
                raise RefusedFileError(f"over the limit of {MAX_LINE_BYTES:,} bytes in an element", number) from None
            raise RefusedFileError(f"the JSON array is cut off or not valid at its element {number:,}") from None
        yield number, *_as_object(value, text[start:place], "element")


def _as_object(value: Any, text: str, what: str) -> tuple[_Pairs, str | None]:
    if isinstance(value, tuple) and not ("\\u" in text and _SURROGATE.search(json.dumps(value, ensure_ascii=False))):
        return tuple(_flat_pairs(value)) if '"levels"' in text else value, None
    # Salvage the readable pairs of a broken object, to tell which record it belongs to.
    legible = tuple((key, word or number) for key, word, number in _PAIR.findall(text))
    return legible, f"the {what} is not one valid JSON object"


def _flat_pairs(record: _Pairs) -> Iterator[tuple[str, Any]]:
    """Flattens Databento's JSON, which nests the record's header under `hd` and the best bid and ask under `levels`."""
    for key, value in record:
        if key == "hd" and isinstance(value, tuple):
            yield from value
        elif key == "levels" and isinstance(value, list) and value and isinstance(value[0], tuple):
            yield from ((f"{name}_00", cell) for name, cell in value[0])
        else:
            yield key, value


def _shaped_rows(objects: _Objects, header: Header) -> Iterator[ShapedRow]:
    places = {fold(name): place for place, name in enumerate(header.names)}
    used, may_nest = set(header.used_places), header.is_of_a_table
    for line, record, fault in objects:
        cells: list[str | None] = [None] * len(header.names)
        for key, value in record:
            place = places.get(fold(key))
            if place is None or value is None:
                continue
            if place in used and (cells[place] is not None or (isinstance(value, list | tuple) and not may_nest)):
                fault = fault or f"{key} has more than one value"
            cells[place] = value if isinstance(value, str) else json.dumps(_with_dicts(value))
        yield line, cells, fault


def _with_dicts(value: Any) -> Any:
    """A nested value with its objects as dicts again, so that a source's query can take it apart."""
    if isinstance(value, tuple):
        return {key: _with_dicts(inner) for key, inner in value}
    return list(map(_with_dicts, value)) if isinstance(value, list) else value
