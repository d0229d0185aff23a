import re
from datetime import date
from decimal import Decimal
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.site import floorwatch

from pipeline.config.settings import Settings
from pipeline.rules.calculator import Calculator, Leg, Term, solve

NICKEL = Decimal("0.05")


def calc(legs, *net, status=0, increment=NICKEL):
    done = floorwatch(
        "calc", *(word for leg in legs for word in ("--leg", leg)), "--increment", increment, *net, status=status
    )
    return done.err if status else re.findall(r" at +([0-9.]+) ", done.out) or done.out.split(":")[0]


@pytest.mark.parametrize(
    ("legs", "net", "answer"),
    [
        (["buy 100 0.90-1.10", "sell 100 0.45-0.55"], ["--cash-debit", "$5,000"], ["1.00", "0.50"]),
        (["buy 100 1.00-1.05", "sell 100 0.50-0.55"], ["--debit", "0.50"], "No permissible prices"),
        (["buy 100 0.95-1.05", "sell 100 0.50-0.55"], ["--debit", "0.50"], ["1.00", "0.50"]),
        (["buy 500 1.00-1.05 customer_ask=1", "sell 500 0.50-0.55"], ["--debit", "0.50"], ["1.00", "0.50"]),
        (["buy 500 1.00-1.05 customer_bid=1", "sell 500 0.50-0.55"], ["--debit", "0.50"], ["1.05", "0.55"]),
        (
            ["buy 500 1.00-1.05 customer_bid=1", "sell 500 0.50-0.55 customer_ask=1"],
            ["--debit", "0.50"],
            "No permissible prices",
        ),
        (["sell 100 0.95-1.05", "buy 100 0.50-0.55"], ["--credit", "0.50"], ["1.00", "0.50"]),
        (["buy 10 1.00-1.20 away=1.00-1.05"], ["--debit", "1.10"], "No permissible prices"),
        (["buy 10 1.00-0"], ["--debit", "250"], ["250.00"]),
    ],
)
def test_the_filings_examples_and_their_neighbours(legs, net, answer):
    assert calc(legs, *net) == answer


def test_fifteen_legs_reach_the_net_exactly():
    quantities = [1009 + 97 * place for place in range(15)]
    signs = [1 if place % 2 else -1 for place in range(15)]
    legs = [
        f"{'buy' if sign > 0 else 'sell'} {quantity} 1.00-6.00"
        for sign, quantity in zip(signs, quantities, strict=True)
    ]
    prices = calc(legs, "--cash-debit", "1234567", increment="0.01")
    assert 100 * sum(s * q * Decimal(p) for s, q, p in zip(signs, quantities, prices, strict=True)) == 1234567
    assert "up to 15 legs" in calc([*legs, legs[0]], "--cash-debit", "1", status=2)


@pytest.mark.parametrize(
    ("legs", "net", "message"),
    [
        (["buy 100"], ["--debit", "1"], "write a side, a quantity and the Phlx market"),
        (["buy 100 1-2 customer=3"], ["--debit", "1"], "customer=3 is not"),
        (["buy 2 1-2", "sell 3 1-2"], ["--debit", "1"], "give the net in cash"),
        (["buy 2 0-0"], ["--debit", "1"], "at least one bid or ask"),
        (["buy 2 1-2"], [], "give one of"),
    ],
)
def test_a_faulty_question_is_explained(legs, net, message):
    assert message in calc(legs, *net, status=2)


def passes(legs, prices):
    """The rule as written, apart from the SQL and the search."""
    quantities = [leg.quantity for leg in legs]
    is_conforming = len(legs) > 1 and max(quantities) <= 3 * min(quantities)
    inside, sized = [], []
    for leg, price in zip(legs, prices, strict=True):
        is_crossed = max(leg.away_bid, leg.phlx_bid) > min(leg.away_ask or leg.phlx_ask, leg.phlx_ask)
        is_through = price < leg.away_bid or 0 < leg.away_ask < price
        if not leg.phlx_bid <= price <= leg.phlx_ask or (is_through and not is_crossed and not is_conforming):
            return False
        inside.append(leg.phlx_bid < price < leg.phlx_ask)
        is_behind = (price == leg.phlx_bid and leg.customer_bid_size) or (
            price == leg.phlx_ask and leg.customer_ask_size
        )
        sized.append(inside[-1] or (leg.quantity >= 500 and not is_behind))
    return all(sized) or (is_conforming and any(inside))


