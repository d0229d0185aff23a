"""Writes XLSX files and exports. Text is always written as text, so nothing in it runs as a formula."""

import io
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from pipeline.errors import UsageError
from pipeline.publish.tables import Table

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS, _MOST_CHARACTERS = 1_048_575, 32_767
_WIDEST = 60


class Workbook:
    def __init__(self) -> None:
        import xlsxwriter

        self._buffer = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self.heading = self.book.add_format({"bold": True, "bg_color": "#E8ECF1", "bottom": 1})
        self.text = self.book.add_format({"num_format": "@"})
        self._date = self.book.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
        self._money = self.book.add_format({"num_format": "#,##0.00"})

    def add(self, name: str, labels: Sequence[str], rows: Sequence[Sequence[Any]]) -> Any:
        if len(rows) > _MOST_ROWS:
            raise UsageError(f"a sheet holds {_MOST_ROWS:,} rows and this table has {len(rows):,}; use another format")
        sheet = self.book.add_worksheet(name)
        for place, label in enumerate(labels):
            sheet.write_string(0, place, label, self.heading)
            longest = max([len(label) + 2, *(len(str(row[place] or "")) for row in rows[:200])])
            sheet.set_column(place, place, min(longest + 2, _WIDEST))
        for line, row in enumerate(rows, 1):
            for place, value in enumerate(row):
                if value is not None:
                    self._write(sheet, line, place, value)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(labels) - 1)
        return sheet

    def add_table(self, name: str, table: Table) -> Any:
        return self.add(name, [column.label for column in table.data_columns], table.values)

    def add_notes(self, name: str, lines: Sequence[str]) -> None:
        sheet = self.book.add_worksheet(name)
        sheet.set_column(0, 0, 110, self.book.add_format({"text_wrap": True, "valign": "top"}))
        for line, text in enumerate(lines):
            sheet.write_string(line, 0, text)

    def as_bytes(self) -> bytes:
        self.book.close()
        return self._buffer.getvalue()

    def _write(self, sheet: Any, line: int, place: int, value: Any) -> None:
        match value:
            case str() if len(value) > _MOST_CHARACTERS:
                raise UsageError(f"row {line} has a value longer than a cell can hold; use another format")
            case str():
                # xlsxwriter takes text shaped like this for its own rich-text markup, and would not escape it.
                if value.startswith("<r>") and value.endswith("</r>"):
                    sheet.write_rich_string(line, place, value[:1], value[1:2], value[2:], self.text)
                else:
                    sheet.write_string(line, place, value, self.text)
            case bool():
                sheet.write_boolean(line, place, value)
            case date():
                sheet.write_datetime(line, place, value, self._date)
            case _:
                sheet.write_number(line, place, value, self._money if isinstance(value, Decimal) else None)


def encoded(frame: "pl.DataFrame", file_format: str, title: str) -> bytes:
    """The table as a file. CSV and JSON are exact, for programs; in JSON money is text, so no reader rounds it."""
    import polars as pl

    buffer = io.BytesIO()
    match file_format:
        case "csv":
            frame.with_columns(pl.col(pl.String).replace("", None)).write_csv(buffer)
        case "json":
            frame.with_columns(pl.col(pl.Decimal).cast(pl.String)).write_json(buffer)
            buffer.write(b"\n")
        case "parquet":
            frame.write_parquet(buffer)
        case "xlsx":
            book = Workbook()
            book.add(title, frame.columns, frame.rows())
            return book.as_bytes()
    return buffer.getvalue()
