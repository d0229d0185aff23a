"""How a decided case's evidence differs from what staff saw: which record and field, before and after."""

import json
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from pipeline.config.rulebook import Rulebook, parameters
from pipeline.judge.checks import title_of
from pipeline.kinds import KINDS, Kind, Type
from pipeline.models.graph import Graph
from pipeline.render import words
from pipeline.render.tables import Column
from pipeline.render.view import grouped
from pipeline.store.database import Row
from pipeline.store.record_keys import LOAD_SHIFT

CHANGES = [
    Column("Record", "record"),
    Column("Field", "field"),
    Column("Before", "before"),
    Column("After", "after"),
    Column("Source now", "source"),
]

_EMPTY = "(empty)"
_OF_INSTANCES = {"gone": ("An instance", "No longer an instance"), "added": ("Not in the case", "A new instance")}


def evidence_changes(
    graph: Graph, rulebook: Rulebook, cases: list[Row], file_names: dict[int, str]
) -> dict[str, list[Row]]:
    """The changes of each of the graph's wanted cases. A row has `member_ids`: whose records it tells of."""
    changed = [case for case in cases if case["needs_another_look"]]
    if not changed:
        return {}
    of_records = grouped(graph.rows("case_record_changes"), "case_id")
    of_instances = grouped(
        graph.rows("evidence_changes", "where case_id in (select unnest($case_ids)) order by all"), "case_id"
    )
    versions = _versions(graph, [record for records in of_records.values() for record in records])
    found = {}
    for case in changed:
        own = case["case_id"]
        found[own] = [
            *(row for record in of_records.get(own, []) for row in _of_record(record, versions, file_names)),
            *_of_rulebook(graph, rulebook, case),
            *(_of_instance(change) for change in of_instances.get(own, []) if change["change"] != "record"),
        ]
    return found


def _versions(graph: Graph, records: list[Row]) -> dict[object, list[Row]]:
    """The rows of each version, by its key."""
    rows = []
    for kind, of_kind in grouped(records, "record_kind").items():
        keys = [record[name] for record in of_kind for name in ("key_before", "key_now")]
        tables = {"current": graph.as_input(str(kind)), "superseded": graph.as_input(f"superseded_{kind}")}
        rows += graph.rows("version_rows", keys=keys, **tables)
    return grouped(rows, "record_key")


def _of_record(record: Row, versions: dict[object, list[Row]], file_names: dict[int, str]) -> Iterator[Row]:
    kind = KINDS[record["record_kind"]]
    before, now = (versions.get(record[name], []) for name in ("key_before", "key_now"))
    about = {"record": _name(record), "member_ids": {row["member_id"] for row in before + now}, "source": ""}
    if now:
        load_id, line = divmod(record["key_now"], LOAD_SHIFT)
        about["source"] = words.source({"file": file_names[load_id], "line": line})
    if not before:
        yield about | {"field": "The whole record", "before": "Not delivered", "after": "Delivered"}
    elif not now:
        yield about | {"field": "The whole record", "before": "Delivered", "after": "Voided or retracted"}
    else:
        for field, was, is_now in _differing_fields(kind, before, now):
            yield about | {"field": field, "before": was, "after": is_now}


def _differing_fields(kind: Kind, before: list[Row], now: list[Row]) -> Iterator[tuple[str, str, str]]:
    for column in kind.record:
        if column.name in kind.stored and before[0][column.name] != now[0][column.name]:
            yield column.name, _shown(before[0][column.name], column.type), _shown(now[0][column.name], column.type)
    old_rows, new_rows = ({row[str(kind.row_identity)]: row for row in rows} for rows in (before, now))
    for identity in sorted({*old_rows, *new_rows}):
        which = f"leg {identity}" if kind.row_identity == "leg" else words.series(identity)
        if identity not in old_rows or identity not in new_rows:
            was, is_now = ("Present" if identity in rows else "Absent" for rows in (old_rows, new_rows))
            yield words.sentence(which), was, is_now
            continue
        for column in kind.row:
            old, new = old_rows[identity][column.name], new_rows[identity][column.name]
            if old != new:
                field = column.name if len(old_rows) == len(new_rows) == 1 else f"{column.name} of {which}"
                yield field, _shown(old, column.type), _shown(new, column.type)


def _of_rulebook(graph: Graph, rulebook: Rulebook, case: Row) -> Iterator[Row]:
    (decided,) = graph.column("decisions", "max(seq)", "where case_id = $case_id", case_id=case["case_id"])
    (body,) = graph.column("settings_history", "arg_max(body, seq)", "where seq < $seq", seq=decided)
    then = Rulebook.from_json(json.loads(body)["rulebook"]).on(case["trade_date"])
    now = rulebook.on(case["trade_date"])
    for name, about in parameters().items():
        if about["judges"] and getattr(then, name) != getattr(now, name):
            values = {"before": then.toml_value(name), "after": now.toml_value(name)}
            yield {"record": "The rulebook", "field": name, "source": "", "member_ids": set()} | values


def _of_instance(change: Row) -> Row:
    title = title_of(change["check_id"])
    if change["change"] == "rule":
        told = ("The member's window", title, "Enough for an alert", "Too few, or too small a share")
    elif change["change"] == "figure":
        figure = change["figure"]
        label = words.plain(figure.removesuffix("_ns").removeprefix("is_"))
        told = (_name(change), f"{title}: {label}", _figure(figure, change["was"]), _figure(figure, change["is_now"]))
    else:
        told = (_name(change), title, *_OF_INSTANCES[change["change"]])
    return dict(zip(("record", "field", "before", "after"), told, strict=True)) | {"source": "", "member_ids": set()}


def _name(record: Row) -> str:
    return f"{words.sentence(record['record_kind'][:-1])} {record['record_id']} of {words.day(record['trade_date'])}"


def _figure(name: str, value: str | None) -> str:
    if value is None:
        return _EMPTY
    if name.endswith("_ns"):
        return words.seconds(int(value))
    return words.moment(int(value)) if name.endswith("_at") else value


def _shown(value: Any, column_type: Type) -> str:
    match value:
        case None:
            return _EMPTY
        case bool():
            return str(value).lower()
        case Decimal():
            return words.exact_price(value)
        case date():
            return words.day(value)
    return words.moment(value) if column_type is Type.TIME else str(value)
