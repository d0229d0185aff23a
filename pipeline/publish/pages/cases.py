"""The case page, with all that a reviewer needs in order to decide."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from itertools import chain, zip_longest
from operator import itemgetter
from typing import Any

from pipeline import words
from pipeline.config.rulebook import Rulebook, parameters
from pipeline.kinds import FILL_ID, KINDS, Kind, Type
from pipeline.publish import links, tables
from pipeline.publish.casework_tables import STEPS, terms_of
from pipeline.publish.common_tables import AGES_OUT, ENTRY, ENTRY_DATE, STATUS, add_orders, cited, order_link, orders_of
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page, finding, parse_json
from pipeline.publish.pages.fines import already_fined, why_adjusted
from pipeline.publish.pages.orders import stories
from pipeline.publish.pages.watchlist import evidence_of_cases
from pipeline.publish.tables import OCCURRENCE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import check_named, title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

_EMPTY = "(empty)"

_CHANGES = [Column(words.sentence(name), name) for name in ("record", "field", "before", "after")]
_CHANGES.append(Column("Source now", "source"))
_OF_INSTANCES = {"gone": ("An instance", "No longer an instance"), "added": ("Not in the case", "A new instance")}

_RECORDS_LOOKED_AT, _SHOWN_OF_A_KIND, _FIELDS_SHOWN = 500, 10, 6

BY_HAND = "named_by_staff"  # in the place of a check

_STORIES_ON_THE_SITE, _STORIES_IN_EVIDENCE = 8, 500
_FINDINGS_SHOWN, _EARLIER_SHOWN = 100, 25

_FINDINGS = [
    tables.dated("Date", lambda instance: date.fromisoformat(instance["trade_date"])),
    Column("Check", lambda instance: title_of(instance["check_id"])),
    Column("Record", words.record, link=order_link),
    Column("What happened", "finding"),
    Column("Source", words.source),
]
_EARLIER = [ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, AGES_OUT]
_DECISIONS = [
    tables.dated("On", "happened_on"),
    Column("Decision", lambda row: words.sentence(row["decision"]) + " (undone)" * bool(row["undone_on"])),
    Column("Reviewer", "reviewer"),
    Column("Reason (internal)", "reason"),
    Column("Terms", terms_of),
    tables.count("Instances seen", "instances_seen"),
    tables.fine("Fine then"),
    Column("Recorded", lambda decision: words.wall_clock(decision["decided_at"])),
    Column("System user", "system_user"),
]
_DECISIONS_FOR_THE_MEMBER = [column for column in _DECISIONS if column.label in ("On", "Decision", "Reviewer", "Terms")]


def _with_versions(graph: Graph, records: list[Row]) -> list[Row]:
    """Each record with the rows of its `key_before` and `key_now`, as `before` and `now`."""
    rows = []
    for kind, of_kind in grouped(records, "record_kind").items():
        keys = [record[name] for record in of_kind for name in ("key_before", "key_now")]
        tables = {"current": graph.as_input(str(kind)), "superseded": graph.as_input(f"superseded_{kind}")}
        rows += graph.rows("version_rows", keys=keys, **tables)
    by_key = grouped(rows, "record_key")
    return [record | {when: by_key.get(record[f"key_{when}"], []) for when in ("before", "now")} for record in records]


def _record_name(record: Row) -> str:
    return f"{words.record(record)} of {words.day(record['trade_date'])}"


def _differing_fields(kind: Kind, before: list[Row], now: list[Row]) -> Iterator[tuple[str, str, str]]:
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
            return _EMPTY
        case bool():
            return str(value).lower()
        case Decimal():
            return words.exact_price(value)
        case date():
            return words.day(value)
    return words.moment(value) if column_type is Type.TIME else str(value)


def _evidence_changes(graph: Graph, rulebook: Rulebook, cases: list[Row]) -> dict[str, list[Row]]:
    """By case, what has changed since its decision."""
    changed = {case["case_id"]: case for case in cases if case["needs_another_look"]}
    if not changed:
        return {}
    of_records = grouped(_with_versions(graph, graph.rows("case_record_changes")), "case_id")
    of_the_cases = "where case_id in (select unnest($case_ids)) order by all"
    of_instances = grouped(graph.rows("evidence_changes", of_the_cases), "case_id")
    return {
        own: [
            *(row for record in of_records.get(own, []) for row in _record_changes(record)),
            *_rulebook_changes(graph, rulebook, case),
            *(_instance_change(change) for change in of_instances.get(own, []) if change["change"] != "record"),
        ]
        for own, case in changed.items()
    }


def _change(record: str, name: str, before: str, after: str, source: str = "", member_ids: Iterable[str] = ()) -> Row:
    """A row of the table of changes. `member_ids` says whose records it tells of."""
    return {"record": record, "field": name, "before": before, "after": after, "source": source, "ids": {*member_ids}}


def _record_changes(record: Row) -> list[Row]:
    before, now = record["before"], record["now"]
    if before and now:
        fields = list(_differing_fields(KINDS[record["record_kind"]], before, now))
    else:
        states = ("Delivered", "Voided or retracted") if before else ("Not delivered", "Delivered")
        fields = [("The whole record", *states)]
    source, member_ids = words.source(now[0]) if now else "", [row["member_id"] for row in before + now]
    return [_change(_record_name(record), *differing, source, member_ids) for differing in fields]


def _rulebook_changes(graph: Graph, rulebook: Rulebook, case: Row) -> Iterator[Row]:
    (decided,) = graph.column("decisions", "max(seq)", "where case_id = $case_id", case_id=case["case_id"])
    (body,) = graph.column("settings_history", "arg_max(body, seq)", "where seq < $seq", seq=decided)
    then = Rulebook.from_json(json.loads(body)["rulebook"]).on(case["trade_date"])
    now = rulebook.on(case["trade_date"])
    for name, about in parameters().items():
        if about["judges"] and getattr(then, name) != getattr(now, name):
            yield _change("The rulebook", name, then.toml_value(name), now.toml_value(name))


def _instance_change(change: Row) -> Row:
    title, figure = title_of(change["check_id"]), change["figure"]
    if change["change"] == "rule":
        is_now = "Too few, too small a share, or ordinary on this floor"
        return _change("The member's window", title, "Enough for an alert", is_now)
    if change["change"] == "figure":
        label = f"{title}: {words.plain(figure.removesuffix('_ns').removeprefix('is_'))}"
        return _change(_record_name(change), label, _figure(figure, change["was"]), _figure(figure, change["is_now"]))
    return _change(_record_name(change), title, *_OF_INSTANCES[change["change"]])


def _figure(name: str, value: str | None) -> str:
    if value is None:
        return _EMPTY
    if name.endswith("_ns"):
        return words.seconds(int(value))
    return words.moment(int(value)) if name.endswith("_at") else value


@dataclass(frozen=True)
class Oddity:
    """Something in the records that may speak for the member."""

    heading: str
    text: str
    member_ids: frozenset[str] = frozenset()  # whose records it tells of


def _oddities(
    wanted: Graph, case_ids: list[str], keys: list[list[int]], members: list[str | None]
) -> dict[str, list[Oddity]]:
    """By case, what is odd about the orders of the records in its `keys`, which are among the graph's `wanted_keys`.

    A case that has a member in `members` is told nothing of another member's records.
    """
    corrections = _with_versions(wanted, wanted.rows("case_corrections"))
    by_record = grouped(
        [row | {"oddity": _correction_oddity(row)} for row in corrections]
        + [row | {"oddity": _series_oddity(row)} for row in wanted.rows("case_other_series")],
        "flagged_key",
    )
    gaps = grouped(wanted.rows("case_gaps", case_ids=case_ids), "case_id")
    found = {}
    for case_id, own, member in zip(case_ids, keys, members, strict=True):
        of_records = dict.fromkeys(row["oddity"] for key in own for row in by_record.get(key, []))
        shown = [o for o in of_records if member is None or o.member_ids <= {member}]
        found[case_id] = [*_first_of_each_kind(shown), *map(_gap_oddity, gaps.get(case_id, []))]
    return found


def _correction_oddity(correction: Row) -> Oddity:
    before, now = correction["before"], correction["now"]
    name, members = _record_name(correction), frozenset(row["member_id"] for row in before + now)
    if not now:
        text = f"{name} ({words.source(before[0])}) was withdrawn by {correction['file_now']}."
        return Oddity("Voided", text, members)
    fields = _differing_fields(KINDS[correction["record_kind"]], before, now)
    changes = words.some([f"{column} from {was} to {is_now}" for column, was, is_now in fields], _FIELDS_SHOWN)
    text = f"{name} was corrected: {changes}. It came as {words.source(before[0])}, then as {words.source(now[0])}."
    if correction["is_of_one_run"]:
        return Oddity("Files disagreed", f"{text} Both came in one run, and the later path won.", members)
    return Oddity("Corrected", text, members)


def _series_oddity(stray: Row) -> Oddity:
    ordered = words.some([words.series(symbol) for symbol in stray["order_symbols"]])
    text = (
        f"Snapshot {stray['snapshot_id']} of {words.day(stray['trade_date'])} is in {words.series(stray['symbol'])}, "
        f"but its order is in {ordered}. So its order cannot show whether it was doomed."
    )
    return Oddity("The series differ", text, frozenset([stray["member_id"], stray["order_member_id"]]))


def _gap_oddity(gap: Row) -> Oddity:
    others = f" So for {gap['records'] - 1:,} more in this window." if gap["records"] > 1 else ""
    return Oddity("A gap in the member's audit trail", f"{_record_name(gap)}: {gap['gap']}.{others}")


def _first_of_each_kind(found: list[Oddity]) -> Iterator[Oddity]:
    for heading in dict.fromkeys(oddity.heading for oddity in found):
        alike = [oddity for oddity in found if oddity.heading == heading]
        yield from alike[:_SHOWN_OF_A_KIND]
        if more := alike[_SHOWN_OF_A_KIND:]:
            yield Oddity(heading, f"{len(more):,} more like these.")


class Reader(Enum):
    """Whom a page is for. That of an auditor or the member stands alone, and shows no other member's records."""

    STAFF = auto()
    AUDITOR = auto()
    MEMBER = auto()


