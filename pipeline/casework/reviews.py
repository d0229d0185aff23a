"""Ends the review of control alerts and listings, and opens a case that no conduct alert has raised."""

from contextlib import suppress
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
    graph: Graph, kind: str, dates: tuple[date, date], subjects: list[str], member_id: str | None, is_closed: bool
) -> list[Row]:
    """Those that wait, or else those that staff have closed. Raises if there is none, or none of a subject named."""
    if member_id is not None:
        refuse_unknown_member(member_id, graph.column("known_members", "member_id"))
    first, last = dates
    wanted = "where kind = $kind and trade_date between $first and $last and coalesce(member_id = $member_id, true)"
    given = {"kind": kind, "first": first, "last": last, "member_id": member_id}
    found = graph.rows("alert_reviews", f"{wanted} order by trade_date, subject, member_id", **given)
    when = "" if first == date.min else f" on {first}" if first == last else f" from {first} to {last}"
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


def _source_reviews(graph: Graph, member_id: str, day: date, records: list[str], subjects: list[str]) -> list[Row]:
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
    change: Change, member_id: str, day: date, advice: str, by: str, reason: str, typed: list[str], subjects: list[str]
) -> tuple[str, list[str]]:
    """Opens the case. Returns its id, and the control alerts and listings that it comes from and so closes, in words.

    `typed` names records, each by an id of that date or DATE/ID. Without it they are the records of `subjects`, which
    are checks and patterns.
    """
    if not by or not reason:
        raise UsageError("opening a case needs a name (--by) and a reason (--reason)")
    if day > clock.today():
        raise UsageError(f"{day} is in the future")
    refuse_unknown_member(member_id, change.graph.column("known_members", "member_id"))
    case_id = change.db.value("select case_id_of($day, $member, $advice)", day=day, member=member_id, advice=advice)
    if status := change.db.value("select status from cases where case_id = $id and status <> 'withdrawn'", id=case_id):
        raise UsageError(f"there is a case {case_id} already, which is {status}; add a note to it, or reopen it")
    sources = _source_reviews(change.graph, member_id, day, [], subjects) if subjects else []
    records = typed or [record for review in sources for record in review["records"]][:_MOST_RECORDS]
    named = _find_records(change.graph, list(dict.fromkeys(records)), member_id, day)
    dated_ids = [_dated_id(record) for record in named]
    _refuse_if_charged(change.graph, dated_ids, member_id, advice)
    sources = sources or _source_reviews(change.graph, member_id, day, dated_ids, [])
    step_seq, comes_from = change.journal.next_seq, [reviews.named(review) for review in sources]
    # A Snapshot and an execution that names it are one trade, so the case claims both.
    traded = [_dated_id(record) for record in named if record["record_kind"] != "orders"]
    others = change.graph.rows("trade_records", "where record_kind is not null order by all", dated_ids=traded)
    same_trades = [{name: other[name] for name in ("trade_date", "record_kind", "record_id")} for other in others]
    details = {"records": named, "same_trades": same_trades, "comes_from": comes_from}
    change.record_step(case_id, "open", by, text=reason, details=details)
    if sources:  # undoing the step undoes this too
        record_closings(change, sources, "closed", by, reason, case_id=case_id, step_seq=step_seq)
    update_cases_and_fines(change, case_ids=[case_id])
    return case_id, comes_from


def _find_records(graph: Graph, typed: list[str], member_id: str, case_date: date) -> list[Row]:
    records_of = cache(lambda day: graph.rows("records_of_day", "where member_id = $own", day=day, own=member_id))
    found = []
    for text in typed:
        day, record_id = case_date, text
        with suppress(ValueError):
            if text[10:11] == "/":
                day, record_id = date.fromisoformat(text[:10]), text[11:]
        if day > case_date:
            raise UsageError(f"{text} is dated after the case")
        named = [record for record in records_of(day) if record["record_id"] == record_id]
        if not named:
            hint = did_you_mean(record_id, [record["record_id"] for record in records_of(day)[:5000]])
            raise UsageError(f"member {member_id} has no Snapshot, execution or order {record_id} on {day}{hint}")
        record = {"trade_date": day, "record_id": record_id}
        found += [record | {"record_kind": own["kind"], "record_key": own["record_key"]} for own in named]
    return found


def _refuse_if_charged(graph: Graph, dated_ids: list[str], member_id: str, advice: str) -> None:
    """Raises for the first record whose trade is in an open or confirmed case under this advice."""
    first = "order by list_position($dated_ids, dated_id), record_id <> dated_id[12:], case_id"
    of_the_advice = f"where advice = $advice and status in ('open', 'confirmed') {first}"
    about = {"member_id": member_id, "advice": advice, "dated_ids": dated_ids}
    if dated_ids and (rival := graph.first("cases_naming_record", of_the_advice, **about)):
        record_id = rival["dated_id"].partition("/")[2]
        which = f" is one trade with {rival['record_id']}, which" * (rival["record_id"] != record_id)
        raise UsageError(f"{record_id}{which} is in case {rival['case_id']} already, and nothing is charged twice")


def _dated_id(record: Row) -> str:
    return f"{record['trade_date']}/{record['record_id']}"
