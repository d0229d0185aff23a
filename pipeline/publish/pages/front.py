"""The front page, which shows what is wrong with the data, what is new this morning and what waits."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import Self

from markupsafe import Markup

from pipeline import clock, words
from pipeline.clock import NEW_YORK, business_days_after, trading_days
from pipeline.publish import common_tables as common
from pipeline.publish import gaps, links, reviews, tables
from pipeline.publish.casework_tables import STAGE, recent_changes
from pipeline.publish.common_tables import IF_CONFIRMED, REVIEW_DUE, STRENGTH, WHAT
from pipeline.publish.documents import worklist
from pipeline.publish.html import Page, environment
from pipeline.publish.pages.fines import ADJUSTMENTS
from pipeline.publish.pages.watchlist import for_front_page
from pipeline.publish.tables import CASE, MEMBER, TRADE_DATE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import check_named, title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

_AGES = {"Up to 7 days": 7, "8 to 30 days": 30, "31 to 90 days": 90, "Older": None}
_NEW = [CASE, tables.dated("Trade date", "trade_date"), MEMBER, WHAT, STRENGTH, *IF_CONFIRMED]
_AGE = tables.count("Age in days", "age")
_OPEN = [CASE, MEMBER, WHAT, STRENGTH, STAGE, _AGE, *IF_CONFIRMED, common.DECIDE_FIRST, *REVIEW_DUE]
_CONTROLS = [TRADE_DATE, common.CHECK, MEMBER, tables.count("Instances", "instances"), reviews.STATE]
_NO_NEW_CONTROLS = "The checks that ran this morning found nothing new."
_MEMBERS = [
    MEMBER,
    replace(CASE, label="Oldest to decide", of="oldest"),
    tables.count("Open cases", "open_cases"),
    Column("New this morning", lambda row: _new_of_member(row), style="drawing"),
    Column("What was flagged", "flagged"),
    Column("Strongest", lambda row: words.sentence(row["strength"]), style="status"),
    tables.fine("The oldest would cost", "fine_now", "occurrence_now"),
    *REVIEW_DUE,
]
_WITHDRAWN = [CASE, MEMBER, Column("Withdrawn by", "reason")]
_WAITING = [
    MEMBER,
    Column("Checks", lambda member: "; ".join(map(title_of, member["checks"]))),
    tables.count("Alerts", "alerts"),
    tables.dated("Since", "first_date"),
    Column("Waits for", "waits_for"),
]


@dataclass(frozen=True)
class Morning:
    """The runs whose findings the front page shows as new."""

    day: date
    first_run: int  # what happened in it or since is new
    night_at: datetime | None  # when its latest `run` ended, if it has had one

    @classmethod
    def of(cls, view: View) -> Self:
        """Today's. What a weekend's or a holiday's run found stays new until staff are back, or another run is made."""
        today, (night_at,) = view.today, view.graph.column("runs", "arg_max(finished_at, run)", "where command = 'run'")
        night_on = night_at and words.wall_date(night_at)
        is_current = night_on and night_on <= today <= next(trading_days(night_on))
        day = night_on if is_current else today
        midnights = (datetime.combine(edge, time.min, NEW_YORK) for edge in (day, today + timedelta(1)))
        start, end = (midnight.astimezone(UTC).replace(tzinfo=None) for midnight in midnights)
        of_others = "where finished_at < $start or finished_at >= $end"
        (last_other,) = view.graph.column("runs", "max(run)", of_others, start=start, end=end)
        return cls(day, (last_other or 0) + 1, night_at if is_current else None)


