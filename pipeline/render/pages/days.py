"""A page for each trade date."""

from collections import Counter
from collections.abc import Iterator

from pipeline.judge.checks import check_named
from pipeline.render import links, reviews, tables, words
from pipeline.render.common_tables import CHECK, case_table, file_table, reject_table
from pipeline.render.html import Page, finding, parse_json
from pipeline.render.particulars import add_orders, order_link, orders_of
from pipeline.render.tables import MEMBER, Column, Table
from pipeline.render.view import View, grouped
from pipeline.store.database import Row, on_dates

_COVERAGE = [
    CHECK,
    Column("Result", lambda row: words.sentence(row["status"]), style="status"),
    tables.count("Tested", "evaluated"),
    tables.count("Skipped", "skipped"),
    tables.count("Instances", "instances"),
    Column("Why skipped", lambda row: words.sentence(row["why"])),
]
_CONTROLS = [
    CHECK,
    MEMBER,
    Column("Record", "record_id", link=order_link),
    Column("What happened", "finding"),
    Column("Source", words.source),
]
_REVIEWS = [Column("Check", reviews.subject_of), MEMBER, tables.count("Instances", "instances"), reviews.STATE]
_CONTROLS_SHOWN = 200


def pages(view: View, days: list[Row]) -> Iterator[Page]:
    dates = [day["trade_date"] for day in days]

    def by_date(name: str, order: str) -> dict[object, list[Row]]:
        return grouped(view.graph.rows(name, f"where {on_dates(dates)} order by {order}"), "trade_date")

    cases = by_date("listed_cases", "member_id, advice")
    loads, rejects = by_date("dated_loads", "load_id"), by_date("dated_rejects", "load_id, line")
    coverage = grouped(view.graph.rows("day_coverage", dates=dates), "trade_date")
    controls = grouped(view.graph.rows("day_controls", dates=dates), "trade_date")
    add_orders(view.graph, [row for rows in controls.values() for row in rows[:_CONTROLS_SHOWN]])
    alerts = by_date("alert_reviews", "subject, member_id")
    warnings = by_date("day_warnings", "warning")
    unloaded = Counter(view.graph.column("explained_gaps", "trade_date"))
    for day in days:
        on = day["trade_date"]
        its_rows = (rows.get(on, []) for rows in (cases, controls, coverage, loads, rejects))
        reviewed = [alert for alert in alerts.get(on, []) if alert["kind"] == "control" and alert["records"]]
        about = {"warnings": warnings.get(on, []), "explained_gaps": unloaded[on], "reviews": reviewed}
        yield _page(day | about, *its_rows)


def _page(
    day: Row, cases: list[Row], controls: list[Row], coverage: list[Row], loads: list[Row], rejects: list[Row]
) -> Page:
    failures = [row | {"finding": finding(row | {"figures": parse_json(row["figures"])})} for row in controls]
    if_none_failed = _if_none(day, coverage, "control", "No control failure was found on this date.")
    if_no_case = _if_none(day, coverage, "conduct", "No member's conduct raised an alert on this date.")
    listed = [
        case_table("cases", "Cases", cases, if_no_case),
        Table("controls", "Control failures", _CONTROLS, failures, if_none_failed, _CONTROLS_SHOWN),
        Table("reviews", "Their review", _REVIEWS, day["reviews"], "", _CONTROLS_SHOWN),
        Table("coverage", "What each check tested", _COVERAGE, coverage, "No check has run."),
        file_table(loads, 50),
        reject_table(rejects, 50),
    ]
    control_count = sum(row["failures"] for row in coverage)
    case_count = sum(case["status"] != "withdrawn" for case in cases)
    context = {"day": day, "control_count": control_count, "case_count": case_count, "orders": orders_of(controls)}
    return Page(links.day_page(day["trade_date"]), "day.html", listed, context)


def _if_none(day: Row, coverage: list[Row], kind: str, if_all_ran: str) -> str:
    """What to say where the checks of this kind have nothing to show. One that did not run has cleared nobody."""
    own = [row for row in coverage if check_named(row["check_id"]).kind == kind]
    not_run = [row for row in own if row["status"] not in ("ran", "ran in part", "nothing to test")]
    if len(not_run) == len(own):
        return "None of these checks has run on this date, so nobody is cleared."
    if not_run:
        return f"Nothing is shown by the checks that ran. {len(not_run)} of {len(own)} did not run, or wait: see below."
    return if_all_ran if day["status"] == "complete" else "Nothing is shown by the records that are loaded."
