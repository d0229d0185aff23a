"""What is odd about a case's own evidence, and so may speak for the member."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from pipeline.kinds import KINDS
from pipeline.models.graph import Graph
from pipeline.render import words
from pipeline.render.pages.versions import differing_fields, record_name, versions_of
from pipeline.render.view import grouped
from pipeline.store.database import Row

_RECORDS_LOOKED_AT, _SHOWN_OF_A_KIND, _FIELDS_SHOWN = 500, 10, 6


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
