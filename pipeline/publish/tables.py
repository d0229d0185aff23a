"""A table described once, for a page, its CSV, a workbook and a PDF."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from html import escape
from operator import itemgetter
from typing import Any

from markupsafe import Markup
from markupsafe import escape as _escape

from pipeline import words
from pipeline.publish import links
from pipeline.store.database import Row

# site.js has the same list, for the CSVs that the browser makes.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


@dataclass(frozen=True, eq=False)
class Column:
    label: str
    of: str | Callable[[Row], Any]
    show: Callable[[Any], str] = str
    link: Callable[[Row], str | None] | None = None
    style: str = ""  # "number", "date", "status" or "drawing"; a drawing is for pages only
    is_wide: bool = False  # on paper, it takes the width that the other columns leave

    @cached_property
    def value(self) -> Callable[[Row], Any]:
        return itemgetter(self.of) if isinstance(self.of, str) else self.of

    def text(self, value: Any) -> str:
        """A value as it is shown. Words stay as they are, even in a column of amounts."""
        return "" if value is None else value if isinstance(value, str) else self.show(value)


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

    @property
    def is_cut_short(self) -> bool:
        return self.most_shown is not None and len(self.rows) > self.most_shown

    @cached_property
    def values(self) -> list[tuple[Any, ...]]:
        """The cells' values, row by row, without the drawings."""
        return list(zip(*(map(column.value, self.rows) for column in self.data_columns), strict=True))

    def as_html(self, csv_name: str, has_file: bool, root: str | None) -> Markup:
        """A table that sorts, filters and gives its CSV, from a file or by site.js. A template is too slow for this.

        Its links start from `root`. Without one, it links to no other page.
        """
        if not self.rows:
            return Markup(f'<p class="soft">{_escape(self.if_empty)}</p>\n' if self.if_empty else "")
        caption, csv_name, is_cut_short = _escape(self.caption), _escape(csv_name), self.is_cut_short
        tools = f"<b>{caption}</b>\n"
        if is_cut_short:
            shown = f"The first {self.most_shown} of {len(self.rows):,}"
            tools += f"<span>{shown}; only the CSV of all has the others.</span>\n"
        if has_file:
            tools += f'<a href="{csv_name}" download>CSV{" of all" * is_cut_short}</a>\n'
        body = "\n".join([_html_row(self.columns, row, root) for row in self.rows[: self.most_shown]])
        return Markup(
            f'<div class="table" data-csv="{csv_name}"{" data-cut-short" * is_cut_short}>\n'
            f'<div class="tools">{tools}</div>\n<div class="scroll"><table aria-label="{caption}">\n'
            f"<thead><tr>{_headings(*self.columns)}</tr></thead>\n<tbody>\n{body}\n</tbody>\n</table></div>\n</div>\n"
        )

    def as_csv(self) -> bytes:
        """A CSV for Excel: with a byte-order mark, and with text that could be taken for a formula marked as text."""
        buffer = io.StringIO()
        writer = csv.writer(buffer)
        writer.writerow(column.label for column in self.data_columns)
        writer.writerows([_inert(value) if isinstance(value, str) else value for value in row] for row in self.values)
        return buffer.getvalue().encode("utf-8-sig")

    def as_text(self) -> dict[str, Any]:
        columns = self.data_columns
        return {
            "caption": self.caption,
            "labels": [column.label for column in columns],
            "is_number": [column.style == "number" for column in columns],
            "is_wide": [column.is_wide for column in columns],
            "rows": [list(map(Column.text, columns, row)) for row in self.values],
            "if_empty": self.if_empty,
        }


def plain_table(name: str, names: Sequence[str], rows: Sequence[Row]) -> Table:
    """A table for a CSV of data, whose headings are the columns' own names."""
    return Table(name, "", [Column(column, column) for column in names], rows)


@lru_cache(maxsize=256)
def _headings(*columns: Column) -> str:
    return "".join(f'<th scope="col" class="{c.style}">{escape(c.label)}</th>' for c in columns)


def _html_row(columns: Sequence[Column], row: Row, root: str | None) -> str:
    # A filter finds a case by the ids of its records, which no cell shows.
    findable_by = f' data-find="{escape(row["record_ids"])}"' if row.get("record_ids") else ""
    cells = [_cell(column, root, column.value(row), column.link and column.link(row)) for column in columns]
    return f"<tr{findable_by}>{''.join(cells)}</tr>"


@lru_cache(maxsize=2**14, typed=True)
def _cell(column: Column, root: str | None, value: Any, href: str | None) -> str:
    """One cell's HTML. It is cached, since values repeat within a table and from page to page."""
    text = value if column.style == "drawing" else escape(column.text(value))
    if href and (root is not None or href.startswith("#")):  # a page that stands alone links only within itself
        text = f'<a href="{"" if href.startswith("#") else root}{escape(href)}">{text}</a>'
    elif column.style == "status" and text:
        text = f'<span class="tag {text.lower()}">{text}</span>'
    style = f' class="{column.style}"' if column.style else ""
    is_ordered = column.style in ("number", "date") and value is not None
    order = f' data-order="{escape(str(value))}"' if is_ordered else ""
    return f"<td{style}{order}>{text}</td>"


def _inert(text: str) -> str:
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def count(label: str, of: str | Callable[[Row], Any]) -> Column:
    return Column(label, of, words.number, style="number")


def counts(*names: str, **labels: str) -> list[Column]:
    """A count for each name, headed by that name, and then one for each keyword, headed by its value."""
    return [count(label, name) for name, label in ({name: words.sentence(name) for name in names} | labels).items()]


def rate(label: str, part: str, whole: str) -> Column:
    return Column(label, lambda r: round(r[part] / r[whole], 10) if r[whole] else None, words.percent, style="number")


def money(label: str, of: str | Callable[[Row], Any]) -> Column:
    return Column(label, of, words.dollars, style="number")


def fine(label: str, amount: str = "fine", occurrence: str = "occurrence") -> Column:
    """An amount, or the referral body where there is an occurrence without one."""

    def value(row: Row) -> object:
        is_referral = row[occurrence] and row[amount] is None
        return words.referred_to(row["referral_body"]) if is_referral else row[amount]

    return money(label, value)


def dated(
    label: str, of: str | Callable[[Row], date | None], link: Callable[[Row], str | None] | None = None
) -> Column:
    return Column(label, of, words.day, link, "date")


def case_column(label: str, of: str, is_a_case: Callable[[Row], bool] = bool) -> Column:
    return Column(label, of, link=lambda r: links.case_page(r[of]) if r[of] and is_a_case(r) else None, style="date")


MEMBER = Column("Member", words.member, link=lambda row: links.member_page(row["member_id"]))
CASE = case_column("Case", "case_id")
TRADE_DATE = dated("Trade date", "trade_date", lambda row: links.day_page(row["trade_date"]))
ABANDONED_RATE, SLOW_RATE = rate("Abandoned rate", "abandoned", "snapshots"), rate("Slow rate", "slow", "submitted")
OCCURRENCE = Column("Occurrence", "occurrence", words.ordinal, style="number")
