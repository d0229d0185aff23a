"""The watchlist's page."""

from datetime import date

from pipeline.render import links, tables
from pipeline.render.html import Files, page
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
]
_STANDING = [
    Column(
        "Evidence, times the limit",
        lambda listing: round(listing["evidence"] / listing["evidence_limit"], 1),
        style="number",
    ),
    tables.count("Open cases", "open_cases"),
]


def listings(view: View) -> list[Row]:
    return [listing | patterns.described(listing) for listing in view.db.query("pages/watchlist/listings")]


def thin_months(view: View) -> list[date]:
    """Those that have a page of their every Snapshot, the latest first."""
    return view.db.column("select first_day from thin_months order by first_day desc")


def pages(view: View) -> Files:
    every = listings(view)
    standing = [listing for listing in every if listing["is_standing"]]
    ended = [listing for listing in every if not listing["is_standing"]]
    listed = [
        Table("standing", "On the list now, the latest first", [*_LISTING, *_STANDING], standing, "Nobody is listed."),
        Table("ended", "Listings that have ended, as they stood when made", _LISTING, ended, ""),
    ]
    (state,) = view.db.query("pages/watchlist/state")
    rules = view.rulebook.on(view.latest_date)
    return page("watchlist.html", "watchlist.html", listed, state=state, months=thin_months(view), rules=rules)
