"""The front page and the worklist."""

from collections import Counter
from datetime import date
from functools import partial

from pipeline.clock import trading_days
from pipeline.errors import describe_lines
from pipeline.judge.checks import check_named, title_of
from pipeline.models.graph import Graph
from pipeline.render import tables, words
from pipeline.render.casework_tables import STAGE
from pipeline.render.common_tables import (
    CHECK,
    DECIDE_FIRST,
    IF_CONFIRMED,
    OVERDUE,
    STRENGTH,
    TO_APPROVE,
    WHAT,
    case_table,
    file_table,
    overdue_cases,
    reject_table,
)
from pipeline.render.documents import worklist
from pipeline.render.fine_tables import ADJUSTMENTS
from pipeline.render.html import Page
from pipeline.render.pages import strength
from pipeline.render.tables import CASE, MEMBER, TRADE_DATE, Column, Table
from pipeline.render.view import View
from pipeline.store.database import Row

_AGES = {"Up to 7 days": 7, "8 to 30 days": 30, "31 to 90 days": 90, "Older": None}
_SOURCES_NAMED = 3
_NEW = [CASE, tables.dated("Trade date", "trade_date"), MEMBER, WHAT, STRENGTH, *IF_CONFIRMED]
_WAITING = [
    MEMBER,
    Column("Checks", lambda member: "; ".join(map(title_of, member["checks"]))),
    tables.count("Alerts", "alerts"),
    tables.dated("Since", "first_date"),
    Column("Waits for", "waits_for"),
]


def page(view: View) -> Page:
    graph, latest_date = view.graph, view.latest_date
    night = graph.first("last_night")
    run = night["run"] if night else 0
    # A run that loads nothing leaves "What is new" as it was.
    of_data = "where rows_loaded > 0 and kind not in ('decisions', 'steps')"
    loading_run = graph.column("loads", "max(run)", of_data)[0] or run
    rejects = graph.rows("open_rejects", "order by load_id desc, line")
    waiting = graph.rows("waiting_cases", latest=latest_date)
    open_cases = [case for case in waiting if case["status"] == "open"]
    last_date = (night and night["last_date"]) or view.reach["last_trade_date"]
    open_columns = [
        CASE,
        MEMBER,
        WHAT,
        STRENGTH,
        STAGE,
        tables.count("Age in days", "age"),
        *IF_CONFIRMED,
        DECIDE_FIRST,
    ]
    to_approve = [case for case in waiting if case["stage"] == "proposed"]
    is_filled = worklist.is_filled_in_place(view)
    worklist_name = worklist.SPARE_NAME if is_filled else worklist.NAME
    control_columns = [TRADE_DATE, CHECK, MEMBER, tables.count("Instances", "instances")]
    listed = [
        file_table(
            graph.rows(
                "loads", "where run = $run order by is_refused desc, rows_set_aside desc, load_id desc", run=run
            ),
            12,
        ),
        reject_table(rejects, 12),
        Table(
            "held",
            "Alerts that open no case until these are mended or closed",
            _WAITING,
            waiting_members(graph),
            "",
            25,
        ),
        Table("new", "New cases", _NEW, graph.rows("new_cases", run=loading_run), "No new cases.", 15),
        case_table(
            "again", "Decided cases whose evidence has changed", [c for c in waiting if c["needs_another_look"]], "", 50
        ),
        Table("open", "By member, the strongest first", open_columns, open_cases, "No case is open.", 100),
        Table("overdue", "Overdue", OVERDUE, overdue_cases(view), "", 50),
        Table("approve", "Confirmations that wait for a second person", TO_APPROVE, to_approve, "", 50),
        Table(
            "moved",
            "Confirmed fines that have moved, until a new notice is issued",
            ADJUSTMENTS,
            graph.rows("unannounced_adjustments"),
            "",
            25,
        ),
        Table(
            "controls",
            "Control alerts",
            control_columns,
            graph.rows("new_controls", run=loading_run),
            "No control alerts in this data.",
            25,
        ),
    ]
    context: Row = {
        "night": night,
        "latest_date": latest_date,
        "last_date": last_date,
        "last_day": graph.first("days", "where trade_date = $day", day=last_date),
        "not_run": graph.rows("skipping_checks", day=last_date),
        "gaps": _gaps(view, night, rejects) if night else {},
        "withdrawn": len(graph.rows("withdrawn_cases", run=loading_run)),
        "warnings": graph.rows("warnings", "where run >= $run order by seq", run=loading_run),
        "quarantined": graph.rows("held_files", "where ended_by is null order by load_id"),
        "watch": strength.for_front_page(view, loading_run),
        "ages": list(_AGES),
        "by_age": _by_age(open_cases),
    }
    (inbox,) = graph.column("last_inbox", "inbox")
    context |= {"worklist_name": worklist_name, "is_worklist_filled": is_filled, "inbox": inbox}
    workbook = partial(worklist.workbook_of, view, waiting, inbox)
    return Page("index.html", "front.html", listed, context, documents={worklist_name: workbook})