@dataclass(frozen=True)
class CaseFile:
    """All that is on record of one case, for its page, its papers and its evidence file."""

    case: Row
    alerts: list[Row]
    instances: list[Row]  # those that staff decided on, else those it has, else those it last had
    changes: list[Row]
    earlier: list[Row]  # the latest of the entries that count for it
    decisions: list[Row]
    steps: list[Row]
    named_records: list[Row]  # by staff, when they opened the case by hand
    adjustment: Row | None

    @property
    def records(self) -> list[Row]:
        """What the case rests on. One that is opened by hand may once have had alerts, which are no evidence of it."""
        return (self.instances if self.alerts or not self.case["is_by_hand"] else []) + self.named_records

    @property
    def standing_decision(self) -> Row | None:
        standing = [decision for decision in self.decisions if not decision["undone_on"]]
        return standing[-1] if standing and standing[-1]["decision"] != "reopen" else None

    @property
    def terms(self) -> Row:
        """The confirmation that stands, or no terms at all."""
        return (self.case["status"] == "confirmed" and self.standing_decision) or {"checks": None, "finding": None}

    def told_keys(self, most: int) -> list[int]:
        """The records whose stories the page tells: some of each check's, so that none crowds out another."""
        by_check = grouped(self.instances, "check_id").values() if self.alerts else []
        by_turns = chain.from_iterable(zip_longest(*by_check, self.named_records))
        return list(dict.fromkeys(record["live_key"] for record in by_turns if record and record["live_key"]))[:most]


