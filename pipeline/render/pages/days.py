"""A page for each trade date."""

from collections.abc import Iterator
from functools import partial

from pipeline.render import links, tables, words
from pipeline.render.common_tables import CHECK, case_table, file_table, reject_table
from pipeline.render.html import Draft, Files, finding, page, parse_json
from pipeline.render.tables import MEMBER, Column, Table
from pipeline.render.view import View, grouped
from pipeline.store.database import Row
from pipeline.store.scope import set_scope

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
    Column("Record", "record_id"),
    Column("What happened", "finding"),
    Column("Source", words.source),
]
_CONTROLS_SHOWN = 200


def drafts(view: View, days: list[Row]) -> Iterator[tuple[Row, Draft]]:
    db = view.db
    set_scope(db, [day["trade_date"] for day in days])
    cases = grouped(
        db.rows("select * from listed_cases where in_scope(trade_date) order by member_id, advice"), "trade_date"
    )
    loads = grouped(db.rows("select * from dated_loads where in_scope(trade_date) order by load_id"), "trade_date")
    rejects = grouped(
        db.rows("select * from dated_rejects where in_scope(trade_date) order by load_id, line"), "trade_date"
    )
    coverage = grouped(db.query("pages/day/coverage"), "trade_date")
    controls = grouped(db.query("pages/day/controls"), "trade_date")
    for day in days:
        on = day["trade_date"]
        its_rows = (by_date.get(on, []) for by_date in (cases, controls, coverage, loads, rejects))
        yield day, partial(_draw, day, *its_rows)


def _draw(
    day: Row, cases: list[Row], controls: list[Row], coverage: list[Row], loads: list[Row], rejects: list[Row]
) -> Files:
    failures = [row | {"finding": finding(row | {"figures": parse_json(row["figures"])})} for row in controls]
    if_none_failed = "No control failure was found on this date."
    listed = [
        case_table("cases", "Cases", cases, "No member's conduct raised an alert on this date."),
        Table("controls", "Control failures", _CONTROLS, failures, if_none_failed, _CONTROLS_SHOWN),
        Table("coverage", "What each check tested", _COVERAGE, coverage),
        file_table(loads, 50),
        reject_table(rejects, 50),
    ]
    control_count = sum(row["instances"] for row in coverage if row["is_control"])
    return page(links.day_page(day["trade_date"]), "day.html", listed, day=day, control_count=control_count)
