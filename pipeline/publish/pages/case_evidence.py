"""What a case page says of its evidence: each record's versions, what has changed, and what is odd."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from pipeline import words
from pipeline.config.rulebook import Rulebook, parameters
from pipeline.kinds import FILL_ID, KINDS, Kind, Type
from pipeline.publish.tables import Column
from pipeline.rules.checks import title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

EMPTY = "(empty)"

CHANGES = [
    Column("Record", "record"),
    Column("Field", "field"),
    Column("Before", "before"),
    Column("After", "after"),
    Column("Source now", "source"),
]

_OF_INSTANCES = {"gone": ("An instance", "No longer an instance"), "added": ("Not in the case", "A new instance")}

_RECORDS_LOOKED_AT, _SHOWN_OF_A_KIND, _FIELDS_SHOWN = 500, 10, 6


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


def evidence_changes(graph: Graph, rulebook: Rulebook, cases: list[Row]) -> dict[str, list[Row]]:
    """The changes of each of the graph's wanted cases. A row has `member_ids`: whose records it tells of."""
    changed = [case for case in cases if case["needs_another_look"]]
    if not changed:
        return {}
    of_records = grouped(graph.rows("case_record_changes"), "case_id")
    of_instances = grouped(
        graph.rows("evidence_changes", "where case_id in (select unnest($case_ids)) order by all"), "case_id"
    )
    versions = versions_of(graph, [record for records in of_records.values() for record in records])
    found = {}
    for case in changed:
        own = case["case_id"]
        found[own] = [
            *(row for record in of_records.get(own, []) for row in _of_record(record, versions)),
            *_of_rulebook(graph, rulebook, case),
            *(_of_instance(change) for change in of_instances.get(own, []) if change["change"] != "record"),
        ]
    return found


def _of_record(record: Row, versions: dict[object, list[Row]]) -> Iterator[Row]:
    kind = KINDS[record["record_kind"]]
    before, now = (versions.get(record[name], []) for name in ("key_before", "key_now"))
    about = {"record": record_name(record), "member_ids": {row["member_id"] for row in before + now}, "source": ""}
    if now:
        about["source"] = words.source(now[0])
    if not before:
        yield about | {"field": "The whole record", "before": "Not delivered", "after": "Delivered"}
    elif not now:
        yield about | {"field": "The whole record", "before": "Delivered", "after": "Voided or retracted"}
    else:
        for name, was, is_now in differing_fields(kind, before, now):
            yield about | {"field": name, "before": was, "after": is_now}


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
        told = (
            "The member's window",
            title,
            "Enough for an alert",
            "Too few, too small a share, or ordinary on this floor",
        )
    elif change["change"] == "figure":
        figure = change["figure"]
        label = words.plain(figure.removesuffix("_ns").removeprefix("is_"))
        told = (
            record_name(change),
            f"{title}: {label}",
            _figure(figure, change["was"]),
            _figure(figure, change["is_now"]),
        )
    else:
        told = (record_name(change), title, *_OF_INSTANCES[change["change"]])
    return dict(zip(("record", "field", "before", "after"), told, strict=True)) | {"source": "", "member_ids": set()}


def _figure(name: str, value: str | None) -> str:
    if value is None:
        return EMPTY
    if name.endswith("_ns"):
        return words.seconds(int(value))
    return words.moment(int(value)) if name.endswith("_at") else value


@dataclass(frozen=True)
class Oddity:
    heading: str
    text: str
    member_ids: frozenset[str] = field(default_factory=frozenset)  # whose records it tells of


def oddities(graph: Graph, records: dict[str, list[Row]], own_only: dict[str, str]) -> dict[str, list[Oddity]]:
    """By case, of the orders that its `records` belong to. `own_only` names the member of a page that they may read."""
    keys = {
        case_id: [record["live_key"] for record in own[:_RECORDS_LOOKED_AT] if record["live_key"]]
        for case_id, own in records.items()
    }
    dates = sorted({date.fromisoformat(record["trade_date"]) for own in records.values() for record in own})
    with graph.given(dates=dates, wanted_keys=[key for own in keys.values() for key in own]) as wanted:
        corrections, strays = wanted.rows("case_corrections"), wanted.rows("case_other_series")
    versions = versions_of(graph, corrections)
    by_record = grouped(
        [row | {"oddity": _of_correction(row, versions)} for row in corrections]
        + [row | {"oddity": _of_series(row)} for row in strays],
        "flagged_key",
    )
    gaps = grouped(graph.rows("case_gaps", case_ids=list(records)), "case_id")
    found = {}
    for case_id, own in keys.items():
        of_records = dict.fromkeys(row["oddity"] for key in own for row in by_record.get(key, []))
        shown = [o for o in of_records if case_id not in own_only or o.member_ids <= {own_only[case_id]}]
        found[case_id] = [*_first_of_each_kind(shown), *map(_of_gap, gaps.get(case_id, []))]
    return found


def _of_correction(correction: Row, versions: dict[object, list[Row]]) -> Oddity:
    before, now = (versions.get(correction[name], []) for name in ("key_before", "key_now"))
    name, members = record_name(correction), frozenset(row["member_id"] for row in before + now)
    if not now:
        return Oddity(
            "Voided", f"{name} ({words.source(before[0])}) was withdrawn by {correction['file_now']}.", members
        )
    fields = differing_fields(KINDS[correction["record_kind"]], before, now)
    changes = words.some([f"{column} from {was} to {is_now}" for column, was, is_now in fields], _FIELDS_SHOWN)
    text = f"{name} was corrected: {changes}. It came as {words.source(before[0])}, then as {words.source(now[0])}."
    if correction["is_of_one_run"]:
        return Oddity("Files disagreed", f"{text} Both came in one run, and the later path won.", members)
    return Oddity("Corrected", text, members)


def _of_series(stray: Row) -> Oddity:
    ordered = words.some([words.series(symbol) for symbol in stray["order_symbols"]])
    text = (
        f"Snapshot {stray['snapshot_id']} of {words.day(stray['trade_date'])} is in {words.series(stray['symbol'])}, "
        f"but its order is in {ordered}. So its order cannot show whether it was doomed."
    )
    return Oddity("The series differ", text, frozenset([stray["member_id"], stray["order_member_id"]]))


def _of_gap(gap: Row) -> Oddity:
    others = f" So for {gap['records'] - 1:,} more in this window." if gap["records"] > 1 else ""
    return Oddity("A gap in the member's audit trail", f"{record_name(gap)}: {gap['gap']}.{others}")


def _first_of_each_kind(found: list[Oddity]) -> Iterator[Oddity]:
    for heading in dict.fromkeys(oddity.heading for oddity in found):
        alike = [oddity for oddity in found if oddity.heading == heading]
        yield from alike[:_SHOWN_OF_A_KIND]
        if more := alike[_SHOWN_OF_A_KIND:]:
            yield Oddity(heading, f"{len(more):,} more like these.")