def _gaps(view: View, night: Row, rejects: list[Row]) -> dict[str, Row]:
    """Last night's gaps apart from older ones, so that one old gap does not turn every morning red."""
    first = night["first_date"] or date.max
    known_through = (
        view.graph.column("days", "max(trade_date)", "where trade_date < $first", first=first)[0] or date.min
    )
    lacking = view.graph.rows("days_lacking_kinds", run=None)
    lost_columns, missing_days = lost_columns_of(view.graph, None), view.missing_days
    gaps = {}
    for when, is_new in (("new", True), ("old", False)):
        missing = [day for day in missing_days if (day > known_through or day == night["missing_date"]) == is_new]
        gaps[when] = {
            "rejects": sum((reject["run"] >= night["run"]) == is_new for reject in rejects),
            "lost_columns": [lost for lost in lost_columns if (lost["last_date"] > known_through) == is_new],
            "missing": len(missing),
            "spans": _spans(missing),
            "lacking": [day for day in lacking if (day["trade_date"] > known_through) == is_new],
        }
    return gaps


def waiting_members(graph: Graph) -> list[Row]:
    members = graph.rows("waiting_members")
    for member in members:
        places = [
            f"{source['file']}, {describe_lines(source['lines'])}" if source["lines"] else source["file"]
            for source in member["sources"]
        ]
        member["waits_for"] = "; ".join(places[:_SOURCES_NAMED]) + ("; and more" if places[_SOURCES_NAMED:] else "")
    return members


def lost_columns_of(graph: Graph, run: int | None) -> list[Row]:
    """The checks whose optional column has stopped coming, on the dates that one run judged or on the latest."""
    return [
        lost | {"needs": words.columns(check_named(lost["check_id"]).needs)}
        for lost in graph.rows("lost_columns", run=run)
    ]


def _by_age(cases: list[Row]) -> dict[str, Counter[str]]:
    """Counts by what confirming would bring, then by age."""
    counts: dict[str, Counter[str]] = {}
    for case in sorted(cases, key=lambda case: -case["occurrence_now"]):
        rung = f"{words.ordinal(case['occurrence_now'])} occurrence"
        if case["fine_now"] is None:
            rung = f"{words.referred_to(case['referral_body'])} referral"
        counts.setdefault(rung, Counter())[
            next(label for label, most in _AGES.items() if most is None or case["age"] <= most)
        ] += 1
    return counts


def _spans(days: list[date]) -> list[str]:
    """Runs of consecutive trading days, the latest first."""
    spans: list[list[date]] = []
    for day in days:
        if spans and len(list(trading_days(spans[-1][-1], day))) <= 2:
            spans[-1].append(day)
        else:
            spans.append([day])
    return [" to ".join(map(words.day, sorted({span[0], span[-1]}))) for span in reversed(spans)]
