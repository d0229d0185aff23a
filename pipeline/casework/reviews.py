"""Ends the review of control alerts and listings, and opens a case that no conduct alert has raised."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache

from pipeline import clock
from pipeline.errors import UsageError, did_you_mean, refuse_unknown_member
from pipeline.publish import reviews
from pipeline.publish.reviews import KINDS
from pipeline.rules.change import Change, record_closings, update_cases_and_fines
from pipeline.rules.graph import Graph
from pipeline.store.database import Row
from pipeline.words import listed

_MOST_RECORDS = 200  # that a case takes from an alert: as many as a notice lists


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


def open_by_hand(
    change: Change,
    member_id: str,
    day: date,
    advice: str,
    by: str,
    reason: str,
    records: list[str],
    subjects: Sequence[str] = (),
) -> tuple[str, list[str]]:
    """Opens the case. Returns its id, and the control alerts and listings that it comes from and so closes, in words.

    Each record is an id of that date, or DATE/ID. `subjects` are checks and patterns, whose records are the default.
    """
    db = change.db
    if not by or not reason:
        raise UsageError("opening a case needs a name (--by) and a reason (--reason)")
    if day > clock.today():
        raise UsageError(f"{day} is in the future")
    refuse_unknown_member(member_id, change.graph.column("known_members", "member_id"))
    case_id = str(db.value("select case_id_of($day, $member, $advice)", day=day, member=member_id, advice=advice))
    if status := db.value(
        "select status from cases where case_id = $case_id and status <> 'withdrawn'", case_id=case_id
    ):
        raise UsageError(f"there is a case {case_id} already, which is {status}; add a note to it, or reopen it")
    sources = reviews_behind(change.graph, member_id, day, [], subjects) if subjects else []
    records = records or [record for review in sources for record in review["records"]][:_MOST_RECORDS]
    records_of = cache(lambda on: change.graph.rows("records_of_day", "where member_id = $own", day=on, own=member_id))
    named = [
        record
        for text in dict.fromkeys(records)
        for record in _records_named(change.graph, records_of, text, member_id, day, advice)
    ]
    dated_ids = [f"{record['trade_date']}/{record['record_id']}" for record in named]
    sources = sources or reviews_behind(change.graph, member_id, day, dated_ids, [])
    step_seq, comes_from = change.journal.next_seq, [reviews.named(review) for review in sources]
    details = {"records": named, "same_trades": _of_the_same_trades(change.graph, named), "comes_from": comes_from}
    change.record_step(case_id, "open", by, text=reason, details=details)
    if sources:  # undoing the step undoes this too
        record_closings(change, sources, "closed", by, reason, case_id=case_id, step_seq=step_seq)
    update_cases_and_fines(change, case_ids=[case_id])
    return case_id, comes_from


def _of_the_same_trades(graph: Graph, named: list[Row]) -> list[Row]:
    """The Snapshots that these executions name, and the executions that name these Snapshots."""
    trades = (record for record in named if record["record_kind"] != "orders")
    of_others = "where record_kind is not null order by all"
    found = (
        graph.rows("trade_records", of_others, day=own["trade_date"], record_id=own["record_id"]) for own in trades
    )
    return [record for records in found for record in records]


def _records_named(
    graph: Graph, records_of: Callable[[date], list[Row]], text: str, member_id: str, case_date: date, advice: str
) -> list[Row]:
    day, record_id = case_date, text
    written_date, slash, rest = text.partition("/")
    if slash and len(written_date) == len("YYYY-MM-DD"):
        try:
            day, record_id = date.fromisoformat(written_date), rest
        except ValueError:
            day, record_id = case_date, text
    if day > case_date:
        raise UsageError(f"{text} is dated after the case")
    own = records_of(day)
    named = [record for record in own if record["record_id"] == record_id]
    if not named:
        hint = did_you_mean(record_id, [record["record_id"] for record in own[:5000]])
        raise UsageError(f"member {member_id} has no Snapshot, execution or order {record_id} on {day}{hint}")
    of_the_advice = "where advice = $advice and status in ('open', 'confirmed') order by record_id <> $record_id"
    about = {"member_id": member_id, "advice": advice, "day": day, "record_id": record_id}
    if rival := graph.first("cases_naming_record", of_the_advice, **about):
        which = f" is one trade with {rival['record_id']}, which" * (rival["record_id"] != record_id)
        raise UsageError(f"{record_id}{which} is in case {rival['case_id']} already, and nothing is charged twice")
    return [
        {"trade_date": day, "record_kind": record["kind"], "record_id": record_id, "record_key": record["record_key"]}
        for record in named
    ]
