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

    def lines_of(cells: list[str]) -> list[str]:
        return [
            _GAP.join(
                part.rjust(width) if is_right else part.ljust(width)
                for part, width, is_right in zip(parts, widths, is_number, strict=True)
            ).rstrip()
            for parts in zip_longest(*map(_wrapped, cells, widths), fillvalue="")
        ]

    lines = [line for row in rows for line in lines_of(row)]
    return {
        "caption": text["caption"],
        "heading": "\n".join(lines_of(labels)),
        "lines": lines,
        "is_ascii": all(map(str.isascii, lines)),  # which spares typst finding each letter's script
        "width": sum(widths) + len(_GAP) * (len(widths) - 1),
    }


def _wrapped(cell: str, width: int) -> list[str]:
    return [cell] if len(cell) <= width and cell.isprintable() else textwrap.wrap(cell, width)
