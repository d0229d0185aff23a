"""The watchlist's page."""

from datetime import date

from pipeline.render import links, reviews, tables
from pipeline.render.caveats import Caveats
from pipeline.render.html import Page
from pipeline.render.pages import patterns
from pipeline.render.tables import MEMBER, Column, Table
from pipeline.render.view import View
from pipeline.store.database import Row

_LISTING = [
    tables.dated("Listed on", "listed_on"),
    MEMBER,
    Column("Pattern", "title", link=lambda listing: f"{links.member_page(listing['member_id'])}#evidence"),
    Column("What the records show", "statement"),
    Column("Counted over", "period"),
    reviews.STATE,
]
_CURRENT = [
    Column(
        "Evidence, times the limit",
        lambda listing: round(listing["evidence"] / listing["evidence_limit"], 1),
        style="number",
    ),
    tables.count("Open cases", "open_cases"),
]


def listings(view: View) -> list[Row]:
    return [
        listing | patterns.described(listing)
        for listing in view.graph.rows("listings", "order by listed_on desc, member_id, pattern")
    ]


def thin_months(view: View) -> list[date]:
    """The months that have a page of their every Snapshot, the latest first."""
    return view.graph.column("thin_months", "first_day", "order by first_day desc")


def page(view: View) -> Page:
    every = listings(view)
    current = [listing for listing in every if listing["is_current"]]
    ended = [listing for listing in every if not listing["is_current"]]
    listed = [
        Table("standing", "On the list now, the latest first", [*_LISTING, *_CURRENT], current, "Nobody is listed."),
        Table("ended", "Listings that have ended, as they stood when made", _LISTING, ended, ""),
    ]
    (state,) = view.graph.rows("watch_state")
    rules = view.rulebook.on(view.latest_date)
    context = {"state": state, "months": thin_months(view), "rules": rules, "caveat": Caveats.of(view).text}
    return Page("watchlist.html", "watchlist.html", listed, context)
