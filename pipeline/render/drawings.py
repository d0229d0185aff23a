"""Coordinates for the small charts. The templates draw them as SVG."""

import math
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from markupsafe import Markup

from pipeline.clock import SECOND_NS
from pipeline.store.database import Row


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


@dataclass(frozen=True)
class TapeChart:
    symbol: str
    bid_path: str
    ask_path: str
    agreed_price: Decimal | None
    x: Scale
    y: Scale
    price_ticks: list[Decimal]
    second_ticks: list[int]


def tape_chart(quotes: list[Row], agreed_price: Decimal | None, taken_at: int) -> TapeChart | None:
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
    return TapeChart(quotes[0]["symbol"], path("bid"), path("ask"), agreed_price, x, y, sorted({low, high}), ticks)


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
    return Markup(
        f'<svg class="bar" viewBox="0 0 120 10" aria-hidden="true"><rect width="{width:.1f}" height="10"/></svg>'
    )


@dataclass(frozen=True)
class RateChart:
    y: Scale
    path: str  # broken where a month has no rate
    points: list[tuple[float, float, Row, float]]  # each with its month and its rate
    ticks: list[tuple[float, date]]


def rate_chart(months: list[Row], part: str, whole: str) -> RateChart:
    """A rate over these months, the earliest first."""
    rates = [month[part] / month[whole] if month[whole] else None for month in months]
    top = math.ceil(max(filter(None, rates), default=0.01) * 50) / 50
    x, y = Scale(0, len(months) - 1, 62, 410), Scale(0, Decimal(str(top)), 102, 22)
    points, steps = [], []
    for place, (month, rate) in enumerate(zip(months, rates, strict=True)):
        if rate is not None:
            points.append((x(place), y(Decimal(rate)), month, rate))
            steps.append(f"{'L' if place and rates[place - 1] is not None else 'M'}{points[-1][0]} {points[-1][1]}")
    ticked = range(len(months) - 1, -1, -math.ceil(len(months) / 5))
    return RateChart(y, "".join(steps), points, [(x(place), months[place]["first_day"]) for place in ticked])
