"""The pages that list everything of one sort: cases, dates, members, the watchlist, usage and checks."""

from pipeline import resources
from pipeline.config.rulebook import ORIGINS, parameters
from pipeline.judge.checks import all_checks
from pipeline.render import drawings, links, tables, words
from pipeline.render.common_tables import case_table
from pipeline.render.html import Draft, Files, page
from pipeline.render.pages import watchlist
from pipeline.render.tables import MEMBER, TRADE_DATE, Column, Table
from pipeline.render.view import View


def drafted(view: View) -> Draft:
    cases = view.db.rows("select * from listed_cases order by trade_date desc, member_id, advice")
    every_case = case_table("all", "Every case, the latest first", cases, "There are no cases yet.")
    days, members = _days(view), _members(view)
    short_pages = watchlist.pages(view) | _usage(view) | _checks(view)
    return lambda: {
        **_list("cases", "Cases", every_case),
        **_list("days", "Trade dates", days),
        **_list("members", "Members", members),
        **short_pages,
    }


def _list(name: str, title: str, table: Table) -> Files:
    return page(f"{name}.html", "list.html", [table], title=title, section=name)


def _days(view: View) -> Table:
    counts = {
        "Orders": "orders",
        "Snapshots": "snapshots",
        "Executions": "executions",
        "Cases": "cases",
        "Control alerts": "controls",
    }
    columns = [
        TRADE_DATE,
        *(tables.count(*pair) for pair in counts.items()),
        Column("Data", lambda day: words.sentence(words.lacking_kinds(day)) or "Whole"),
    ]
    return Table(
        "all",
        "Every trade date with data, the latest first",
        columns,
        view.db.query("pages/day/totals"),
        "No data is loaded yet.",
    )


def _members(view: View) -> Table:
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
    return Table(
        "all",
        "Every member, over all the data",
        columns,
        view.db.query("pages/member/totals"),
        "No members are known yet.",
    )


def _usage(view: View) -> Files:
    view.db.execute(f"create or replace temp view monthly_usage as {resources.sql('exports/usage')}")
    months = view.db.query("pages/usage/months")
    listed = {first_day: links.month_page(first_day) for first_day in watchlist.thin_months(view)}
    busiest = max((month["snapshots"] for month in months), default=0)
    columns = [
        Column("Month", "first_day", words.month, lambda month: listed.get(month["first_day"]), "date"),
        tables.count("Snapshots", "snapshots"),
        Column("", lambda month: drawings.bar(month["snapshots"], busiest), style="drawing"),
        *(
            tables.count(words.sentence(name), name)
            for name in ("executed", "rejected", "cancelled", "expired", "abandoned")
        ),
        tables.rate("Abandoned rate", "abandoned", "snapshots"),
        tables.count("Slow", "slow"),
        tables.rate("Slow rate", "slow", "submitted"),
        Column("Significant uptick", lambda month: _upticks(month["upticks"]), style="status"),
    ]
    table = Table("months", "By month, the latest first", columns, months, "No Snapshot has been loaded yet.")
    return page("usage.html", "usage.html", [table], rules=view.rulebook.on(view.latest_date))


def _upticks(rates: list[str]) -> str:
    return "Both rates" if len(rates) > 1 else words.sentence("".join(rates))


def _checks(view: View) -> Files:
    rules = view.rulebook.on(view.latest_date)
    columns = [
        Column("What it sets", "meaning"),
        Column("Value", lambda about: _plain_value(rules.toml_value(about["name"]))),
        Column("Origin", lambda about: ORIGINS[about["origin"]] + "; not the default" * about["is_changed"]),
        Column("Source", "source"),
    ]
    rows = [
        about | {"name": name, "is_changed": rules.differs_from_default(name)} for name, about in parameters().items()
    ]
    table = Table("rulebook", f"In force on {words.day(view.latest_date)}, rulebook {rules.version}", columns, rows)
    not_set_up = view.db.column(
        "select check_id from shown_coverage where trade_date = $day and status = 'not set up'",
        day=view.reach["last_trade_date"],
    )
    return page("checks.html", "checks.html", [table], checks=all_checks(), modes=rules.checks, not_set_up=not_set_up)


def _plain_value(toml: str) -> str:
    return toml.strip("{} ").replace("_", " ").replace('"', "") or "none"
