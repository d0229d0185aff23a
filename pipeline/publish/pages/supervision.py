"""The supervisor's pages: workload and reviews, and Snapshot usage by month."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pipeline import words
from pipeline.publish import links, reviews, tables
from pipeline.publish.common_tables import STRENGTH, WHAT
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page
from pipeline.publish.pages import watchlist
from pipeline.publish.pages.orders import bar, rate_chart
from pipeline.publish.tables import CASE, MEMBER, Column, Table
from pipeline.publish.view import View
from pipeline.store.database import Row

_WORKLOAD = [
    Column("Reviewer", lambda row: row["reviewer"] or "Not assigned"),
    tables.count("Open", "open_cases"),
    tables.count("Waiting for the member", "waiting"),
    tables.count("Overdue", "overdue"),
    tables.count("Decided", "decided"),
    tables.count("Confirmed", "confirmed"),
    tables.count("Dismissed", "dismissed"),
    tables.count("Median days to decide", "median_days"),
    tables.count("Most days", "most_days"),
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


def supervision_page(view: View) -> Page:
    most = view.procedure.dismissals_sampled
    of_alerts = (
        "where kind <> 'case' and closed_seq is not null order by closed_seq desc, trade_date, subject, member_id"
    )
    listed = [
        Table("totals", "By kind", reviews.TOTALS, view.graph.rows("review_totals", **reviews.ALL_DATES), ""),
        Table(
            "waiting",
            "Waiting, by when each is due",
            reviews.WAITING,
            reviews.waiting(view.graph),
            "Nothing waits.",
            100,
        ),
        Table(
            "closed",
            "Control alerts and listings that were closed or withdrawn",
            reviews.CLOSED,
            view.graph.rows("reviews", of_alerts),
            "",
            50,
        ),
        Table("workload", "By reviewer", _WORKLOAD, view.graph.rows("workload"), "There are no cases yet."),
        Table(
            "sample",
            "Dismissals to check",
            _SAMPLE,
            view.graph.rows("dismissal_sample", most=most),
            "No case is dismissed.",
        ),
    ]
    return Page(
        "supervision.html",
        "supervision.html",
        listed,
        {"most": most, "review_days": view.procedure.review_days, "today": view.today},
    )


def _uptick(month: Row) -> str:
    if month["upticks"]:
        return "Both rates" if len(month["upticks"]) > 1 else words.sentence(month["upticks"][0])
    return "None" if month["is_cleared"] else "Too little to compare"


_MONTH = Column("Month", "first_day", words.month, style="date")
_COUNTED = ("snapshots", "executed", "rejected", "cancelled", "expired", "abandoned")
FIGURES = [
    _MONTH,
    *(tables.count(words.sentence(name), name) for name in _COUNTED),
    tables.rate("Abandoned rate", "abandoned", "snapshots"),
    tables.count("Slow", "slow"),
    tables.rate("Slow rate", "slow", "submitted"),
    Column("Significant uptick", _uptick, style="status"),
]


def verdict_on(months: Sequence[Row]) -> str:
    if marked := [f"{words.month(m['first_day'])} ({words.listed(m['upticks'])})" for m in months if m["upticks"]]:
        return f"Significant uptick: {words.some(marked, _MONTHS_NAMED)}."
    cleared = sum(month["is_cleared"] for month in months)
    if not cleared:
        return "There are too few months with Snapshots to tell whether there is an uptick."
    others = f"; {len(months) - cleared:,} had too little to compare" * (cleared < len(months))
    return f"No significant uptick in the {words.counted(cleared, 'month')} that could be compared{others}."


def method(view: View) -> str:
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
        FIGURES[1],
        Column("", lambda month: bar(month["snapshots"], busiest), style="drawing"),
        *FIGURES[2:],
        tables.count("Dates not complete", lambda month: not_complete[month["first_day"]] or None),
    ]
    table = Table("months", "By month, the latest first", columns, months, "No Snapshot has been loaded yet.")
    context = {
        "verdict": verdict_on(months),
        "is_clear": any(m["is_cleared"] for m in months) and not any(m["upticks"] for m in months) and not caveats.days,
        "charts": {name: rate_chart(months[::-1], *of) for name, of in _RATES.items() if months},
        "method": method(view),
        "caveat": caveats.text,
    }
    return Page("usage.html", "usage.html", [table], context)
