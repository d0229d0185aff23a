"""How a decided case's evidence differs from what staff saw: which record and field, before and after."""

import json
from collections.abc import Iterator

from pipeline.config.rulebook import Rulebook, parameters
from pipeline.judge.checks import title_of
from pipeline.kinds import KINDS
from pipeline.models.graph import Graph
from pipeline.render import words
from pipeline.render.pages.versions import EMPTY, differing_fields, record_name, versions_of
from pipeline.render.tables import Column
from pipeline.render.view import grouped
from pipeline.store.database import Row

CHANGES = [
    Column("Record", "record"),
    Column("Field", "field"),
    Column("Before", "before"),
    Column("After", "after"),
    Column("Source now", "source"),
]

_OF_INSTANCES = {"gone": ("An instance", "No longer an instance"), "added": ("Not in the case", "A new instance")}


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
        for field, was, is_now in differing_fields(kind, before, now):
            yield about | {"field": field, "before": was, "after": is_now}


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
