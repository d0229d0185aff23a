"""The story of an order for a case page or an explanation: its Snapshots, its executions and their markets."""

from dataclasses import dataclass, field
from datetime import date

from pipeline.models.graph import Graph
from pipeline.render.drawings import TapeChart, tape_chart
from pipeline.render.view import grouped
from pipeline.store.database import Row

MOST_ATTEMPTS = 12
_ATTEMPTS_BEFORE_THE_FIRST_FLAGGED = 5
_MOST_CHARTS = 3


@dataclass
class Attempt:
    """A Snapshot with the executions that name it, or an execution without one."""

    snapshot: Row | None
    executions: list[Row]
    legs: list[Row] = field(default_factory=list)
    charts: list[TapeChart] = field(default_factory=list)

    @property
    def records(self) -> list[Row]:
        return [*filter(None, [self.snapshot]), *self.executions]

    @property
    def keys(self) -> set[int]:
        return {record["record_key"] for record in self.records}

    @property
    def began_at(self) -> int:
        return int(self.snapshot["taken_at"] if self.snapshot else self.executions[0]["submitted_at"])


@dataclass
class Story:
    trade_date: date
    order_id: str
    order_legs: list[Row]  # none if the order is unknown or another member's
    attempts: list[Attempt]
    attempts_in_all: int
    is_order_withheld: bool


def stories(
    graph: Graph, dates: list[date], flagged: list[list[int]], only_members: list[str | None]
) -> list[list[Story]]:
    """For each list of record keys, a story for each id of their orders, with only that member's records.

    They are fetched for many cases at once: a query for each would dominate a night.
    """
    with graph.given(dates=dates, wanted_keys=[key for keys in flagged for key in keys]) as wanted:
        orders = grouped(wanted.rows("story_records", "order by is_linked, order_id"), "record_key")
        records = _Records(
            grouped(wanted.rows("told_snapshots"), "trade_date", "order_id"),
            grouped(wanted.rows("told_executions"), "trade_date", "order_id"),
            grouped(wanted.rows("told_order_legs"), "worked_on", "order_id"),
        )
        told = []
        for keys, member in zip(flagged, only_members, strict=True):
            own = dict.fromkeys((row["trade_date"], row["order_id"]) for key in keys for row in orders.get(key, []))
            told.append([records.story(order, set(keys), member) for order in own])
        _add_markets(wanted, [attempt for own in told for story in own for attempt in story.attempts])
    return told


@dataclass(frozen=True)
class _Records:
    """By trade date and order id."""

    snapshots: dict[object, list[Row]]
    executions: dict[object, list[Row]]
    order_legs: dict[object, list[Row]]

    def story(self, order: tuple[date, str], flagged: set[int], only_member: str | None) -> Story:
        def visible(records: dict[object, list[Row]]) -> list[Row]:
            return [record for record in records.get(order, []) if only_member in (None, record["member_id"])]

        executions = grouped(visible(self.executions), "snapshot_id")
        attempts = [
            Attempt(snapshot, executions.pop(snapshot["snapshot_id"], [])) for snapshot in visible(self.snapshots)
        ]
        attempts += [Attempt(None, [execution]) for rest in executions.values() for execution in rest]
        attempts.sort(key=lambda attempt: attempt.began_at)
        first_flagged = next((place for place, attempt in enumerate(attempts) if attempt.keys & flagged), 0)
        start = max(0, min(first_flagged - _ATTEMPTS_BEFORE_THE_FIRST_FLAGGED, len(attempts) - MOST_ATTEMPTS))
        shown = attempts[start : start + MOST_ATTEMPTS]
        legs = visible(self.order_legs)
        return Story(*order, legs, shown, len(attempts), order in self.order_legs and not legs)


def _add_markets(wanted: Graph, attempts: list[Attempt]) -> None:
    """Gives each attempt its legs in their markets, and its charts of the tape."""
    keys = sorted({key for attempt in attempts for key in attempt.keys})
    legs = grouped(wanted.rows("told_legs", told_keys=keys), "record_key")
    quotes = grouped(wanted.rows("told_quotes", told_keys=keys), "record_key", "symbol")
    for attempt in attempts:
        attempt.legs = [leg for record in attempt.executions or attempt.records for leg in legs[record["record_key"]]]
        if snapshot := attempt.snapshot:
            prices = {leg["symbol"]: leg["agreed_price"] or leg["price"] for leg in attempt.legs}
            charts = (
                tape_chart(quotes.get((snapshot["record_key"], symbol), []), price, snapshot["taken_at"])
                for symbol, price in prices.items()
            )
            attempt.charts = list(filter(None, charts))[:_MOST_CHARTS]
