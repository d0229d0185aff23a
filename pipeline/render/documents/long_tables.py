"""Sets a long table for a PDF as aligned lines of text.

Typst lays out each cell of a table apart, which for ten thousand rows takes a gigabyte and longer than judging the
night. The same rows as lines take a tenth of that.
"""

import textwrap
from itertools import zip_longest
from typing import Any

from pipeline.render.tables import Table

MOST_ROWS_IN_CELLS = 300
_WIDEST_COLUMN = 36
_LINES_PER_BLOCK = 20
_GAP = "  "


def for_paper(table: Table) -> dict[str, Any]:
    text = table.as_text()
    labels, rows, is_number = text["labels"], text["rows"], text["is_number"]
    if len(rows) <= MOST_ROWS_IN_CELLS:
        return text
    widths = [
        min(_WIDEST_COLUMN, max(map(len, [*label.split(), *cells])))
        for label, *cells in zip(labels, *rows, strict=True)
    ]
    width = sum(widths) + len(_GAP) * (len(widths) - 1)
    aligned = _GAP.join(
        f"{{:{'>' if is_right else '<'}{size}}}" for size, is_right in zip(widths, is_number, strict=True)
    ).format

    def lines_of(cells: list[str]) -> list[str]:
        line = aligned(*cells)
        if len(line) == width and line.isprintable():
            return [line.rstrip()]
        return [aligned(*parts).rstrip() for parts in zip_longest(*map(_wrapped, cells, widths), fillvalue="")]

    heading, lines = lines_of(labels), [line for row in rows for line in lines_of(row)]
    blocks = [lines[start : start + _LINES_PER_BLOCK] for start in range(0, len(lines), _LINES_PER_BLOCK)]
    return {"caption": text["caption"], "width": width, "heading": heading, "blocks": blocks}


def _wrapped(cell: str, width: int) -> list[str]:
    return [cell] if len(cell) <= width and cell.isprintable() else textwrap.wrap(cell, width)
