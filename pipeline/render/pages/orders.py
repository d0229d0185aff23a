"""The story of an order for a case page or an explanation: its Snapshots, its executions and their markets."""

from dataclasses import dataclass, field
from datetime import date

from pipeline.judge.dates import use_rules
from pipeline.render.drawings import TapeChart, tape_chart
from pipeline.render.view import grouped
from pipeline.store.database import Database, Row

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


class Stories:
    """Fetched for many cases at once: a query for each would dominate a night."""

    def __init__(self, db: Database, record_keys: list[int], dates: list[date]) -> None:
        self._db, self._told = db, list[Attempt]()
        use_rules(db, dates)
        db.set("wanted_keys", record_keys)
        db.run("pages/story/orders")
        self._orders_of = {
            row["record_key"]: (row["trade_date"], row["order_id"]) for row in db.rows("from story_records")
        }
        self._snapshots = grouped(db.query("pages/story/snapshots"), "trade_date", "order_id")
        self._executions = grouped(db.query("pages/story/executions"), "trade_date", "order_id")
        self._order_legs = grouped(db.query("pages/story/order_legs"), "worked_on", "order_id")

    def tell(self, flagged: list[int], only_member: str | None = None) -> list[Story]:
        """One story for each order that these records belong to. Call `add_markets` when all are told."""
        orders = dict.fromkeys(self._orders_of[key] for key in flagged if key in self._orders_of)
        return [self._story(order, set(flagged), only_member) for order in orders]

    def add_markets(self) -> None:
        self._db.set("told_keys", sorted({key for attempt in self._told for key in attempt.keys}))
        legs = grouped(self._db.query("pages/story/legs"), "record_key")
        quotes = grouped(self._db.query("pages/story/quotes"), "record_key", "symbol")
        for attempt in self._told:
            attempt.legs = [
                leg for record in attempt.executions or attempt.records for leg in legs[record["record_key"]]
            ]
            if snapshot := attempt.snapshot:
                prices = {leg["symbol"]: leg["agreed_price"] or leg["price"] for leg in attempt.legs}
                charts = (
                    tape_chart(quotes.get((snapshot["record_key"], s), []), p, snapshot["taken_at"])
                    for s, p in prices.items()
                )
                attempt.charts = list(filter(None, charts))[:_MOST_CHARTS]

    def _story(self, order: tuple[date, str], flagged: set[int], only_member: str | None) -> Story:
        def visible(records: dict[object, list[Row]]) -> list[Row]:
            return [record for record in records.get(order, []) if only_member in (None, record["member_id"])]

        executions = grouped(visible(self._executions), "snapshot_id")
        attempts = [
            Attempt(snapshot, executions.pop(snapshot["snapshot_id"], [])) for snapshot in visible(self._snapshots)
        ]
        attempts += [Attempt(None, [execution]) for rest in executions.values() for execution in rest]
        attempts.sort(key=lambda attempt: attempt.began_at)
        first_flagged = next((place for place, attempt in enumerate(attempts) if attempt.keys & flagged), 0)
        start = max(0, min(first_flagged - _ATTEMPTS_BEFORE_THE_FIRST_FLAGGED, len(attempts) - MOST_ATTEMPTS))
        shown = attempts[start : start + MOST_ATTEMPTS]
        self._told += shown
        legs = visible(self._order_legs)
        return Story(*order, legs, shown, len(attempts), order in self._order_legs and not legs)
