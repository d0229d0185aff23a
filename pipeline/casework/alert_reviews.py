"""Ends the review of control alerts and listings: with a reason, or by opening a case."""

from collections.abc import Sequence
from datetime import date

from pipeline.errors import UsageError, did_you_mean, refuse_unknown_member
from pipeline.models.graph import Graph
from pipeline.record.change import Change
from pipeline.record.closings import record_closings
from pipeline.render.reviews import KINDS
from pipeline.render.words import listed
from pipeline.store.database import Row


def chosen_reviews(
    graph: Graph, kind: str, dates: tuple[date, date], subjects: Sequence[str], member_id: str | None, is_closed: bool
) -> list[Row]:
    """Those that wait, or else those that staff have closed. Raises if there is none, or none of a subject named."""
    if member_id is not None:
        refuse_unknown_member(member_id, graph.column("known_members", "member_id"))
    found = graph.rows(
        "alert_reviews",
        "where kind = $kind and trade_date between $first and $last and coalesce(member_id = $member_id, true) "
        "order by trade_date, subject, member_id",
        kind=kind,
        first=dates[0],
        last=dates[1],
        member_id=member_id,
    )
    when = (
        "" if dates[0] == date.min else f" on {dates[0]}" if dates[0] == dates[1] else f" from {dates[0]} to {dates[1]}"
    )
    which = f"{KINDS[kind]}{f' of {member_id}' if member_id else ''}{when}"
    known = sorted({review["subject"] for review in found})
    if not found:
        raise UsageError(f"there is no {which}; floorwatch export reviews lists them")
    for unknown in sorted(set(subjects) - set(known)):
        raise UsageError(f"no {which} is {unknown}{did_you_mean(unknown, known) or f', only {listed(known)}'}")
    named = [review for review in found if not subjects or review["subject"] in subjects]
    if chosen := [r for r in named if (r["closed_seq"] is not None if is_closed else r["outcome"] is None)]:
        return chosen
    raise UsageError(f"no such {which} {'has been closed' if is_closed else 'waits: each is closed already'}")


def close_reviews(change: Change, reviews: list[Row], by: str, reason: str, is_reopening: bool = False) -> None:
    if not (by and reason):
        raise UsageError("this needs a name (--by) and a reason (--reason)")
    record_closings(change, reviews, "reopened" if is_reopening else "closed", by, reason)


def reviews_behind(graph: Graph, member_id: str, day: date, records: list[str], subjects: Sequence[str]) -> list[Row]:
    """What a case that is opened by hand comes from. Each of `records` is DATE/ID.

    `subjects` names checks and patterns. Without them it is each waiting control alert that lists one of the records,
    or else the member's waiting listings of that date.
    """
    own = graph.rows("alert_reviews", "where member_id = $member_id order by trade_date, subject", member_id=member_id)
    if subjects:
        of_the_day = [r for r in own if r["trade_date"] == day or (r["kind"] == "listing" and r["trade_date"] < day)]
        latest = {review["subject"]: review for review in of_the_day}
        for unknown in sorted(set(subjects) - latest.keys()):
            hint = did_you_mean(unknown, latest)
            raise UsageError(f"member {member_id} has no control alert {unknown} on {day}, nor such a listing{hint}")
        return [latest[subject] for subject in dict.fromkeys(subjects)]
    waiting = [review for review in own if review["outcome"] is None]
    controls = [review for review in waiting if set(records).intersection(review["records"])]
    return controls or [review for review in waiting if (review["kind"], review["trade_date"]) == ("listing", day)]