def page(view: View) -> Page:
    graph, latest_date = view.graph, view.latest_date
    morning = Morning.of(view)
    worst_first = "order by is_refused desc, rows_set_aside desc, load_id desc"
    files, places = graph.rows("loads", f"where run >= $run {worst_first}", run=morning.first_run), gaps.Places.of(view)
    rejects = graph.rows("open_rejects", "order by load_id desc, line")
    waiting = graph.rows("waiting_cases", latest=latest_date)
    open_cases = [case for case in waiting if case["status"] == "open"]
    new_cases, overdue = graph.rows("new_cases", run=morning.first_run), common.overdue_cases(view)
    to_approve = [case for case in waiting if case["stage"] == "proposed"]
    again = [case for case in waiting if case["needs_another_look"]]
    # A case is shown once, under the first of these that it belongs to.
    shown_cases: set[str] = set()
    to_approve, again, overdue, moved = (
        _not_yet_shown(cases, shown_cases)
        for cases in (to_approve, again, overdue, graph.rows("unannounced_adjustments"))
    )
    is_filled = worklist.is_filled_in_place(view)
    worklist_name = worklist.SPARE_NAME if is_filled else worklist.NAME
    new_controls = graph.rows("new_controls", run=morning.first_run)
    shown = {(alert["trade_date"], alert["subject"], alert["member_id"]) for alert in new_controls}
    unreviewed = view.shared_rows("reviews", reviews.THAT_WAIT)
    alerts = (review for review in unreviewed if review["kind"] != "case")
    earlier = [alert for alert in alerts if (alert["trade_date"], alert["subject"], alert["member_id"]) not in shown]
    held, withdrawn = gaps.waiting_members(view), graph.rows("withdrawn_cases", run=morning.first_run)
    members = _by_member(open_cases, new_cases, shown_cases)
    listed = [
        common.file_table(files, 12),
        common.reject_table(rejects, 12),
        Table("held", "Alerts that open no case until these are mended or closed", _WAITING, held, "", 25),
        common.case_table("again", "Decided cases whose evidence has changed", again, "", 50),
        Table("members", "By member: new cases first, then the strongest", _MEMBERS, members, "No case is open."),
        Table("overdue", "Overdue", common.OVERDUE, overdue, "", 50),
        Table("approve", "Confirmations that wait for a second person", common.TO_APPROVE, to_approve, "", 50),
        Table("moved", "Confirmed fines that have moved, until a new notice is issued", ADJUSTMENTS, moved, "", 25),
        # These two are not drawn. Their CSV files have every case.
        Table("new", "New cases", _NEW, new_cases),
        Table("open", "Open cases", _OPEN, open_cases),
        Table("withdrawn", "Cases withdrawn", _WITHDRAWN, withdrawn, "", 25),
        Table("controls", "New control alerts", _CONTROLS, new_controls, _NO_NEW_CONTROLS, 25),
        Table(
            "unreviewed", "Other control alerts, and listings, that wait for review", reviews.WAITING, earlier, "", 25
        ),
    ]
    context: Row = _state_of_the_data(view, morning, files, places) | {
        "morning": morning,
        "latest_date": latest_date,
        "late": sum(review["is_late"] for review in unreviewed),
        "changes": recent_changes(graph, morning.first_run),
        "watch": for_front_page(view, morning.first_run),
        "ages": list(_AGES),
        "by_age": _by_age(open_cases),
        "worklist_name": worklist_name,
        "is_worklist_filled": is_filled,
        "inbox": places.inbox,
    }
    workbook = partial(worklist.workbook_of, view, waiting, places.inbox)
    return Page("index.html", "front.html", listed, context, documents={worklist_name: workbook})


def _not_yet_shown(cases: list[Row], shown: set[str]) -> list[Row]:
    others = [case for case in cases if case["case_id"] not in shown]
    shown.update(case["case_id"] for case in others)
    return others


def _by_member(open_cases: list[Row], new_cases: list[Row], shown: set[str]) -> list[Row]:
    """One row a member, so that the page has everyone. A case that another table has `shown` is not named again."""
    new = grouped(new_cases, "member_id")
    rows = []
    for member_id, cases in grouped(open_cases, "member_id").items():
        new_ids = sorted(case["case_id"] for case in new.get(member_id, []))
        about = {
            "oldest": "Listed further up" if cases[0]["case_id"] in shown else cases[0]["case_id"],
            "open_cases": len(cases),
            "new": [case_id for case_id in new_ids if case_id == cases[0]["case_id"] or case_id not in shown],
            "flagged": "; ".join(dict.fromkeys(title for case in cases for title in WHAT.value(case).split("; "))),
            "strength": min(cases, key=lambda case: case["strength_rank"])["strength"],
            "review_due_on": min(filter(None, (case["review_due_on"] for case in cases)), default=None),
            "is_late": any(case["is_late"] for case in cases),
            "record_ids": " ".join(f"{case['case_id']} {case['record_ids'] or ''}" for case in cases),
        }
        rows.append(cases[0] | about)
    return sorted(rows, key=lambda row: not row["new"])


