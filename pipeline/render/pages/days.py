"""A page for each trade date."""

from collections.abc import Iterator

from pipeline.render import links, tables, words
from pipeline.render.common_tables import CHECK, case_table, file_table, reject_table
from pipeline.render.html import Files, finding, page, parse_json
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


def pages(view: View, days: list[Row]) -> Iterator[tuple[Row, Files]]:
    db = view.db
    set_scope(db, [day["trade_date"] for day in days])
    cases = grouped(db.rows("select * from listed_cases where in_scope(trade_date) order by member_id"), "trade_date")
    loads = grouped(db.rows("select * from dated_loads where in_scope(trade_date) order by load_id"), "trade_date")
    rejects = grouped(
        db.rows("select * from dated_rejects where in_scope(trade_date) order by load_id, line"), "trade_date"
    )
    coverage = grouped(db.query("pages/day/coverage"), "trade_date")
    controls = grouped(db.query("pages/day/controls"), "trade_date")
    for day in days:
        on = day["trade_date"]
        failures = [
            row | {"finding": finding(row | {"figures": parse_json(row["figures"])})} for row in controls.get(on, [])
        ]
        listed = [
            case_table("cases", "Cases", cases.get(on, []), "No member's conduct raised an alert on this date."),
            Table(
                "controls",
                "Control failures",
                _CONTROLS,
                failures,
                "No control failure was found on this date.",
                _CONTROLS_SHOWN,
            ),
            Table("coverage", "What each check tested", _COVERAGE, coverage[on]),
            file_table(loads.get(on, []), 50),
            reject_table(rejects.get(on, []), 50),
        ]
        control_count = sum(row["instances"] for row in coverage[on] if row["is_control"])
        yield day, page(links.day_page(on), "day.html", listed, day=day, control_count=control_count)
