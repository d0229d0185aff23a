"""The pages on which staff tick many rows: to close control alerts and listings, or to dismiss cases."""

import hashlib
from collections.abc import Callable, Sequence
from urllib.parse import urlencode

from flask import Blueprint, redirect, request
from markupsafe import Markup
from werkzeug import Response

from pipeline import words
from pipeline.casework.cases import Decision, refuse_if_stale
from pipeline.casework.decisions import decide
from pipeline.casework.reviews import close_reviews
from pipeline.desk import answers
from pipeline.desk.answers import announce, desk, own_page, refusal_of, signed_in, text, ticked_cases
from pipeline.desk.queue_routes import last_seq, waiting_cases
from pipeline.errors import FloorwatchError, UsageError
from pipeline.publish import links, reviews, tables
from pipeline.publish.casework_tables import ASSIGNEE
from pipeline.publish.common_tables import STRENGTH, WHAT
from pipeline.publish.tables import CASE, MEMBER, Column, Table
from pipeline.publish.view import View
from pipeline.rules.graph import Graph
from pipeline.store.database import Row

_Wording = Callable[[Row], str]

routes = Blueprint("bulk", __name__, url_prefix="/desk")


def _opening_page(review: Row) -> str:
    about = {"member": review["member_id"], "date": review["trade_date"], "from": review["subject"]}
    return f"desk/open?{urlencode(about)}"


def _linked_records(review: Row) -> Markup:
    records = (record.split("/", 1) for record in review["records"])
    return links.first_few([(name, f"/desk/record?{urlencode({'date': day, 'id': name})}") for day, name in records])


_RECORDS = Column("Records", _linked_records, style="drawing")
_WAITING = [*reviews.WAITING, _RECORDS, Column("Or", lambda _: "Open a case", link=_opening_page, style="date")]
_CASES = [CASE, MEMBER, WHAT, tables.count("Instances", "instances"), STRENGTH, ASSIGNEE]
_BATCHES = [
    Column("When", lambda batch: words.wall_clock(batch["decided_at"]), style="date"),
    Column("By", "reviewer"),
    Column("Reason", "reason"),
    Column("Cases", lambda batch: words.some(batch["case_ids"])),
]
_UNDO = Column(
    "A mistake?",
    lambda batch: batch["undone_from"] and f"Undo all {len(batch['case_ids']):,}…",
    link=lambda batch: batch["undone_from"] and f"{links.case_page(batch['undone_from'])}?step=undo",
    style="date",
)


@routes.get("/alerts")
def alerts_page(problem: str = "", status: int = 200, is_last_look: bool = False) -> Response:
    is_closed = "closed" in request.args
    with desk().replica.reading() as view:
        rows = _ticked(view.graph) if is_last_look else _offered(view.graph)
        caption = "Ticked" if is_last_look else "Closed, the latest first" if is_closed else "Waiting for review"
        columns = reviews.CLOSED if is_closed else _WAITING
        table = _table_to_tick("review", caption, columns, rows, _review_key, reviews.named)
        about = {"is_closed": is_closed, "is_last_look": is_last_look, "form": request.form, "problem": problem}
        return own_page("alerts", [table], view.stamp, status, **about)


@routes.post("/alerts")
def close_alerts() -> Response:
    is_reopening = "closed" in request.args
    try:
        if not request.form.getlist("review") or not text("reason"):
            raise UsageError("tick some rows, and give a reason")
        if _wants_a_last_look("review"):
            return alerts_page(is_last_look=True)
        with desk().acting(signed_in()) as change:
            chosen = _ticked(change.graph)
            close_reviews(change, chosen, signed_in().name, text("reason"), is_reopening)
    except (FloorwatchError, OSError) as error:
        return alerts_page(*refusal_of(error))
    what = reviews.named(chosen[0]) if len(chosen) == 1 else f"{len(chosen):,} reviews"
    announce(f"{what} {'reopened' if is_reopening else 'closed'}", None, "alerts")
    return redirect("/desk/alerts", 303)


def _review_key(review: Row) -> str:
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
    chosen = [review for review in _offered(graph) if _review_key(review) in keys]
    if len(chosen) < len(keys):
        raise UsageError(
            f"since this page was opened, {len(keys) - len(chosen):,} of the ticked rows gained an instance, "
            "vanished or were dealt with by a colleague. The others are still ticked"
        )
    return chosen


@routes.get("/dismiss")
def dismissal_page(problem: str = "", status: int = 200, is_last_look: bool = False) -> Response:
    with desk().replica.reading() as view:
        ticked = ticked_cases("case")
        cases = [case for case in _dismissable(view) if not is_last_look or case["case_id"] in ticked]
        caption = "Ticked" if is_last_look else "Cases that can be dismissed together"
        key, label = "{version} {case_id}".format_map, "Dismiss {case_id}".format_map
        table = _table_to_tick("case", caption, _CASES, cases, key, label)
        columns = [*_BATCHES, _UNDO] if signed_in().may("undo") else _BATCHES
        batches = Table("batches", "Dismissed together", columns, view.graph.rows("dismissed_together"), "")
        about = {"form": request.form, "problem": problem, "is_last_look": is_last_look, "seen": last_seq(view)}
        return own_page("dismiss", [table, batches], view.stamp, status, **about)


@routes.post("/dismiss")
def dismiss() -> Response:
    versions, by = ticked_cases("case"), signed_in().name
    try:
        if not versions or not (reason := text("reason")):
            raise UsageError("tick some cases, and give a reason")
        if _wants_a_last_look("case"):
            _refuse_unless_dismissable(versions)
            return dismissal_page(is_last_look=True)
        with desk().acting(signed_in()) as change:
            _refuse_unless_dismissable(versions)
            batch = change.journal.next_seq if len(versions) > 1 else None
            decide(change, [Decision(case_id, "dismiss", by, reason, batch=batch) for case_id in versions])
    except (FloorwatchError, OSError) as error:
        return dismissal_page(*refusal_of(error))
    announce(f"{words.counted(len(versions), 'case')} dismissed", None, "dismiss")
    return redirect("/desk/queue", 303)


def _refuse_unless_dismissable(versions: dict[str, str]) -> None:
    with desk().replica.reading() as view:
        refuse_if_stale(view.graph, versions, answers.seen_seq())
        others = versions.keys() - {case["case_id"] for case in _dismissable(view)}
    if others:
        raise UsageError(f"case {min(others)} must be decided on its own page")


def _dismissable(view: View) -> list[Row]:
    """The cases that may be dismissed together. A strong one, or one whose member was asked, needs its own look."""
    waiting = waiting_cases(view)
    return [case for case in waiting if case["stage"] in ("new", "assigned") and case["strength"] != "strong"]


def _wants_a_last_look(name: str) -> bool:
    """The desk's own form shows the ticked rows first. A program that posts the rows has them recorded at once."""
    return "shows_first" in request.form and len(request.form.getlist(name)) > 1


def _table_to_tick(
    name: str, caption: str, columns: Sequence[Column], rows: list[Row], key: _Wording, label: _Wording
) -> Table:
    """Each box posts its row's `key` under `name`. Those that were ticked in the form just sent stay so."""
    ticked = set(request.form.getlist(name))

    def box(row: Row) -> Markup:
        return Markup('<input type="checkbox" name="{}" value="{}" aria-label="{}" data-strength="{}"{}>').format(
            name, key(row), label(row), row.get("strength", ""), " checked" * (key(row) in ticked)
        )

    tick = Column("Tick", box, style="drawing")
    return answers.counted_table("rows", caption, [tick, *columns], rows, f"{caption}: none.")