def _new_of_member(row: Row) -> Markup:
    others = links.first_few([(each, links.case_page(each)) for each in row["new"] if each != row["case_id"]])
    return Markup("<br>").join(filter(None, ["That case" * (row["case_id"] in row["new"]), others]))


def _state_of_the_data(view: View, morning: Morning, files: list[Row], places: gaps.Places) -> Row:
    """Last night's gaps stand apart from older ones, so that one old gap does not turn every morning red."""
    graph, run = view.graph, morning.first_run
    (last_date,) = graph.column("day_kinds", "max(trade_date)", "where trade_date <= $today", today=view.today)
    by_age: dict[str, list[Row]] = {"new": [], "pressing": [], "old": []}
    for gap in gaps.open_gaps(view, run, places, words.day):
        is_pressing = gap["is_expected"] or gap["is_awaited"] or gap["cause"] == "quarantined"
        is_new = gap["is_new"] or last_date in gap["dates"]
        by_age["new" if is_new else "pressing" if is_pressing else "old"].append(gap)
    mended, night = graph.column("mended_dates", "trade_date", run=run), _next_night(view)
    coverage = graph.rows("shown_coverage", "where trade_date = $day order by check_id", day=last_date)
    has_data = any(file["kind"] not in ("decisions", "steps") for file in files)  # these alone do not make a night
    return {
        "has_data": has_data,
        "last_day": graph.first("day_statuses", "where trade_date = $day", day=last_date),
        "has_been_checked": any(row["status"] != "held" for row in coverage),
        "not_run": [row for row in coverage if row["status"] not in ("ran", "nothing to test")],
        "gaps": by_age,
        "mended": mended and gaps.mends(sorted(mended), words.day),
        "lost_columns": lost_columns_of(graph, None),
        "warnings": graph.rows("warnings", "where run >= $run order by seq", run=run),
        "day_warnings": graph.rows("morning_day_warnings", run=run) if has_data else [],
        "overdue": night["warning"] if night and datetime.fromisoformat(clock.now()) >= night["due_at"] else "",
    }


def lost_columns_of(graph: Graph, run: int | None) -> list[Row]:
    """The checks whose optional column has stopped coming, on the dates that one run judged or on the latest."""
    checks = graph.rows("lost_columns", run=run)
    return [lost | {"needs": words.columns(check_named(lost["check_id"]).needs)} for lost in checks]


def _by_age(cases: list[Row]) -> dict[str, Counter[str]]:
    """Counts by what confirming would bring, then by age."""
    counts: dict[str, Counter[str]] = {}
    for case in sorted(cases, key=lambda case: -case["occurrence_now"]):
        rung = f"{words.ordinal(case['occurrence_now'])} occurrence"
        if case["fine_now"] is None:
            rung = f"{words.referred_to(case['referral_body'])} referral"
        age = next(label for label, most in _AGES.items() if most is None or case["age"] <= most)
        counts.setdefault(rung, Counter())[age] += 1
    return counts


def _next_night(view: View) -> Row | None:
    """When the next trade date must be loaded, and the `warning` to show from then on.

    None until a run has been told what to expect: only then is the home known to be run every night.
    """
    due = view.shared_rows("expected_dates", "where was_due order by trade_date desc limit 1")
    if view.is_past or not due:
        return None
    expected = due[0]["trade_date"]
    trade_date = business_days_after(max(expected, view.reach["last_trade_date"] or expected), 1)
    due_at = datetime.combine(trade_date + timedelta(1), view.settings.delivery.due_by, NEW_YORK)
    warning = (
        f"The night for {words.day(trade_date)} was due by {words.wall_clock(due_at.astimezone(UTC))}, "
        "and no run has recorded it. What is shown here may be out of date. The operator should look at the "
        "schedule and run floorwatch status."
    )
    return {"due_at": due_at, "warning": warning}


def overdue_script(view: View) -> str:
    """The script with which every page of a site, however long ago it was drawn, tells that the night is overdue."""
    return environment().get_template("next-night.js").render(night=_next_night(view))
