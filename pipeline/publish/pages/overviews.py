"""The pages that cover the whole floor: the lists of cases, dates, members and checks, usage and supervision."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, time
from decimal import Decimal
from typing import Any

from pipeline import words
from pipeline.config.rulebook import ORIGINS, parameters
from pipeline.publish import links, reviews, tables
from pipeline.publish.casework_tables import SETTINGS, config_changes
from pipeline.publish.common_tables import STRENGTH, WHAT, case_table, cited, every_case
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page
from pipeline.publish.pages import watchlist
from pipeline.publish.pages.orders import bar, rate_chart
from pipeline.publish.tables import CASE, MEMBER, TRADE_DATE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import all_checks
from pipeline.store.database import Row

# By the first word of a parameter's type. Any other names its own unit.
_UNITS = {
    "seconds": "{} s",
    "share": "{}%",
    "odds": "{} times",
    "fines": "${}",
    "increment": "${}",
    "increments": "${}",
}

_WORKLOAD = [
    Column("Reviewer", lambda row: row["reviewer"] or "Not assigned"),
    *tables.counts(open_cases="Open", waiting="Waiting for the member"),
    *tables.counts("overdue", "decided", "confirmed", "dismissed"),
    *tables.counts(median_days="Median days to decide", most_days="Most days"),
]
_SAMPLE = [
    Column("Quarter", lambda case: words.quarter(case["decided_at"]), style="date"),
    CASE,
    MEMBER,
    WHAT,
    STRENGTH,
    Column("Reviewer", "reviewer"),
    Column("Reason", "reason"),
]

_MONTHS_NAMED = 6
_RATES = {"abandoned rate": ("abandoned", "snapshots"), "slow rate": ("slow", "submitted")}


def cases_page(view: View) -> Page:
    table = case_table("all", "Every case, the latest first", every_case(view), "There are no cases yet.")
    return _list("cases", "Cases", table, Caveats.of(view).text)


def days_page(view: View) -> Page:
    columns = [
        replace(TRADE_DATE, link=lambda day: links.day_page(day["trade_date"]) if day["has_page"] else None),
        *tables.counts("orders", "snapshots", "executions", "cases", controls="Control alerts"),
        Column("Data", lambda day: words.sentence(day["status"]), style="status"),
        Column("Why", "why"),
    ]
    rows = view.graph.rows("day_totals")
    table = Table("all", "Every trade date, the latest first", columns, rows, "No data is loaded yet.")
    return _list("days", "Trade dates", table, "")


def members_page(view: View) -> Page:
    columns = [
        MEMBER,
        Column("Firm", "firm"),
        Column("Role", lambda member: words.role(member["role"])),
        tables.count("Snapshots", "snapshots"),
        tables.rate("Abandoned", "abandoned", "snapshots"),
        tables.rate("Slow", "slow", "submitted"),
        *tables.counts(open_cases="Open cases", confirmed_cases="Confirmed"),
    ]
    rows = view.graph.rows("member_totals")
    table = Table("all", "Every member, over all the data", columns, rows, "No members are known yet.")
    return _list("members", "Members", table, Caveats.of(view).text)


def checks_page(view: View) -> Page:
    latest = view.latest_date
    rules = view.rulebook.on(latest)
    columns = [
        Column("What it sets", "meaning"),
        Column("Value", lambda about: _with_its_unit(about, getattr(rules, about["name"]))),
        Column("Origin", lambda about: ORIGINS[about["origin"]] + "; not the default" * about["is_changed"]),
        Column("Source", "source"),
    ]
    rows = [about | {"name": key, "is_changed": rules.differs_from_default(key)} for key, about in parameters().items()]
    table = Table("rulebook", f"In force on {words.day(latest)}, rulebook {rules.version}", columns, rows)
    lacking = "where trade_date = $day and status = 'not set up'"
    not_set_up = view.graph.column("shown_coverage", "check_id", lacking, day=view.reach["last_trade_date"])
    context = {"checks": all_checks(), "rules": rules, "not_set_up": not_set_up}
    context["citations"] = {check_id: cited(check_id, view.rulebook, latest) for check_id in all_checks()}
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
            usual = _UNITS.get(parameter["type"].split()[0], "{}")
            unit = f"{{}} {parameter['unit']}" if "unit" in parameter else usual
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


def supervision_page(view: View) -> Page:
    graph, most = view.graph, view.procedure.dismissals_sampled
    in_order = "order by closed_seq desc, trade_date, subject, member_id"
    closed = graph.rows("reviews", f"where kind <> 'case' and closed_seq is not null {in_order}")
    waiting, sample = view.shared_rows("reviews", reviews.THAT_WAIT), graph.rows("dismissal_sample", most=most)
    listed = [
        Table("totals", "By kind", reviews.TOTALS, graph.rows("review_totals", **reviews.ALL_DATES), ""),
        Table("waiting", "Waiting, by when each is due", reviews.WAITING, waiting, "Nothing waits.", 100),
        Table("closed", "Control alerts and listings that were closed or withdrawn", reviews.CLOSED, closed, "", 50),
        Table("workload", "By reviewer", _WORKLOAD, graph.rows("workload"), "There are no cases yet."),
        Table("sample", "Dismissals to check", _SAMPLE, sample, "No case is dismissed."),
    ]
    context = {"most": most, "review_days": view.procedure.review_days, "today": view.today}
    return Page("supervision.html", "supervision.html", listed, context)


def _uptick(month: Row) -> str:
    if month["upticks"]:
        return "Both rates" if len(month["upticks"]) > 1 else words.sentence(month["upticks"][0])
    return "None" if month["is_cleared"] else "Too little to compare"


_MONTH = Column("Month", "first_day", words.month, style="date")
USAGE = [
    _MONTH,
    *tables.counts("snapshots", "executed", "rejected", "cancelled", "expired", "abandoned"),
    tables.ABANDONED_RATE,
    tables.count("Slow", "slow"),
    tables.SLOW_RATE,
    Column("Significant uptick", _uptick, style="status"),
]


def uptick_verdict(months: Sequence[Row]) -> str:
    if marked := [f"{words.month(m['first_day'])} ({words.listed(m['upticks'])})" for m in months if m["upticks"]]:
        return f"Significant uptick: {words.some(marked, _MONTHS_NAMED)}."
    cleared = sum(month["is_cleared"] for month in months)
    if not cleared:
        return "There are too few months with Snapshots to tell whether there is an uptick."
    others = f"; {len(months) - cleared:,} had too little to compare" * (cleared < len(months))
    return f"No significant uptick in the {words.counted(cleared, 'month')} that could be compared{others}."


def uptick_method(view: View) -> str:
    rules = view.rulebook.on(view.latest_date)
    return (
        "The abandoned rate is of all Snapshots, and the slow rate of those submitted. Each is compared with that of "
        f"the {words.counted(rules.uptick_months, 'month')} before, taken together, by Fisher's exact test, one-sided. "
        f"A month is marked when a rise so large would come by chance less than {words.percent(rules.uptick_p_value)} "
        "of the time. With few Snapshots only a large rise can show."
    )


def usage_page(view: View) -> Page:
    months, caveats = view.graph.rows("usage_months"), Caveats.of(view)
    listed = {first_day: links.month_page(first_day) for first_day in watchlist.thin_months(view)}
    not_complete = Counter(day.replace(day=1) for day, _ in caveats.days)
    busiest = max((month["snapshots"] for month in months), default=0)
    columns = [
        replace(_MONTH, link=lambda month: listed.get(month["first_day"])),
        USAGE[1],
        Column("", lambda month: bar(month["snapshots"], busiest), style="drawing"),
        *USAGE[2:],
        tables.count("Dates not complete", lambda month: not_complete[month["first_day"]] or None),
    ]
    table = Table("months", "By month, the latest first", columns, months, "No Snapshot has been loaded yet.")
    context = {
        "verdict": uptick_verdict(months),
        "is_clear": any(m["is_cleared"] for m in months) and not any(m["upticks"] for m in months) and not caveats.days,
        "charts": {name: rate_chart(months[::-1], *of) for name, of in _RATES.items() if months},
        "method": uptick_method(view),
        "caveat": caveats.text,
    }
    return Page("usage.html", "usage.html", [table], context)
