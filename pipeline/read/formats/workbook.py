"""Reads XLSX. Each sheet with a known header is a table."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time
from itertools import islice
from typing import Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError
from pipeline.kinds import DECISIONS, Type
from pipeline.read import limits
from pipeline.read.header import XLSX, Grid, Header, ShapedRow, best_reading, find_header, in_blocks, looks_like_data
from pipeline.read.streams import Row, Stream, not_read, refusing

_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="(?P<cell>[A-Z]+[0-9]+)"(?P<attributes>[^>]*)><(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)'
    rb"(?P<value><(?:\w+:)?v>[^<])?"
)
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_UNCALCULATED = "holds a formula that has not been calculated; open the workbook in Excel and save it"
_MERGED = "is merged with another cell; unmerge it, and give each cell its value"
_STRICT_NAMESPACE = b"purl.oclc.org/ooxml"  # openpyxl finds no sheet in such a workbook
_LAST_SERIAL = 100_000  # a day in 2173
_EXACT_BELOW = 10**15  # a spreadsheet keeps fifteen digits


class _HiddenValues:
    def __init__(self, sheet_xml: bytes, is_calculated: bool) -> None:
        """Indexes the sheet's uncalculated formulas and merged ranges.

        `is_calculated` is false if the workbook asks for a full calculation on opening, as it does when a program
        wrote formulas without their results.
        """
        self._formulas: dict[int, set[int]] = defaultdict(set)
        for found in _FORMULA.finditer(sheet_xml):
            if not is_calculated or not (found["value"] or b't="str"' in found["attributes"]):
                line, column = coordinate_to_tuple(found["cell"].decode())
                self._formulas[line].add(column - 1)
        merges = (range_boundaries(found.decode()) for found in _MERGE.findall(sheet_xml))
        self._merges_ahead = sorted(merges, key=lambda merge: merge[1], reverse=True)
        self._merges: list[tuple[int, int, int, int]] = []

    def fault_on(self, line: int, places: list[int]) -> tuple[int, str] | None:
        """The first of these places that hides its value, and why. Call it with lines in ascending order."""
        while self._merges_ahead and self._merges_ahead[-1][1] <= line:
            self._merges.append(self._merges_ahead.pop())
        self._merges = [merge for merge in self._merges if merge[3] >= line]
        for place in places if self._merges or line in self._formulas else ():
            if place in self._formulas.get(line, ()):
                return place, _UNCALCULATED
            merges = ((left, top) for left, top, right, _ in self._merges if left <= place + 1 <= right)
            if any(first_cell != (place + 1, line) for first_cell in merges):
                return place, _MERGED
        return None


def open_workbook(stream: Stream, name: str, layout: Layout) -> tuple[list[Grid], list[str]]:
    """The tables, and the sheets that hold something else."""
    with _opened(stream) as book:
        # Skip "very hidden" sheets. Only a macro can show one, so whoever sent the workbook has not seen it.
        unseen = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "veryHidden"]
        shown = (sheet for sheet in book.worksheets if sheet.title not in unseen)
        first_rows = {sheet.title: islice(_rows(sheet), limits.MAX_TITLE_ROWS + 1) for sheet in shown}
        tops = {
            title: [(line, [_text(cell, layout) or "" for cell in row]) for line, row in rows]
            for title, rows in first_rows.items()
        }
    if not tops:
        raise RefusedFileError("the workbook has no sheet that can be shown")
    filled = [title for title, rows in tops.items() if any(any(cells) for _, cells in rows)] or list(tops)
    tables = [title for title in filled if best_reading(layout.named_rows or tops[title], name, layout)] or filled[:1]
    others = [title for title in filled if title not in tables]
    grids = [_grid(stream, title, tops[title], name, layout) for title in tables]
    for title in others:
        for line, cells in tops[title]:
            if any(grid.header.kind.dated_by and looks_like_data(cells, grid.header) for grid in grids):
                raise RefusedFileError(f"the sheet {title} looks like data, but has no header; give it one", line)
    grids[0] = replace(grids[0], warnings=tuple(f"passed over the very hidden sheet {title}" for title in unseen))
    return grids, others


def _grid(stream: Stream, title: str, top: Sequence[Row], name: str, layout: Layout) -> Grid:
    try:
        header = find_header(layout.named_rows or top, name, layout)
    except RefusedFileError as error:
        error.reason = f"sheet {title}: {error.reason}"
        raise
    return Grid(stream, header, lambda: in_blocks(_shaped_rows(stream, title, header), header), XLSX, sheet=title)


class _Reader(ExcelReader):  # type: ignore[misc]
    def read_strings(self) -> None:
        """Reads the shared strings with their escapes intact.

        openpyxl would undo the escape of an underscore, and what follows it would then be unescaped again.
        """
        if part := self.package.find(SHARED_STRINGS):
            with self.archive.open(part.PartName[1:]) as strings:
                for _, node in iterparse(strings):
                    if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                        self.shared_strings.append(Text.from_tree(node).content)
                        node.clear()


@contextmanager
def _opened(stream: Stream) -> Iterator[Any]:
    unreadable = refusing(what="not a readable XLSX workbook")
    with unreadable, stream.open_whole() as file, warnings.catch_warnings(action="ignore"):
        reader = _Reader(file, read_only=True, data_only=True, keep_links=False)
        if _STRICT_NAMESPACE in reader.archive.read("_rels/.rels"):
            raise not_read("a Strict Open XML workbook", 'save it as XLSX, of the type "Excel Workbook"')
        reader.read()
        yield reader.wb


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some writers state a size that would cut rows off
    return enumerate(sheet.iter_rows(), 1)


def _shaped_rows(stream: Stream, title: str, header: Header) -> Iterator[ShapedRow]:
    width, layout = len(header.names), header.layout
    dated = {place for places in header.places_of(Type.TIME, Type.DATE).values() for place in places}
    # A decisions file may have cells beyond the header: they are notes in the margin of a worklist.
    may_overflow, used = layout.allow_extra_fields or header.kind is DECISIONS, header.used_places
    with _opened(stream) as book:
        is_calculated = not re.search(rb'fullCalcOnLoad="(1|true)"', book._archive.read("xl/workbook.xml"))
        hidden = _HiddenValues(book._archive.read(book[title]._worksheet_path), is_calculated)
        for line, row in islice(_rows(book[title]), header.line, None):
            cells = [_text(cell, layout, book.epoch if place in dated else None) for place, cell in enumerate(row)]
            fault = None
            if (found := hidden.fault_on(line, used)) and (any(cells) or found[1] is _UNCALCULATED):
                fault = f"{header.names[found[0]]} {found[1]}"
            elif any(cells[width:]) and not may_overflow:
                fault = "the row has a cell beyond the header; if that is meant, set allow_extra_fields"
            if fault or any(cells):
                yield line, cells, fault


def _text(cell: Any, layout: Layout, epoch: datetime | None = None) -> str | None:
    value = cell.value
    if epoch and type(value) in (int, float) and 0 < value < _LAST_SERIAL:
        value = from_excel(value, epoch)
    match value:
        case None:
            return None
        case str():
            return str(unescape(value)).encode(errors="replace").decode()
        case bool():
            return str(value).lower()
        case datetime():
            return value.date().isoformat() if value.time() == time.min else value.isoformat()
        case int() if re.fullmatch("0+", cell.number_format or ""):
            return str(value).zfill(len(cell.number_format))  # 352, shown as 0352
        case int() if abs(value) < _EXACT_BELOW:
            return str(value)
        case int() | float():
            return f"{value:.15G}".replace(".", layout.decimal_mark or ".")
    return str(value)