@st.composite
def small_legs(draw):
    def nickels(low, high):
        return draw(st.integers(low, high)) * NICKEL

    bid = nickels(0, 3)
    sizes = draw(st.tuples(st.integers(0, 1), st.integers(0, 1)))
    side, quantity = draw(st.sampled_from(["buy", "sell"])), draw(st.sampled_from([100, 200, 300, 500, 700]))
    return Leg(side, quantity, NICKEL, bid, max(NICKEL, bid + nickels(0, 3)), nickels(0, 3), nickels(0, 6), *sizes)


@pytest.fixture(scope="module")
def calculator():
    return Calculator(Settings.defaults().rulebook, date(2019, 3, 14))


@settings(max_examples=120)
@given(legs=st.lists(small_legs(), min_size=1, max_size=3), data=st.data())
def test_the_calculator_agrees_with_brute_force(calculator, legs, data):
    def cost(prices):
        return 100 * sum(
            leg.quantity * price * (1 if leg.side == "buy" else -1) for leg, price in zip(legs, prices, strict=True)
        )

    grid = list(product([tick * NICKEL for tick in range(1, 8)], repeat=len(legs)))
    reachable = {cost(prices) for prices in grid if passes(legs, prices)}
    target = data.draw(st.sampled_from(sorted(reachable) or [0]) | st.sampled_from(sorted(set(map(cost, grid)))))
    found = calculator.prices(legs, Decimal(target))
    assert (found is not None) == (target in reachable)
    if found:
        prices = [leg["price"] for leg in found]
        assert passes(legs, prices)
        assert cost(prices) == target


terms = st.builds(
    lambda weight, low, span: Term(weight, low, None if span is None else low + span),
    st.integers(-7, 7).filter(bool),
    st.integers(1, 4),
    st.none() | st.integers(0, 25),
)


@settings(max_examples=300)
@given(st.lists(terms, min_size=1, max_size=3), st.integers(-60, 60))
def test_the_search_is_exact_with_open_ranges_too(terms, target):
    *firsts, last = ([term.weight * value for value in range(term.low, (term.high or 500) + 1)] for term in terms)
    sums = set(map(sum, product(*firsts)))
    found = solve(terms, target)
    assert (found is not None) == any(target - part in sums for part in last)
    if found:
        assert sum(term.weight * value for term, value in zip(terms, found, strict=True)) == target
        assert all(term.low <= value <= (term.high or value) for term, value in zip(terms, found, strict=True))


def test_two_spreads_each_need_a_leg_inside():
    legs = ["buy 10 1.00-1.10 spread=a", "sell 10 0.50-0.55 spread=a", "buy 10 2.00-2.05", "sell 10 1.00-1.05"]
    assert calc(legs, "--debit", "1.60") != "No permissible prices"
    two_spreads = [*legs[:2], *(f"{leg} spread=b" for leg in legs[2:])]
    assert calc(two_spreads, "--debit", "1.60") == "No permissible prices"


def test_stock_on_the_other_side_lets_a_leg_trade_through_and_a_multiplier_scales_cash():
    leg = ["buy 10 1.00-1.20 away=1.00-1.05 call"]
    assert calc(leg, "--debit", "1.10", "--stock", "sell 1,000") == ["1.10"]
    assert calc(leg, "--debit", "1.10", "--stock", "buy 1,000") == "No permissible prices"
    assert calc(leg, "--cash-debit", "105", "--multiplier", 10) == ["1.05"]
