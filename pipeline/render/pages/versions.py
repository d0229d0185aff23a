"""The versions of a record: where each was delivered, and how two of them differ."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from pipeline.kinds import FILL_ID, Kind, Type
from pipeline.models.graph import Graph
from pipeline.render import words
from pipeline.render.view import grouped
from pipeline.store.database import Row

EMPTY = "(empty)"


def sources_of(graph: Graph, keys: Iterable[int]) -> dict[int, Row]:
    """By each record's key, what `words.source` needs."""
    return {row.pop("record_key"): row for row in graph.rows("case_sources", keys=sorted(set(keys)))}


def versions_of(graph: Graph, records: list[Row]) -> dict[object, list[Row]]:
    """The rows of each record's `key_before` and `key_now`, by that key."""
    rows = []
    for kind, of_kind in grouped(records, "record_kind").items():
        keys = [record[name] for record in of_kind for name in ("key_before", "key_now")]
        tables = {"current": graph.as_input(str(kind)), "superseded": graph.as_input(f"superseded_{kind}")}
        rows += graph.rows("version_rows", keys=keys, **tables)
    return grouped(rows, "record_key")


def record_name(record: Row) -> str:
    return f"{words.sentence(record['record_kind'][:-1])} {record['record_id']} of {words.day(record['trade_date'])}"


def differing_fields(kind: Kind, before: list[Row], now: list[Row]) -> Iterator[tuple[str, str, str]]:
    """Each field that differs, with its two values in words."""
    for column in kind.record:
        if column.name in kind.stored and before[0][column.name] != now[0][column.name]:
            yield column.name, _shown(before[0][column.name], column.type), _shown(now[0][column.name], column.type)
    old_rows, new_rows = ({_row_name(kind, row): row for row in rows} for rows in (before, now))
    for which in dict.fromkeys([*old_rows, *new_rows]):
        if which not in old_rows or which not in new_rows:
            was, is_now = ("Present" if which in rows else "Absent" for rows in (old_rows, new_rows))
            yield words.sentence(which), was, is_now
            continue
        for column in kind.row:
            old, new = old_rows[which][column.name], new_rows[which][column.name]
            if old != new:
                field = column.name if len(old_rows) == len(new_rows) == 1 else f"{column.name} of {which}"
                yield field, _shown(old, column.type), _shown(new, column.type)


def _row_name(kind: Kind, row: Row) -> str:
    name = f"leg {row['leg']}" if kind.row_identity == "leg" else words.series(row["symbol"])
    return f"fill {row[FILL_ID.name]} of {name}" if row.get(FILL_ID.name) else name


def _shown(value: Any, column_type: Type) -> str:
    match value:
        case None:
            return EMPTY
        case bool():
            return str(value).lower()
        case Decimal():
            return words.exact_price(value)
        case date():
            return words.day(value)
    return words.moment(value) if column_type is Type.TIME else str(value)
