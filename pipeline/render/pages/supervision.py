"""The supervisor's page: what waits for review, workload, time to decide, and a sample of dismissals."""

from pipeline.render import reviews, tables, words
from pipeline.render.common_tables import STRENGTH, WHAT
from pipeline.render.html import Page
from pipeline.render.tables import CASE, MEMBER, Column, Table
from pipeline.render.view import View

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


def page(view: View) -> Page:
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
