"""A page for each trade date and, on a floor too thin to compare members, for each month."""

from collections.abc import Iterator

from pipeline import words
from pipeline.publish import common_tables as common
from pipeline.publish import links, reviews, tables
from pipeline.publish.common_tables import CHECK, add_orders, order_link, orders_of
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page, finding, parse_json
from pipeline.publish.tables import MEMBER, TRADE_DATE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import check_named, title_of
from pipeline.store.database import Row, grouped, on_dates

_COVERAGE = [
    CHECK,
    Column("Result", lambda row: words.sentence(row["status"]), style="status"),
    *tables.counts(evaluated="Tested", skipped="Skipped", instances="Instances"),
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


def day_pages(view: View, days: list[Row]) -> Iterator[Page]:
    dates = [day["trade_date"] for day in days]

    def by_date(name: str, order: str) -> dict[object, list[Row]]:
        return grouped(view.graph.rows(name, f"where {on_dates(dates)} order by {order}"), "trade_date")

    by_name = {
        "cases": grouped(common.every_case(view), "trade_date"),
        "loads": by_date("dated_loads", "load_id"),
        "rejects": by_date("dated_rejects", "load_id, line"),
        "reviews": by_date("alert_reviews", "subject, member_id"),
        "warnings": by_date("day_warnings", "warning"),
        "explained_gaps": by_date("explained_gaps", "trade_date"),
        "coverage": grouped(view.graph.rows("day_coverage", dates=dates), "trade_date"),
        "controls": grouped(view.graph.rows("day_controls", dates=dates), "trade_date"),
    }
    add_orders(view.graph, [row for rows in by_name["controls"].values() for row in rows[:_CONTROLS_SHOWN]])
    for day in days:
        yield _day_page(day, {name: rows.get(day["trade_date"], []) for name, rows in by_name.items()})


def _day_page(day: Row, own: dict[str, list[Row]]) -> Page:
    cases, controls, coverage = own["cases"], own["controls"], own["coverage"]
    failures = [row | {"finding": finding(row | {"figures": parse_json(row["figures"])})} for row in controls]
    reviewed = [review for review in own["reviews"] if review["kind"] == "control" and review["records"]]
    if_none_failed = _if_none(day, coverage, "control", "No control failure was found on this date.")
    if_no_case = _if_none(day, coverage, "conduct", "No member's conduct raised an alert on this date.")
    listed = [
        common.case_table("cases", "Cases", cases, if_no_case),
        Table("controls", "Control failures", _CONTROLS, failures, if_none_failed, _CONTROLS_SHOWN),
        Table("reviews", "Their review", _REVIEWS, reviewed, "", _CONTROLS_SHOWN),
        Table("coverage", "What each check tested", _COVERAGE, coverage, "No check has run."),
        common.file_table(own["loads"], 50),
        common.reject_table(own["rejects"], 50),
    ]
    control_count = sum(row["failures"] for row in coverage)
    case_count = sum(case["status"] != "withdrawn" for case in cases)
    day = day | {"warnings": own["warnings"], "explained_gaps": len(own["explained_gaps"])}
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


def _what_became(snapshot: Row) -> str:
    outcome = words.sentence(snapshot["outcome"])
    if snapshot["elapsed_ns"] is not None:
        return f"{outcome}, slow" if snapshot["is_slow"] else outcome
    if snapshot["doomed_because"]:
        return f"{outcome}, doomed: {snapshot['doomed_because']}"
    fate = "followed up" if snapshot["followed_up_at"] else "abandoned"
    return f"{outcome}, {fate}" + "; validity unverified" * (not snapshot["is_valid"])


_SNAPSHOTS = [
    TRADE_DATE,
    Column("Taken", lambda snapshot: words.time(snapshot["taken_at"])),
    MEMBER,
    Column("Snapshot", "snapshot_id", link=order_link),
    Column("Order", "order_id"),
    tables.count("Legs", "legs"),
    Column("Took", lambda snapshot: words.seconds(snapshot["elapsed_ns"])),
    Column("Allowed", lambda snapshot: words.seconds(snapshot["allowance_ns"])),
    Column("What became of it", _what_became),
    tables.money("Gain by the move", "move_gain_dollars"),
    tables.money("Gain when traded", "trade_gain_dollars"),
    Column("Instance of", lambda snapshot: "; ".join(map(title_of, snapshot["checks"]))),
]


def month_pages(view: View, months: list[Row]) -> Iterator[Page]:
    first_days, last = [month["first_day"] for month in months], max(month["last_date"] for month in months)
    rows = view.graph.rows("month_snapshots", months=first_days, first=min(first_days), last=last)
    add_orders(view.graph, rows)
    snapshots = grouped(rows, "first_day")
    caveats = Caveats.of(view)
    for first_day, month in zip(first_days, months, strict=True):
        table = Table("all", "In the order taken", _SNAPSHOTS, snapshots.get(first_day, []))
        context = {"first_day": first_day, "caveat": caveats.within((first_day, month["last_date"])).text}
        yield Page(links.month_page(first_day), "month.html", [table], context | {"orders": orders_of(table.rows)})
