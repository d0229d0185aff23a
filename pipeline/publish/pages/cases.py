"""The case page: what a reviewer needs to decide, on one page."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from itertools import chain, zip_longest

from pipeline import words
from pipeline.publish import links, tables
from pipeline.publish.casework_tables import STEPS, terms_of
from pipeline.publish.common_tables import AGES_OUT, ENTRY, ENTRY_DATE, STATUS, add_orders, cited, order_link, orders_of
from pipeline.publish.fine_tables import already_fined, why_adjusted
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page, finding, parse_json
from pipeline.publish.pages.case_evidence import CHANGES, evidence_changes, oddities, sources_of
from pipeline.publish.pages.orders import stories
from pipeline.publish.pages.watchlist import of_cases
from pipeline.publish.tables import OCCURRENCE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import check_named, title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

BY_HAND = "named_by_staff"  # in the place of a check

_STORIES_ON_THE_SITE, _STORIES_IN_EVIDENCE = 8, 500
_FINDINGS_SHOWN, _EARLIER_SHOWN = 100, 25

FINDINGS = [
    tables.dated("Date", lambda instance: date.fromisoformat(instance["trade_date"])),
    Column("Check", lambda instance: title_of(instance["check_id"])),
    Column(
        "Record",
        lambda instance: f"{words.sentence(instance['record_kind'][:-1])} {instance['record_id']}",
        link=order_link,
    ),
    Column("What happened", "finding"),
    Column("Source", words.source),
]
EARLIER = [ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, AGES_OUT]
_DECISIONS = [
    tables.dated("On", "happened_on"),
    Column(
        "Decision", lambda decision: words.sentence(decision["decision"]) + " (undone)" * bool(decision["undone_on"])
    ),
    Column("Reviewer", "reviewer"),
    Column("Reason (internal)", "reason"),
    Column("Terms", terms_of),
    tables.count("Instances seen", "instances_seen"),
    tables.fine("Fine then"),
    Column("Recorded", lambda decision: words.wall_clock(decision["decided_at"])),
    Column("System user", "system_user"),
]
_DECISIONS_FOR_THE_MEMBER = [column for column in _DECISIONS if column.label in ("On", "Decision", "Reviewer", "Terms")]


class Reader(Enum):
    """Whom a page is for. That of an auditor or the member stands alone, and shows no other member's records."""

    STAFF = auto()
    AUDITOR = auto()
    MEMBER = auto()


@dataclass(frozen=True)
class CaseFile:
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
    with view.graph.given(case_ids=case_ids) as graph:
        alerts = grouped(graph.rows("case_alerts"), "case_id")
        earlier = grouped(graph.rows("case_earlier_entries", most=most_earlier), "case_id")
        decisions = grouped(graph.rows("case_decisions"), "case_id")
        adjustments = {
            row["case_id"]: row | {"why": why_adjusted(row)}
            for row in graph.rows("adjustments", "where case_id in (select unnest($case_ids))")
        }
        live_keys = {
            (row["case_id"], row["check_id"], row["record_key"]): row["live_key"]
            for row in graph.rows("case_live_keys")
        }
        steps = grouped(graph.rows("case_steps"), "case_id")
        cases = graph.rows("case_figures")
        named = _named_records(graph) if any(case["is_by_hand"] for case in cases) else {}
        changes = evidence_changes(graph, view.rulebook, cases)
    files = []
    for case in cases:
        own = case["case_id"]
        instances = sorted(
            parse_json(case.pop("evidence")) or [], key=lambda i: (i["check_id"], i["trade_date"], i["record_key"])
        )
        for instance in instances:
            key = instance["record_key"]
            instance |= {"finding": finding(instance), "live_key": live_keys.get((own, instance["check_id"], key), key)}
        files.append(
            CaseFile(
                case=case,
                alerts=alerts.get(own, []),
                instances=instances,
                changes=changes.get(own, []),
                earlier=earlier.get(own, []),
                decisions=decisions.get(own, []),
                steps=steps.get(own, []),
                named_records=named.get(own, []),
                adjustment=adjustments.get(own),
            )
        )
    records = [record for file in files for record in file.instances + file.named_records]
    sources = sources_of(view.graph, (record["record_key"] for record in records))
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
        told = (
            " ".join(map(finding, record["instances"]))
            if record["live_key"]
            else "The record has been withdrawn since."
        )
        record |= {"trade_date": str(record["trade_date"]), "check_id": BY_HAND, "finding": told}
    return grouped(records, "case_id")


def pages(view: View, cases: list[Row]) -> Iterator[Page]:
    return _pages(view, case_files(view, [case["case_id"] for case in cases]))


def case_page(view: View, file: CaseFile, reader: Reader = Reader.STAFF) -> Page:
    return next(_pages(view, [file], reader))


def _pages(view: View, files: list[CaseFile], reader: Reader = Reader.STAFF) -> Iterator[Page]:
    stands_alone = reader is not Reader.STAFF
    dates = sorted({date.fromisoformat(instance["trade_date"]) for file in files for instance in file.records})
    most = _STORIES_IN_EVIDENCE if stands_alone else _STORIES_ON_THE_SITE
    keys = [file.told_keys(most) for file in files]
    members = [file.case["member_id"] if stands_alone else None for file in files]
    told = stories(view.graph, dates, keys, members)
    (earliest,) = view.graph.column("earliest_record", "earliest")
    strengths = of_cases(view, [file.case["case_id"] for file in files], stands_alone)
    caveats = Caveats.of(view)
    readers = {file.case["case_id"]: file.case["member_id"] for file in files if stands_alone}
    odd = oddities(view.graph, {file.case["case_id"]: file.records for file in files}, readers)
    fined = {row["case_id"]: already_fined(row["reference"]) for row in view.graph.rows("cases_in_history")}
    linking = [
        file.records[:_FINDINGS_SHOWN] + strengths.get(file.case["case_id"], {}).get("drops", []) for file in files
    ]
    add_orders(view.graph, [record for records in linking for record in records])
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
            "earliest": earliest,
        }
        yield _page(file, reader, context)


def _page(file: CaseFile, reader: Reader, context: Row) -> Page:
    case, stands_alone, is_for_member = file.case, reader is not Reader.STAFF, reader is Reader.MEMBER
    of_decisions = _DECISIONS_FOR_THE_MEMBER if is_for_member else _DECISIONS
    openings = (
        parse_json(step["details"]) for step in file.steps if step["action"] == "open" and not step["undone_on"]
    )
    changes = [row for row in file.changes if not stands_alone or row["member_ids"] <= {case["member_id"]}]
    listed = [
        Table("changes", "What has changed since the decision", CHANGES, changes, "", _FINDINGS_SHOWN),
        Table("findings", "Each instance", FINDINGS, file.records, "No instance is on record.", _FINDINGS_SHOWN),
        Table("earlier", "Earlier occurrences that count", EARLIER, file.earlier, "No earlier occurrence counts."),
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
