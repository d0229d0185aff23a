"""A table described once, for a page, its CSV, a workbook and a PDF."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from pipeline.render import links, words
from pipeline.store.database import Row

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


@dataclass(frozen=True)
class Column:
    label: str
    of: str | Callable[[Row], Any]
    show: Callable[[Any], str] = str
    link: Callable[[Row], str | None] | None = None
    style: str = ""  # "number", "date", "status" or "drawing"; a drawing is for pages only

    def value(self, row: Row) -> Any:
        return row[self.of] if isinstance(self.of, str) else self.of(row)

    def text(self, value: Any) -> str:
        """Words stand as they are, even in a column of amounts."""
        return "" if value is None else value if isinstance(value, str) else self.show(value)


class Cell(NamedTuple):
    text: str
    order: object  # what sorting goes by, if not the text
    href: str | None
    style: str


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    if_empty: str = "None."
    most_shown: int | None = None  # the CSV always has every row

    @property
    def data_columns(self) -> list[Column]:
        return [column for column in self.columns if column.style != "drawing"]

    def cells(self) -> list[list[Cell]]:
        return [[_cell(column, row) for column in self.columns] for row in self.rows[: self.most_shown]]

    def values(self) -> list[list[Any]]:
        columns = self.data_columns
        return [[column.value(row) for column in columns] for row in self.rows]

    def as_csv(self) -> bytes:
        """For Excel: with a byte-order mark, and with text that could be taken for a formula marked as text."""
        buffer = io.StringIO()
        writer = csv.writer(buffer)
        writer.writerow(column.label for column in self.data_columns)
        writer.writerows([_inert(value) for value in row] for row in self.values())
        return buffer.getvalue().encode("utf-8-sig")

    def as_text(self) -> dict[str, Any]:
        columns = self.data_columns
        return {
            "caption": self.caption,
            "labels": [column.label for column in columns],
            "is_number": [column.style == "number" for column in columns],
            "rows": [[column.text(column.value(row)) for column in columns] for row in self.rows],
            "if_empty": self.if_empty,
        }


def _cell(column: Column, row: Row) -> Cell:
    value = column.value(row)
    if column.style == "drawing":
        return Cell(value, None, None, column.style)
    order = value if column.style in ("number", "date") else None
    return Cell(column.text(value), order, column.link(row) if column.link else None, column.style)


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def count(label: str, of: str | Callable[[Row], Any]) -> Column:
    return Column(label, of, words.number, style="number")


def rate(label: str, part: str, whole: str) -> Column:
    return Column(
        label,
        lambda row: round(row[part] / row[whole], 4) if row[whole] else None,
        words.percent,
        style="number",
    )


def money(label: str, of: str | Callable[[Row], Any]) -> Column:
    return Column(label, of, words.dollars, style="number")


def fine(label: str, amount: str = "fine", occurrence: str = "occurrence") -> Column:
    """An amount, or the Committee where there is an occurrence without one."""
    return money(label, lambda row: "Committee" if row[occurrence] and row[amount] is None else row[amount])


def dated(
    label: str, of: str | Callable[[Row], date | None], link: Callable[[Row], str | None] | None = None
) -> Column:
    return Column(label, of, words.day, link, "date")


MEMBER = Column("Member", words.member, link=lambda row: links.member_page(row["member_id"]))
CASE = Column("Case", "case_id", link=lambda row: links.case_page(row["case_id"]), style="date")
TRADE_DATE = dated("Trade date", "trade_date", lambda row: links.day_page(row["trade_date"]))
OCCURRENCE = Column("Occurrence", "occurrence", words.ordinal, style="number")
