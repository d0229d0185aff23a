"""A list in which staff tick rows, to act on them with one reason. Several are listed once more before that."""

from collections.abc import Callable, Sequence

from flask import request
from markupsafe import Markup

from pipeline.render.tables import Column, Table
from pipeline.store.database import Row

_MOST_LISTED = 500


def counted_table(name: str, caption: str, columns: Sequence[Column], rows: list[Row], if_empty: str) -> Table:
    """The first rows, under a caption that says how many there are."""
    of_all = f"the first {_MOST_LISTED} of " if rows[_MOST_LISTED:] else ""
    return Table(name, f"{caption}: {of_all}{len(rows):,}", columns, rows[:_MOST_LISTED], if_empty)


def is_to_be_shown_first(name: str) -> bool:
    """The desk's own form asks for it. A program that posts the rows has them recorded at once."""
    return "shows_first" in request.form and len(request.form.getlist(name)) > 1


def table_to_tick(
    name: str,
    caption: str,
    columns: Sequence[Column],
    rows: list[Row],
    key: Callable[[Row], str],
    label: Callable[[Row], str],
) -> Table:
    """Each box posts its row's `key` under `name`. Those that were ticked in the form just sent stay so."""
    ticked = set(request.form.getlist(name))

    def box(row: Row) -> Markup:
        return Markup('<input type="checkbox" name="{}" value="{}" aria-label="{}" data-strength="{}"{}>').format(
            name, key(row), label(row), row.get("strength", ""), " checked" * (key(row) in ticked)
        )

    return counted_table("rows", caption, [Column("Tick", box, style="drawing"), *columns], rows, f"{caption}: none.")