def case_files(view: View, case_ids: list[str], most_earlier: int | None = _EARLIER_SHOWN) -> list[CaseFile]:
    with view.graph.given(case_ids=case_ids, most=most_earlier) as graph:
        cases = graph.rows("case_figures")
        by_case: dict[str, Mapping[Any, list[Row]]] = {
            "earlier": grouped(graph.rows("case_earlier_entries"), "case_id"),
            "decisions": grouped(graph.rows("case_decisions"), "case_id"),
            "steps": grouped(graph.rows("case_steps"), "case_id"),
            "named_records": _named_records(graph) if any(case["is_by_hand"] for case in cases) else {},
            "changes": _evidence_changes(graph, view.rulebook, cases),
        }
        moved = graph.rows("adjustments", "where case_id in (select unnest($case_ids))")
        adjustments = {row["case_id"]: row | {"why": why_adjusted(row)} for row in moved}
        live_keys = dict(graph.column("case_live_keys", "((case_id, check_id, record_key), live_key)"))
    files = []
    for case in cases:
        own, instances = case["case_id"], parse_json(case.pop("evidence")) or []
        instances.sort(key=itemgetter("check_id", "trade_date", "record_key"))
        for instance in instances:
            key = instance["record_key"]
            instance |= {"finding": finding(instance), "live_key": live_keys.get((own, instance["check_id"], key), key)}
        lists = {name: rows.get(own, []) for name, rows in by_case.items()}
        files.append(CaseFile(case, case.pop("case_alerts"), instances, adjustment=adjustments.get(own), **lists))
    records = [record for file in files for record in file.instances + file.named_records]
    keys = sorted({record["record_key"] for record in records})
    sources = {row["record_key"]: row for row in view.graph.rows("case_sources", keys=keys)}
    for record in records:
        record |= sources[record["record_key"]]
    return files


def _named_records(graph: Graph) -> dict[object, list[Row]]:
    """The records that staff named by hand, in the shape of instances, with whatever a check has found of each."""
    records = graph.rows("hand_records")
    of_keys = "where record_key in (select unnest($keys::bigint[])) order by check_id"
    found = grouped(graph.rows("instances", of_keys, keys=[record["live_key"] for record in records]), "record_key")
    for record in records:
        record["instances"] = [i | {"figures": parse_json(i["figures"])} for i in found.get(record["live_key"], [])]
        found_of_it = " ".join(map(finding, record["instances"]))
        told = found_of_it if record["live_key"] else "The record has been withdrawn since."
        record |= {"trade_date": str(record["trade_date"]), "check_id": BY_HAND, "finding": told}
    return grouped(records, "case_id")


