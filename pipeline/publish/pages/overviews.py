"""The pages that list everything of one sort: cases, dates, members, checks and changes of the config."""

from datetime import date, time
from decimal import Decimal
from typing import Any

from pipeline import words
from pipeline.config.rulebook import ORIGINS, parameters
from pipeline.publish import links, tables
from pipeline.publish.casework_tables import SETTINGS, config_changes
from pipeline.publish.common_tables import case_table, cited
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page
from pipeline.publish.tables import MEMBER, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import all_checks
from pipeline.store.database import Row

# By the first word of a parameter's type. Any other names its own unit.
_UNITS = {
    "seconds": "{} s",
    "share": "{}%",
    "fines": "${}",
    "increment": "${}",
    "increments": "${}",
    "odds": "{} times",
}


def cases(view: View) -> Page:
    rows = view.graph.rows("listed_cases", "order by trade_date desc, member_id, advice")
    table = case_table("all", "Every case, the latest first", rows, "There are no cases yet.")
    return _list("cases", "Cases", table, Caveats.of(view).text)


def days(view: View) -> Page:
    counts = {
        "Orders": "orders",
        "Snapshots": "snapshots",
        "Executions": "executions",
        "Cases": "cases",
        "Control alerts": "controls",
    }
    columns = [
        tables.dated(
            "Trade date", "trade_date", lambda day: links.day_page(day["trade_date"]) if day["has_page"] else None
        ),
        *(tables.count(*pair) for pair in counts.items()),
        Column("Data", lambda day: words.sentence(day["status"]), style="status"),
        Column("Why", "why"),
    ]
    rows = view.graph.rows("day_totals")
    table = Table("all", "Every trade date, the latest first", columns, rows, "No data is loaded yet.")
    return _list("days", "Trade dates", table, "")


def members(view: View) -> Page:
    columns = [
        MEMBER,
        Column("Firm", "firm"),
        Column("Role", lambda member: words.role(member["role"])),
        tables.count("Snapshots", "snapshots"),
        tables.rate("Abandoned", "abandoned", "snapshots"),
        tables.rate("Slow", "slow", "submitted"),
        tables.count("Open cases", "open_cases"),
        tables.count("Confirmed", "confirmed_cases"),
    ]
    rows = view.graph.rows("member_totals")
    table = Table("all", "Every member, over all the data", columns, rows, "No members are known yet.")
    return _list("members", "Members", table, Caveats.of(view).text)


def checks(view: View) -> Page:
    rules = view.rulebook.on(view.latest_date)
    columns = [
        Column("What it sets", "meaning"),
        Column("Value", lambda about: _with_its_unit(about, getattr(rules, about["name"]))),
        Column("Origin", lambda about: ORIGINS[about["origin"]] + "; not the default" * about["is_changed"]),
        Column("Source", "source"),
    ]
    rows = [
        about | {"name": name, "is_changed": rules.differs_from_default(name)} for name, about in parameters().items()
    ]
    table = Table("rulebook", f"In force on {words.day(view.latest_date)}, rulebook {rules.version}", columns, rows)
    not_set_up = view.graph.column(
        "shown_coverage",
        "check_id",
        "where trade_date = $day and status = 'not set up'",
        day=view.reach["last_trade_date"],
    )
    context = {"checks": all_checks(), "rules": rules, "not_set_up": not_set_up}
    context["citations"] = {check_id: cited(check_id, view.rulebook, view.latest_date) for check_id in all_checks()}
    return Page("checks.html", "checks.html", [table], context)


def _list(name: str, title: str, table: Table, caveat: str) -> Page:
    return Page(f"{name}.html", "list.html", [table], {"title": title, "section": name, "caveat": caveat})


def _with_its_unit(parameter: Row, value: Any) -> str:
    """A value as it is read out. Each entry of a table, and each number of a list, has the unit."""
    match value:
        case dict():
            of = " leg{}" * (parameter["type"] == "seconds by legs")
            entries = (
                f"{words.plain(str(key))}{of.format('s' * (key != 1))}: {_with_its_unit(parameter, entry)}"
                for key, entry in value.items()
            )
            return "; ".join(entries) or "Not set"
        case list():
            return ", ".join(_with_its_unit(parameter, entry) for entry in value) or "Not set"
        case bool():
            return "Yes" if value else "No"
        case date():
            return words.day(value)
        case time():
            return f"{value:%H:%M} New York time"
        case int() | Decimal():
            number = Decimal(value) * (100 if parameter["type"] == "share" else 1)
            unit = (
                f"{{}} {parameter['unit']}" if "unit" in parameter else _UNITS.get(parameter["type"].split()[0], "{}")
            )
            return unit.format(f"{number.normalize():,f}")
    return words.plain(value) if parameter["type"] == "mode by check" else str(value)


def changes_page(view: View) -> Page:
    changes = config_changes(view.graph, "status <> 'proposed' or is_pending")[::-1]
    # The defaults from which a first config differs were never in force.
    first = [column for column in SETTINGS if column.label != "Old"]
    listed = [
        Table(str(change["seq"]), "Settings", first if change["status"] == "first" else SETTINGS, change["settings"])
        for change in changes
    ]
    context = {"changes": changes, "needs_approval": view.procedure.approve_changes}
    return Page("changes.html", "changes.html", listed, context)
