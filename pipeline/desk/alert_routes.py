"""Closing control alerts and listings, one or many at a time."""

import hashlib
from urllib.parse import urlencode

from flask import Blueprint, redirect, request
from markupsafe import Markup
from werkzeug import Response

from pipeline.casework.reviews import close_reviews
from pipeline.desk.answers import (
    announce,
    desk,
    is_to_be_shown_first,
    own_page,
    refusal_of,
    signed_in,
    table_to_tick,
    text,
)
from pipeline.errors import FloorwatchError, UsageError
from pipeline.publish import links, reviews
from pipeline.publish.tables import Column
from pipeline.rules.graph import Graph
from pipeline.store.database import Row

routes = Blueprint("alerts", __name__, url_prefix="/desk")


def _opening_page(review: Row) -> str:
    about = {"member": review["member_id"], "date": review["trade_date"], "from": review["subject"]}
    return f"desk/open?{urlencode(about)}"


def _linked_records(review: Row) -> Markup:
    records = (record.split("/", 1) for record in review["records"])
    return links.first_few([(name, f"/desk/record?{urlencode({'date': day, 'id': name})}") for day, name in records])


_RECORDS = Column("Records", _linked_records, style="drawing")
_WAITING = [*reviews.WAITING, _RECORDS, Column("Or", lambda _: "Open a case", link=_opening_page, style="date")]


@routes.get("/alerts")
def listed() -> Response:
    return _page()


@routes.post("/alerts")
def close() -> Response:
    is_reopening = "closed" in request.args
    try:
        if not request.form.getlist("review") or not text("reason"):
            raise UsageError("tick some rows, and give a reason")
        if is_to_be_shown_first("review"):
            return _page(is_last_look=True)
        with desk().acting(signed_in()) as change:
            chosen = _ticked(change.graph)
            close_reviews(change, chosen, signed_in().name, text("reason"), is_reopening)
    except (FloorwatchError, OSError) as error:
        return _page(*refusal_of(error))
    what = reviews.named(chosen[0]) if len(chosen) == 1 else f"{len(chosen):,} reviews"
    announce(f"{what} {'reopened' if is_reopening else 'closed'}", None, "alerts")
    return redirect("/desk/alerts", 303)


def _key(review: Row) -> str:
    """Names the alert as the page showed it. One that has gained an instance, or was closed, has another key."""
    shown = [review[name] for name in ("kind", "trade_date", "subject", "member_id", "records", "closed_seq")]
    return hashlib.sha256(repr(shown).encode()).hexdigest()[:20]


def _offered(graph: Graph) -> list[Row]:
    if "closed" not in request.args:
        return reviews.waiting(graph, "kind <> 'case'")
    closed = f"where {reviews.CLOSED_BY_STAFF} and not is_earlier"
    return graph.rows("reviews", f"{closed} order by closed_seq desc, trade_date, subject, member_id")


def _ticked(graph: Graph) -> list[Row]:
    keys = set(request.form.getlist("review"))
    chosen = [review for review in _offered(graph) if _key(review) in keys]
    if len(chosen) < len(keys):
        raise UsageError(
            f"since this page was opened, {len(keys) - len(chosen):,} of the ticked rows gained an instance, "
            "vanished or were dealt with by a colleague. The others are still ticked"
        )
    return chosen


def _page(problem: str = "", status: int = 200, is_last_look: bool = False) -> Response:
    is_closed = "closed" in request.args
    with desk().replica.reading() as view:
        rows = _ticked(view.graph) if is_last_look else _offered(view.graph)
        caption = "Ticked" if is_last_look else "Closed, the latest first" if is_closed else "Waiting for review"
        table = table_to_tick("review", caption, reviews.CLOSED if is_closed else _WAITING, rows, _key, reviews.named)
        about = {"is_closed": is_closed, "is_last_look": is_last_look, "form": request.form, "problem": problem}
        return own_page("alerts", [table], view.stamp, status, **about)
