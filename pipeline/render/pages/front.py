"""The front page and the worklist."""

from collections import Counter
from datetime import date

from pipeline.clock import trading_days
from pipeline.errors import describe_lines
from pipeline.judge.checks import check_named, title_of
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
from pipeline.render.html import Draft, page
from pipeline.render.pages import strength, supervision
from pipeline.render.tables import CASE, MEMBER, TRADE_DATE, Column, Table
from pipeline.render.view import View
from pipeline.store.database import Database, Row

STEMS = ("index", "supervision", "worklist")  # of the files that `drafted` makes

_AGES = {"Up to 7 days": 7, "8 to 30 days": 30, "31 to 90 days": 90, "Older": None}
_SOURCES_NAMED = 3
_NEW = [CASE, tables.dated("Trade date", "trade_date"), MEMBER, WHAT, STRENGTH, *IF_CONFIRMED]
_HELD = [
    MEMBER,
    Column("Checks", lambda member: "; ".join(map(title_of, member["checks"]))),
    tables.count("Alerts", "alerts"),
    tables.dated("Since", "first_date"),
    Column("Waits for", "waits_for"),
]


def drafted(view: View) -> Draft:
    db = view.db
    night = next(iter(db.query("pages/front/last_night")), None)
    run = night["run"] if night else 0
    # A run that loads nothing leaves "What is new" as it was.
    loading_run = (
        db.value("select max(run) from loads where rows_loaded > 0 and kind not in ('decisions', 'steps')") or run
    )
    rejects = db.rows("select * from open_rejects order by load_id desc, line")
    waiting = db.query("pages/worklist/waiting_cases", latest=view.latest_date)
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
            db.rows(
                "select * from loads where run = $run order by is_refused desc, rows_set_aside desc, load_id desc",
                run=run,
            ),
            12,
        ),
        reject_table(rejects, 12),
        Table("held", "Alerts that open no case until these are mended or closed", _HELD, held_members(db), "", 25),
        Table("new", "New cases", _NEW, db.query("pages/front/new_cases", run=loading_run), "No new cases.", 15),
        case_table(
            "again", "Decided cases whose evidence has changed", [c for c in waiting if c["needs_another_look"]], "", 50
        ),
        Table("open", "By member, the strongest first", open_columns, open_cases, "No case is open.", 100),
        Table("overdue", "Overdue", OVERDUE, overdue_cases(db), "", 50),
        Table("approve", "Confirmations that wait for a second person", TO_APPROVE, to_approve, "", 50),
        Table(
            "moved",
            "Confirmed fines that have moved, until a new notice is issued",
            ADJUSTMENTS,
            db.query("pages/front/moved_fines"),
            "",
            25,
        ),
        Table(
            "controls",
            "Control alerts",
            control_columns,
            db.query("pages/front/new_controls", run=loading_run),
            "No control alerts in this data.",
            25,
        ),
    ]
    context: Row = {
        "night": night,
        "latest_date": view.latest_date,
        "last_date": last_date,
        "last_day": next(iter(db.rows("select * from days where trade_date = $day", day=last_date)), None),
        "not_run": db.query("pages/front/skipping_checks", day=last_date),
        "gaps": _gaps(view, night, rejects) if night else {},
        "withdrawn": len(db.query("pages/front/withdrawn_since", run=loading_run)),
        "warnings": db.rows("select * from warnings where run >= $run order by seq", run=loading_run),
        "held_files": db.rows("select * from held_files where ended_by is null order by load_id"),
        "watch": strength.for_front_page(view, loading_run),
        "ages": list(_AGES),
        "by_age": _by_age(open_cases),
    }
    context |= {"worklist_name": worklist_name, "is_worklist_filled": is_filled, "inbox": view.inbox}
    supervisors_files, write_worklist = supervision.pages(view), worklist.drafted(view, waiting)
    return lambda: (
        page("index.html", "front.html", listed, **context) | supervisors_files | {worklist_name: write_worklist()}
    )


def _gaps(view: View, night: Row, rejects: list[Row]) -> dict[str, Row]:
    """Last night's gaps apart from older ones, so that one old gap does not turn every morning red."""
    query = "select max(trade_date) from days where trade_date < coalesce($first, date '9999-12-31')"
    known_through = view.db.value(query, first=night["first_date"]) or date.min
    lacking = view.db.query("pages/front/days_lacking_kinds", run=None)
    lost_columns = lost_columns_of(view.db, None)
    gaps = {}
    for when, is_new in (("new", True), ("old", False)):
        missing = [day for day in view.missing_days if (day > known_through or day == night["missing_date"]) == is_new]
        gaps[when] = {
            "rejects": sum((reject["run"] >= night["run"]) == is_new for reject in rejects),
            "lost_columns": [lost for lost in lost_columns if (lost["last_date"] > known_through) == is_new],
            "missing": len(missing),
            "spans": _spans(missing),
            "lacking": [day for day in lacking if (day["trade_date"] > known_through) == is_new],
        }
    return gaps


def held_members(db: Database) -> list[Row]:
    members = db.query("pages/front/held_members")
    for member in members:
        places = [
            f"{source['file']}, {describe_lines(source['lines'])}" if source["lines"] else source["file"]
            for source in member["sources"]
        ]
        member["waits_for"] = "; ".join(places[:_SOURCES_NAMED]) + ("; and more" if places[_SOURCES_NAMED:] else "")
    return members


def lost_columns_of(db: Database, run: int | None) -> list[Row]:
    """The checks whose optional column has stopped coming, on the dates that one run judged or on the latest."""
    return [
        lost | {"needs": words.columns(check_named(lost["check_id"]).needs)}
        for lost in db.query("pages/front/lost_columns", run=run)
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
