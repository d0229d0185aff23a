"""The Complex Calculator of SR-Phlx-2012-127: leg prices that reach a net price and pass verification.

Which prices a leg may take, and whether the answer passes, are both asked of the SQL that judges trades.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from itertools import product
from math import gcd

from pipeline.config.rulebook import Rulebook
from pipeline.errors import FloorwatchError, UsageError
from pipeline.rules.checks import graph_under
from pipeline.store.database import Database, Row

_PRICE_UNIT = Decimal("0.0001")
_SYMBOLS: dict[str | None, str] = {"call": "ANY   991231C00000000", "put": "ANY   991231P00000000"}
_MARKET = ("away_bid", "away_ask", "phlx_bid", "phlx_ask")

MOST_SUMS = 2**29  # one bit each; a larger search would not fit in memory
_SEARCH_WIDTHS = (2, 16, 128, None)


@dataclass(frozen=True)
class Term:
    weight: int  # not zero
    low: int
    high: int | None


@dataclass(frozen=True)
class Leg:
    side: str
    quantity: int
    increment: Decimal
    phlx_bid: Decimal = Decimal(0)
    phlx_ask: Decimal = Decimal(0)
    away_bid: Decimal = Decimal(0)
    away_ask: Decimal = Decimal(0)
    customer_bid_size: int = 0
    customer_ask_size: int = 0
    spread: str | None = None
    right: str | None = None  # "call" or "put"; it matters only beside stock


@dataclass(frozen=True)
class Stock:
    """A stock leg. It has no price here, but counts as a leg, and can make the trade a Complex Trade."""

    side: str
    quantity: int


class Calculator:
    def __init__(
        self, rulebook: Rulebook, day: date, multiplier: int | None = None, stock: Stock | None = None
    ) -> None:
        self._rules, self._stock = rulebook.on(day), stock
        self._multiplier = multiplier or self._rules.contract_multiplier
        graph = graph_under(Database.open(None), rulebook)
        self._graph = graph.given(dates=[day], day=day, multiplier=self._multiplier)

    def cost_per_unit(self, legs: list[Leg], net_price: Decimal) -> Decimal:
        """The cost of a net price per unit. A unit is the smallest leg, as for the limit of a debit or credit order."""
        smallest = min(leg.quantity for leg in legs)
        if any(leg.quantity % smallest for leg in legs):
            remedy = "give the net in cash"
            raise UsageError(f"a price per unit needs quantities that are multiples of the smallest; {remedy}")
        return net_price * smallest * self._multiplier

    def prices(self, legs: list[Leg], cost: Decimal) -> list[Row] | None:
        """The legs with their prices and tests, or None if no prices will do. A credit is a negative cost."""
        if self._stock and not all(leg.right for leg in legs):
            raise UsageError("beside stock, each leg must say call or put")
        if len(legs) + bool(self._stock) > self._rules.max_legs:
            raise UsageError(f"the calculator takes up to {self._rules.max_legs} legs")
        trade = self._verified([(leg, leg.increment) for leg in legs])
        if trade["verdict"] == "unverified":
            raise UsageError("each leg needs at least one bid or ask")
        target = cost / self._multiplier / _PRICE_UNIT
        if target % 1:
            return None
        for terms in self._ways_to_pass(legs, trade):
            if ticks := solve(terms, int(target)):
                priced = [(leg, tick * leg.increment) for leg, tick in zip(legs, ticks, strict=True)]
                if self._verified(priced)["verdict"] != "pass":
                    raise FloorwatchError(
                        "the calculator's prices do not pass verification; the two disagree about a rule"
                    )
                return self._tested(priced)
        return None

    def _ways_to_pass(self, legs: list[Leg], trade: Row) -> Iterator[list[Term]]:
        """The ranges of ticks that pass: each leg has its own priority, or one of each spread is inside."""
        probes = [(place, tick) for place, leg in enumerate(legs) for tick in _telling_ticks(leg)]
        rows = self._tested([(legs[place], tick * legs[place].increment) for place, tick in probes])
        tested: list[dict[int, Row]] = [{} for _ in legs]
        for (place, tick), row in zip(probes, rows, strict=True):
            tested[place][tick] = row | {"is_not_outside": not row["is_outside_phlx"]}

        def term(place: int, test: str) -> Term | None:
            leg, rows = legs[place], tested[place]
            may_trade_through = trade["is_complex_trade"]
            ticks = [tick for tick, row in rows.items() if row[test] and (may_trade_through or not row["is_through"])]
            weight = leg.quantity * int(leg.increment / _PRICE_UNIT) * (1 if leg.side == "buy" else -1)
            return Term(weight, min(ticks), None if max(ticks) == max(rows) else max(ticks)) if ticks else None

        places = range(len(legs))
        ways = [["has_own_priority"] * len(legs)]
        if trade["may_have_spread_priority"]:
            labels = {leg.spread for leg in legs}
            spreads = [[place for place in places if legs[place].spread == label] for label in sorted(labels, key=str)]
            for inside in product(*spreads) if trade["is_two_spreads"] else product(places):
                ways.append(["is_inside" if place in inside else "is_not_outside" for place in places])
        for tests in ways:
            terms = list(filter(None, map(term, places, tests)))
            if len(terms) == len(legs):
                yield terms

    def _verified(self, priced: list[tuple[Leg, Decimal]]) -> Row:
        return self._graph.rows("verification", **self._as_input(priced))[0]

    def _tested(self, priced: list[tuple[Leg, Decimal]]) -> list[Row]:
        return self._graph.rows("tested_legs", "where is_option order by order_leg", **self._as_input(priced))

    def _as_input(self, priced: list[tuple[Leg, Decimal]]) -> Row:
        rows = [
            asdict(leg) | {"order_leg": place, "price": price, "symbol": _SYMBOLS.get(leg.right)}
            for place, (leg, price) in enumerate(priced)
        ]
        if self._stock:
            rows.append(asdict(self._stock) | {"symbol": "STOCK"})
        return {"legs": self._graph.as_input("calculator_legs"), "priced_legs": json.dumps(rows, default=str)}


def _telling_ticks(leg: Leg) -> list[int]:
    """The ticks worth testing: a leg's tests change only at a quoted price. The last one represents all above it."""
    quoted = (int(getattr(leg, name) // leg.increment) for name in _MARKET)
    return sorted({tick for near in quoted for tick in range(max(1, near - 1), near + 2)} | {1})


def solve(terms: list[Term], target: int) -> list[int] | None:
    """A value for each term, or None, which proves there is no solution. Prefers similar positions in the ranges."""
    unit = gcd(*(term.weight for term in terms))
    if target % unit:
        return None
    weights, target = [term.weight // unit for term in terms], target // unit
    highs = _bounded(terms, weights, target)
    # Count each term up from the end that gives the least sum, so that every step adds.
    origins = [term.low if weight > 0 else high for term, weight, high in zip(terms, weights, highs, strict=True)]
    rest = target - sum(weight * origin for weight, origin in zip(weights, origins, strict=True))
    spans = [high - term.low for term, high in zip(terms, highs, strict=True)]
    steps = _steps([abs(weight) for weight in weights], spans, rest)
    if steps is None:
        return None
    moves = zip(origins, steps, weights, strict=True)
    return [origin + (step if weight > 0 else -step) for origin, step, weight in moves]


def _bounded(terms: list[Term], weights: list[int], target: int) -> list[int]:
    """An upper end for each open range, high enough to include a solution if there is one.

    Two open terms of opposite sign can both be lowered by the other's weight without changing the sum. So some
    solution has all the open terms of one sign within the largest weight of their low ends, and that bounds the rest.
    """
    largest = max(map(abs, weights))
    is_two_sided = len({weight > 0 for term, weight in zip(terms, weights, strict=True) if term.high is None}) == 2
    tops = [term.low + largest * is_two_sided if term.high is None else term.high for term in terms]
    reach = abs(target) + sum(abs(weight) * top for weight, top in zip(weights, tops, strict=True))
    weighted = zip(terms, weights, strict=True)
    return [max(term.low, reach // abs(weight)) if term.high is None else term.high for term, weight in weighted]


def _steps(weights: list[int], spans: list[int], target: int) -> list[int] | None:
    total = sum(weight * span for weight, span in zip(weights, spans, strict=True))
    if not 0 <= target <= total:
        return None
    centres = [span * target // max(total, 1) for span in spans]
    # Search ever wider around the centres. Most targets are met close by; proving failure takes the whole range.
    for width in _SEARCH_WIDTHS:
        lows = [0 if width is None else max(0, centre - width) for centre in centres]
        centred = zip(centres, spans, strict=True)
        highs = [span if width is None else min(span, centre + width + 1) for centre, span in centred]
        if found := _search(weights, lows, highs, centres, target):
            return found
        if not any(lows) and highs == spans:
            break
    return None


def _search(weights: list[int], lows: list[int], highs: list[int], centres: list[int], target: int) -> list[int] | None:
    rest = target - sum(weight * low for weight, low in zip(weights, lows, strict=True))
    if rest > MOST_SUMS:
        raise FloorwatchError("these quantities and markets are too large to search exactly")
    # Bit n of `sums` says that the terms so far can add up to n. The widest terms go last, so most steps are small.
    order = sorted(range(len(weights)), key=lambda place: weights[place] * (highs[place] - lows[place]))
    sums, mask, sums_before = 1, (1 << rest + 1) - 1, {}
    for place in order:
        sums_before[place] = sums
        left, stride = min(highs[place] - lows[place], rest // weights[place]), 1
        while left:
            stride = min(stride, left)
            sums = (sums | sums << stride * weights[place]) & mask
            left, stride = left - stride, stride * 2
    if not sums >> rest:
        return None
    steps = list(lows)
    for place in reversed(order):
        weight = weights[place]
        bits = sums_before[place].to_bytes(sums_before[place].bit_length() // 8 + 1, "little")
        fewest = max(0, -((len(bits) * 8 - 1 - rest) // weight))
        counts = range(fewest, min(highs[place] - lows[place], rest // weight) + 1)
        possible = (n for n in counts if bits[(rest - n * weight) >> 3] >> ((rest - n * weight) & 7) & 1)
        count = min(possible, key=lambda count: abs(lows[place] + count - centres[place]))
        steps[place] += count
        rest -= count * weight
    return steps
