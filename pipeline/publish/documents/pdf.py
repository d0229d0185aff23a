"""PDFs, by typst. Values reach the template as JSON data, never as markup."""

import json
import re
import textwrap
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import zip_longest
from typing import Any

from pipeline import resources, words
from pipeline.errors import FloorwatchError, UsageError
from pipeline.publish.documents.workbooks import Workbook
from pipeline.publish.tables import Column, Table
from pipeline.store.database import Row

# What is beyond the Latin letters and the punctuation that the built-in fonts are known to have.
_UNUSUAL = re.compile("[^\n -~\xa0-\u017f–—‘’“”…−]")
_CONTEXT = 20

MOST_ROWS_IN_CELLS = 300
_WIDEST_COLUMN = 36
_LINES_PER_BLOCK = 20
_GAP = "  "
_LONGEST_CELL = 160


def pdf(template: str, data: dict[str, Any], is_archived: bool = False) -> bytes:
    """A character that no font has would print as a box. A paper to archive is refused; a report gives its code."""
    import typst

    def printable(text: str) -> str:
        if text.isascii() and text.isprintable():
            return text
        text = "\n".join(text.splitlines()).replace("\t", "    ")  # typst gives a tab no width
        return _UNUSUAL.sub(lambda found: _printed(found, is_archived), text)

    folder, text = resources.TEMPLATES / "pdf", json.dumps(_with_each_text(data, printable), ensure_ascii=False)
    # The built-in fonts look the same on every machine; the system's are for scripts that they lack.
    needs_system_fonts = not all(_has_a_glyph(character, False) for character in set(_UNUSUAL.findall(text)))
    try:
        source, fonts = str(folder / f"{template}.typ"), _fonts(needs_system_fonts)
        document = typst.compile(source, root=str(folder), sys_inputs={"data": text}, font_paths=fonts)
    except typst.TypstError as error:
        raise FloorwatchError(f"the {template} PDF could not be made: {error}") from None
    assert isinstance(document, bytes)
    return document


def can_be_printed(text: str) -> bool:
    return all(_is_printable(character) for character in _UNUSUAL.findall(" ".join(text.split())))


def _printed(found: re.Match[str], is_archived: bool) -> str:
    character, number = found[0], f"U+{ord(found[0]):04X}"
    if _is_printable(character):
        return character
    if not is_archived:
        return f"[{number}]"
    around = found.string[max(found.start() - _CONTEXT, 0) : found.end() + _CONTEXT]
    raise UsageError(
        f"no font on this machine has the character {number}, {unicodedata.name(character, 'which has no name')}, in "
        f"“{around}”, so the paper would show a box. Write that otherwise, or have a font for it installed"
    )


def _is_printable(character: str) -> bool:
    return _has_a_glyph(character, False) or _has_a_glyph(character, True)


@cache
def _has_a_glyph(character: str, with_system_fonts: bool) -> bool:
    """Typst tells of a missing glyph only under a standard that forbids one."""
    import typst

    try:
        text, fonts = {"text": f"a{character}"}, _fonts(with_system_fonts)
        typst.compile(b"#sys.inputs.text", sys_inputs=text, font_paths=fonts, pdf_standards=["a-2b"])
    except typst.TypstError:
        return False
    return True


@cache
def _fonts(with_system_fonts: bool) -> Any:
    import typst

    return typst.Fonts(include_system_fonts=with_system_fonts)


def _with_each_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _with_each_text(part, change) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_with_each_text(part, change) for part in value]
    return change(value) if isinstance(value, str) else value


def _for_paper(table: Table) -> dict[str, Any]:
    """A table's text for the template. A long one becomes fixed-width lines, since typst is slow to lay out cells."""
    text = table.as_text()
    labels, rows, is_number = text["labels"], text["rows"], text["is_number"]
    if len(rows) <= MOST_ROWS_IN_CELLS:
        return text
    columns = zip(labels, *rows, strict=True)
    widths = [min(_WIDEST_COLUMN, max(map(len, [*label.split(), *cells]))) for label, *cells in columns]
    width = sum(widths) + len(_GAP) * (len(widths) - 1)
    places = (f"{{:{'>' if is_right else '<'}{size}}}" for size, is_right in zip(widths, is_number, strict=True))
    aligned = _GAP.join(places).format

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


@dataclass(frozen=True)
class Report:
    """Figures, tables and notes that are given both as a PDF and as a workbook."""

    letterhead: list[str]
    title: str
    subtitle: str
    figures: list[tuple[str, str]]
    warnings: list[str]
    tables: list[Table]  # each has the sheet of its name
    notes: list[str]
    stamp: str
    scope: str = ""

    def as_pdf(self) -> bytes:
        return pdf("tables", vars(self) | {"tables": [_for_paper(_extract(table)) for table in self.tables]})

    def as_workbook(self) -> bytes:
        book = Workbook()
        for table in self.tables:
            book.add_table(words.sentence(table.name), table)
        figures = (f"{label}: {value}" for label, value in self.figures)
        lines = [self.title, self.subtitle, self.scope, *figures, *self.warnings, *self.notes, self.stamp]
        book.add_notes("Notes", list(filter(None, lines)))
        return book.as_bytes()

    def files(self, stem: str) -> dict[str, bytes]:
        return {f"{stem}.pdf": self.as_pdf(), f"{stem}.xlsx": self.as_workbook()}


def _extract(table: Table) -> Table:
    """A table that has `most_shown` is an extract on paper, of its rows and of its long cells."""
    if table.most_shown is None:
        return table
    caption = table.caption
    if table.is_cut_short:
        caption += f": the first {table.most_shown} of {len(table.rows):,}; the workbook has them all"
    columns = [replace(column, of=partial(_shortened, column)) for column in table.columns]
    return replace(table, caption=caption, columns=columns, rows=table.rows[: table.most_shown])


def _shortened(column: Column, row: Row) -> object:
    """A row does not break across pages, so a very long one would run off its own."""
    value = column.value(row)
    if not isinstance(value, str):
        return value
    text = " ".join(value.split())
    return f"{text[:_LONGEST_CELL]} … (see the workbook)" if len(text) > _LONGEST_CELL else text
