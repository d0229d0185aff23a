"""The story of an order, which is its Snapshots, executions and markets, and the charts that pages draw."""

import math
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache

from markupsafe import Markup

from pipeline.clock import SECOND_NS
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

MOST_ATTEMPTS = 12
_ATTEMPTS_BEFORE_THE_FIRST_FLAGGED = 5
_MOST_CHARTS = 3


@dataclass(frozen=True)
class Scale:
    low: int | Decimal
    high: int | Decimal
    start: float
    end: float

    def __call__(self, value: int | Decimal) -> float:
        """A value's coordinate. What lies off the chart is drawn at its edge."""
        share = float((value - self.low) / (self.high - self.low)) if self.high > self.low else 0.5
        return round(self.start + (self.end - self.start) * min(max(share, 0), 1), 1)


def timer_scale(timer_ns: int) -> Scale:
    """Time since a Snapshot, with room before it for the announcement and after the timer for a stale trade."""
    return Scale(-timer_ns // 10, timer_ns * 7 // 6, 6, 354)


def tape_chart(quotes: list[Row], agreed_price: Decimal | None, taken_at: int) -> Row | None:
    """A chart of one series' NBBO, from `quotes` in time order. The cut covers `cover_from` to `cover_to`."""
    prices = [price for quote in quotes for price in (quote["bid"], quote["ask"]) if price]
    if not prices:
        return None
    low, high = min([*prices, agreed_price or prices[0]]), max([*prices, agreed_price or prices[0]])
    margin = max((high - low) / 6, Decimal("0.01"))
    start, end = quotes[0]["cover_from"] - taken_at, quotes[0]["cover_to"] - taken_at
    x, y = Scale(start, end, 56, 596), Scale(low - margin, high + margin, 150, 30)

    def path(side: str) -> str:
        steps, is_drawing = [], False
        for quote in quotes:
            if quote[side]:
                opens, closes = (x(quote["from_at"] - taken_at), x((quote["until_at"] or taken_at + end) - taken_at))
                steps.append(f"{'L' if is_drawing else 'M'}{opens} {y(quote[side])}H{closes}")
            is_drawing = bool(quote[side])
        return "".join(dict.fromkeys(steps))

    ticks = list(range(0, end // SECOND_NS + 1, max(5, end // SECOND_NS // 40 * 5)))
    axes = {"x": x, "y": y, "price_ticks": sorted({low, high}), "second_ticks": ticks}
    return axes | {"symbol": quotes[0]["symbol"], "bid": path("bid"), "ask": path("ask"), "agreed_price": agreed_price}


def counting_period(entry: Row, days: Scale, as_of: date) -> Markup:
    """A bar from an occurrence to the day it ages out. Drawn here: a fine report can have thousands."""
    start, end, today = (days(day.toordinal()) for day in (entry["occurred_on"], entry["ages_out_on"], as_of))
    state = "projected" if entry["status"] == "open" else "aged" if entry["ages_out_on"] <= as_of else "counts"
    return Markup(
        '<svg class="period" viewBox="0 0 200 14" aria-hidden="true"><path class="axis" d="M0 7H200"/>'
        f'<rect class="{state}" x="{start}" y="3" width="{max(end - start, 1):.1f}" height="8"/>'
        f'<path class="rule" d="M{today} 0V14"/></svg>'
    )


@lru_cache(maxsize=4096)
def bar(value: float, largest: float) -> Markup:
    width = 120 * value / largest if largest else 0
    filled = f'<rect width="{width:.1f}" height="10"/>'
    return Markup(f'<svg class="bar" viewBox="0 0 120 10" aria-hidden="true">{filled}</svg>')


def rate_chart(months: list[Row], part: str, whole: str) -> Row:
    """A rate over these months, the earliest first. Its `path` is broken where a month has no rate."""
    rates = [month[part] / month[whole] if month[whole] else None for month in months]
    top = math.ceil(max(filter(None, rates), default=0.01) * 50) / 50
    x, y = Scale(0, len(months) - 1, 62, 410), Scale(0, Decimal(str(top)), 102, 22)
    points, steps = [], []
    for place, (month, rate) in enumerate(zip(months, rates, strict=True)):
        if rate is not None:
            points.append((x(place), y(Decimal(rate)), month, rate))
            steps.append(f"{'L' if place and rates[place - 1] is not None else 'M'}{points[-1][0]} {points[-1][1]}")
    ticked = range(len(months) - 1, -1, -math.ceil(len(months) / 5))
    ticks = [(x(place), months[place]["first_day"]) for place in ticked]
    return {"y": y, "path": "".join(steps), "points": points, "ticks": ticks}


@dataclass
class Attempt:
    """A Snapshot with the executions that name it, or an execution without one."""

    snapshot: Row | None
    executions: list[Row]
    legs: list[Row] = field(default_factory=list)
    charts: list[Row] = field(default_factory=list)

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

    @property
    def records(self) -> list[Row]:
        """The records that it shows and that have its date and order id."""
        own_legs = [leg for leg in self.order_legs if leg["trade_date"] == self.trade_date]
        return own_legs + [record for attempt in self.attempts for record in attempt.records]


def stories(wanted: Graph, flagged: list[list[int]], only_members: list[str | None]) -> list[list[Story]]:
    """For each list of record keys, a story for each id of their orders, with only that member's records.

    The graph has the records' `dates`, and their keys among its `wanted_keys`. Many cases are fetched at once, since a
    query for each would dominate a night.
    """
    by_key = grouped(wanted.rows("story_records", "order by is_linked, order_id"), "record_key")
    of_each = ([row for key in keys for row in by_key.get(key, [])] for keys in flagged)
    orders = [dict.fromkeys((row["trade_date"], row["order_id"]) for row in own) for own in of_each]
    ids = sorted({order_id for own in orders for _, order_id in own})
    records = (
        grouped(wanted.rows("told_snapshots", order_ids=ids), "trade_date", "order_id"),
        grouped(wanted.rows("told_executions", order_ids=ids), "trade_date", "order_id"),
        grouped(wanted.rows("story_order_legs", "order by leg"), "worked_on", "order_id"),
    )
    told = [
        [_story(order, [of_kind.get(order, []) for of_kind in records], set(keys), member) for order in own]
        for own, keys, member in zip(orders, flagged, only_members, strict=True)
    ]
    _add_markets(wanted, [attempt for own in told for story in own for attempt in story.attempts])
    return told


def _story(order: tuple[date, str], records: list[list[Row]], flagged: set[int], only_member: str | None) -> Story:
    """`records` has the order's Snapshots, its executions and its legs."""
    snapshots, executions, legs = ([r for r in own if only_member in (None, r["member_id"])] for own in records)
    by_snapshot = grouped(executions, "snapshot_id")
    attempts = [Attempt(snapshot, by_snapshot.pop(snapshot["snapshot_id"], [])) for snapshot in snapshots]
    attempts += [Attempt(None, [execution]) for rest in by_snapshot.values() for execution in rest]
    attempts.sort(key=lambda attempt: attempt.began_at)
    first_flagged = next((place for place, attempt in enumerate(attempts) if attempt.keys & flagged), 0)
    start = max(0, min(first_flagged - _ATTEMPTS_BEFORE_THE_FIRST_FLAGGED, len(attempts) - MOST_ATTEMPTS))
    return Story(*order, legs, attempts[start : start + MOST_ATTEMPTS], len(attempts), bool(records[2]) and not legs)


def _add_markets(wanted: Graph, attempts: list[Attempt]) -> None:
    """Gives each attempt its legs in their markets, and its charts of the tape."""
    keys = sorted({key for attempt in attempts for key in attempt.keys})
    if not keys:
        return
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
