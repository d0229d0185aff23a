"""A report of figures and tables, as a PDF and a workbook."""

import io
from dataclasses import dataclass, replace
from functools import partial

from pipeline.render import words
from pipeline.render.documents.long_tables import for_paper
from pipeline.render.documents.pdf import pdf
from pipeline.render.documents.workbooks import workbook
from pipeline.render.tables import Column, Table
from pipeline.store.database import Row

_LONGEST_CELL = 160


@dataclass(frozen=True)
class Report:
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
        return pdf("tables", vars(self) | {"tables": [for_paper(_cut(table)) for table in self.tables]})

    def as_workbook(self) -> bytes:
        buffer = io.BytesIO()
        with workbook(buffer) as book:
            for table in self.tables:
                book.add_table(words.sentence(table.name), table)
            figures = (f"{label}: {value}" for label, value in self.figures)
            lines = [self.title, self.subtitle, self.scope, *figures, *self.warnings, *self.notes, self.stamp]
            book.add_notes("Notes", list(filter(None, lines)))
        return buffer.getvalue()

    def files(self, stem: str) -> dict[str, bytes]:
        return {f"{stem}.pdf": self.as_pdf(), f"{stem}.xlsx": self.as_workbook()}


def _cut(table: Table) -> Table:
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
