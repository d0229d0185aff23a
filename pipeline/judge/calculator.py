"""The Complex Calculator of SR-Phlx-2012-127: leg prices that reach a net price and pass verification.

Which prices a leg may take, and whether the answer passes, are both asked of the SQL that judges trades.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from itertools import product

from pipeline.config.rulebook import Rulebook
from pipeline.errors import FloorwatchError, UsageError
from pipeline.judge.rules import graph_under
from pipeline.judge.subset_sum import Term, TooManySumsError, solve
from pipeline.store.database import Database, Row

_PRICE_UNIT = Decimal("0.0001")
_SYMBOLS: dict[str | None, str] = {"call": "ANY   991231C00000000", "put": "ANY   991231P00000000"}
_MARKET = ("away_bid", "away_ask", "phlx_bid", "phlx_ask")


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
        self._graph = graph_under(Database.open(None), rulebook).given(
            dates=[day], day=day, multiplier=self._multiplier
        )

    def cost_per_unit(self, legs: list[Leg], net_price: Decimal) -> Decimal:
        """The cost of a net price per unit. A unit is the smallest leg, as for the limit of a debit or credit order."""
        smallest = min(leg.quantity for leg in legs)
        if any(leg.quantity % smallest for leg in legs):
            raise UsageError(
                "a price per unit needs quantities that are multiples of the smallest; give the net in cash"
            )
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
            try:
                ticks = solve(terms, int(target))
            except TooManySumsError:
                raise FloorwatchError("these quantities and markets are too large to search exactly") from None
            if ticks:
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
            ticks = [
                tick for tick, row in rows.items() if row[test] and (trade["is_complex_trade"] or not row["is_through"])
            ]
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