def pages(view: View, cases: list[Row]) -> Iterator[Page]:
    return _pages(view, case_files(view, [case["case_id"] for case in cases]))


def case_page(view: View, file: CaseFile, reader: Reader = Reader.STAFF) -> Page:
    return next(_pages(view, [file], reader))


def _pages(view: View, files: list[CaseFile], reader: Reader = Reader.STAFF) -> Iterator[Page]:
    stands_alone = reader is not Reader.STAFF
    most = _STORIES_IN_EVIDENCE if stands_alone else _STORIES_ON_THE_SITE
    case_ids = [file.case["case_id"] for file in files]
    members = [file.case["member_id"] if stands_alone else None for file in files]
    dates = sorted({date.fromisoformat(instance["trade_date"]) for file in files for instance in file.records})
    told_keys = [file.told_keys(most) for file in files]
    looked_at = [[r["live_key"] for r in file.records[:_RECORDS_LOOKED_AT] if r["live_key"]] for file in files]
    with view.graph.given(dates=dates, wanted_keys=sorted({*chain(*told_keys, *looked_at)})) as wanted:
        told = stories(wanted, told_keys, members)
        odd = _oddities(wanted, case_ids, looked_at, members)
    strengths, caveats = evidence_of_cases(view, case_ids, stands_alone), Caveats.of(view)
    fined = {row["case_id"]: already_fined(row["reference"]) for row in view.shared_rows("cases_in_history")}
    linking = [f.records[:_FINDINGS_SHOWN] + strengths.get(f.case["case_id"], {}).get("drops", []) for f in files]
    # A record that a story shows needs only a link to that story. The orders of the others are fetched.
    for records, its_stories in zip(linking, told, strict=True):
        in_stories = {record["record_key"]: record for story in its_stories for record in story.records}
        for record in records:
            record["particulars"] = in_stories.get(record["record_key"])
    add_orders(view.graph, [record for records in linking for record in records if not record["particulars"]])
    for file, its_stories, records, member in zip(files, told, linking, members, strict=True):
        last = file.case["trade_date"]
        drawn = {links.order_anchor(story.trade_date, story.order_id) for story in its_stories}
        context = {
            "orders": orders_of(records, drawn, member),
            "caveat": caveats.within((file.case["window_from"], last)).text,
            "strength": strengths.get(file.case["case_id"]),
            "oddities": odd[file.case["case_id"]],
            "already_fined": fined.get(file.case["case_id"]),
            "stories": its_stories,
            "most_told": most,
            "rules": view.rulebook.on(last),
            "citations": {alert["check_id"]: cited(alert["check_id"], view.rulebook, last) for alert in file.alerts},
        }
        yield _page(file, reader, context)


def _page(file: CaseFile, reader: Reader, context: Row) -> Page:
    case, stands_alone, is_for_member = file.case, reader is not Reader.STAFF, reader is Reader.MEMBER
    of_decisions = _DECISIONS_FOR_THE_MEMBER if is_for_member else _DECISIONS
    openings = (parse_json(s["details"]) for s in file.steps if s["action"] == "open" and not s["undone_on"])
    changes = [row for row in file.changes if not stands_alone or row["ids"] <= {case["member_id"]}]
    listed = [
        Table("changes", "What has changed since the decision", _CHANGES, changes, "", _FINDINGS_SHOWN),
        Table("findings", "Each instance", _FINDINGS, file.records, "No instance is on record.", _FINDINGS_SHOWN),
        Table("earlier", "Earlier occurrences that count", _EARLIER, file.earlier, "No earlier occurrence counts."),
        Table("decisions", "Decisions", of_decisions, file.decisions, "No decision has been recorded."),
        Table("steps", "Casework", STEPS, file.steps, ""),
    ]
    dropped = (i for i in file.instances if i["figures"].get("elapsed_ns") is None)
    context = context | {
        "case": case,
        "checks": {alert["check_id"]: check_named(alert["check_id"]) for alert in file.alerts},
        "file": file,
        "is_for_member": is_for_member,
        "comes_from": [review for details in openings for review in details.get("comes_from", [])],
        "flagged": {instance["live_key"] for instance in file.records} - {None},
        "unverified": len({i["record_key"] for i in dropped if i["figures"].get("is_valid") is False}),
    }
    path = "case.html" if stands_alone else links.case_page(case["case_id"])
    return Page(path, "case.html", listed, context, standalone=stands_alone)
