"""Each control: what fires, and what just misses."""

import pytest
from support.trail import CALL, FAR_CALL, NANO, NO_MARKET, PUT, Trail


def spread(first=100, second=100, **leg):
    return [{"quantity": first, **leg}, {"symbol": PUT, "side": "sell", "quantity": second}]


def test_overlapping_snapshots(models):
    trail = Trail()
    for name, outcome, held, taken in (
        ("WITHIN", "cancelled", 5, 5 - NANO),
        ("AFTER", "cancelled", 5, 5),
        ("IN-TIMER", "expired", 0, 30 - NANO),
        ("PAST-TIMER", "executed", 40, 30),
    ):
        trail.next().snapshot(f"{name}-0", "O1", held=held, outcome=outcome).snapshot(name, "O2", taken)
    trail.snapshot("OTHER-MEMBER", "O3", 31, member_id="B")
    models.load(trail)
    assert models.flagged("overlapping_snapshots") == {"WITHIN", "IN-TIMER"}


def test_stale_snapshot(models):
    models.load(Trail().trade("IN-TIME", 30).trade("STALE", 30 + NANO).trade("REFUSED", 31, status="rejected")).judge()
    assert models.instances("stale_snapshot") == {"STALE"}
    assert models.table("cases", "checks") == [("slow_submission",)]


def test_ineligible_snapshot(models):
    trail = Trail().add("members", member_id="R", role="specialist").add("members", member_id="A", role="floor_broker")
    trail.add("classes", root="XLF", etf="true", penny="false")
    trail.add("classes", root="XLF", etf="true", penny="true", valid_from="2018-05-01")
    trail.add("classes", root="IBM", etf="false", penny="true")
    for name, day, member, root in (
        ("TOO-SOON", "2017-12-03", "A", "SPY"),
        ("FIRST-DAY", "2017-12-04", "A", "SPY"),
        ("MAKER-TOO-SOON", "2018-07-16", "R", "SPY"),
        ("MAKER", "2018-07-17", "R", "SPY"),
        ("NOT-PENNY", "2018-04-30", "A", "XLF"),
        ("PENNY", "2018-05-01", "A", "XLF"),
        ("NOT-ETF", "2018-11-15", "A", "IBM"),
        ("ALL-ORDERS", "2018-11-16", "A", "IBM"),
    ):
        trail.on(day, member).snapshot(name, name, symbol=f"{root}191220C00280000")
    for legs in (15, 16):
        trail.on("2019-03-14").order(f"O{legs}", [{}] * legs).snapshot(f"{legs}-LEGS", f"O{legs}")
    models.load(trail)
    assert models.flagged("ineligible_snapshot") == {"TOO-SOON", "MAKER-TOO-SOON", "NOT-PENNY", "NOT-ETF", "16-LEGS"}


def test_trade_through(models):
    through = {"away_ask": "1.04"}
    trail = Trail().direct("AT", away_ask="1.05").direct("THROUGH", away_ask="1.0499")
    trail.direct("CROSSED", away_bid="1.0401", **through).direct("LOCKED", away_bid="1.04", **through)
    trail.direct("3-TO-1", spread(300, **through)).direct("OVER-3-TO-1", spread(301, **through))
    for name, contracts, kind in (
        ("STOCK", 80, "complex"),
        ("TOO-FEW-SHARES", 81, "complex"),
        ("TIED", 80, "tied_hedge"),
    ):
        legs = [{"quantity": contracts, **through}, {"symbol": "SPY", "side": "sell", "quantity": 1000, "price": "280"}]
        trail.direct(name, legs, order={"order_kind": kind})
    trail.direct("FLEX", order={"product": "flex"}, **through).direct("REJECTED", status="rejected", **through)
    trail.trade("ON-SNAPSHOT", **through)
    models.load(trail)
    assert models.flagged("trade_through") == {"THROUGH", "LOCKED", "OVER-3-TO-1", "TOO-FEW-SHARES", "TIED"}


def test_priority_breach(models):
    touch = {"price": "1.00"}
    trail = Trail().direct("INSIDE", price="1.0001").direct("OUTSIDE", phlx_ask="1.04")
    trail.direct("499", quantity=499, **touch).direct("500", quantity=500, customer_ask_size=1, **touch)
    trail.direct("CUSTOMER", quantity=500, customer_bid_size=1, **touch).direct("AON", aon_bid="1.06")
    trail.direct("SPREAD", spread(**touch)).direct("NONE-INSIDE", spread(), **touch)
    other_series = [{"symbol": f"{FAR_CALL[:-1]}{digit}"} for digit in range(5)]
    for legs in (6, 7):
        trail.direct(f"{legs}-LEGS", [touch, *other_series[: legs - 2], {"symbol": "SPY"}])
    models.load(trail)
    assert models.flagged("priority_breach") == {"OUTSIDE", "499", "CUSTOMER", "NONE-INSIDE", "7-LEGS"}


def test_a_missing_market_is_skipped_and_never_called_clean(models):
    trail = Trail().direct("AWAY-ONLY", phlx_bid="", phlx_ask="0").direct("NONE", **NO_MARKET)
    models.load(trail.direct("LOST-SNAPSHOT", snapshot_id="GONE")).check()
    assert dict(models.table("verdicts", "execution_id", "verdict")) == {
        "AWAY-ONLY": "pass",
        "NONE": "unverified",
        "LOST-SNAPSHOT": "unverified",
    }
    coverage = {row["check_id"]: (row["evaluated"], row["skipped"], row["status"]) for row in models.rows("coverage")}
    assert coverage["trade_through"] == ("1", "2", "ran in part")
    assert coverage["priority_breach"] == ("0", "3", "could not run")
    assert coverage["slow_submission"] == ("0", "0", "could not run")
    assert coverage["wrong_rejection"] == ("0", "0", "nothing to test")
    assert coverage["late_report"] == ("3", "0", "ran")
    assert "no Phlx price (1)" in models.coverage("priority_breach")[0]["why"]


def test_wrong_rejection(models):
    trail = Trail()
    for name, reason, values in (
        ("WRONG", "priority", {}),
        ("WRONG-TOO", "Trade-Through", {"phlx_bid": "", "phlx_ask": ""}),
        ("UNTESTED", "priority", {"phlx_bid": "", "phlx_ask": ""}),
        ("RIGHT", "priority", {"price": "1.00"}),
        ("OTHER", "halted", {}),
    ):
        trail.direct(name, status="rejected", reject_reason=reason, **values)
    models.load(trail)
    assert models.flagged("wrong_rejection") == {"WRONG", "WRONG-TOO"}


def test_limit_breach(models):
    trail = Trail().trade("AT", quantity=33).trade("OVER", quantity=33, price="1.0501")
    for name, price_type, price in (
        ("DEBIT", "debit", "0.02"),
        ("OVER-DEBIT", "debit", "0.0199"),
        ("CASH", "cash_debit", "200"),
        ("CREDIT", "credit", "0.01"),
    ):
        trail.direct(name, spread(price="1.07"), order={"price_type": price_type, "price": price})
    trail.order("SELL", side="sell").execution("UNDER", "SELL", side="sell", price="1.04")
    models.load(trail)
    assert models.flagged("limit_breach") == {"OVER", "OVER-DEBIT", "CREDIT", "UNDER"}


def test_late_report(models):
    trail = Trail()
    for name, reported in {"IN-TIME": 90, "LATE": 90 + NANO}.items():
        trail.order(name).snapshot(name, name).execution(name, name, snapshot_id=name, reported_at=trail.at(reported))
    trail.order("DIRECT").execution("DIRECT", "DIRECT", reported_at=trail.at(95))
    models.load(trail)
    assert models.flagged("late_report") == {"LATE"}


def test_retry_overrun(models):
    trail = Trail()
    for name, processed, method in (("IN-TIME", 6, ""), ("OVER", 6 + NANO, "fbms"), ("MANUAL", 60, "manual")):
        trail.order(name).execution(name, name, processed_at=trail.at(processed), method=method)
    models.load(trail)
    assert models.flagged("retry_overrun") == {"OVER"}


def test_unapproved_manual(models):
    trail = Trail().direct("UNAPPROVED", method="manual").direct("APPROVED", method="manual", approved_by="Staff")
    trail.direct("REJECTED", method="manual", status="rejected").direct("FBMS")
    trail.add("members", member_id="F", role="floor_broker").on("2018-07-16").direct("UNKNOWN-BEFORE", method="manual")
    models.load(trail.on(member="F").direct("BROKER-BEFORE", method="manual"))
    assert models.flagged("unapproved_manual") == {"UNAPPROVED", "BROKER-BEFORE"}


@pytest.mark.no_reports
def test_audit_trail_gap(site):
    trail = Trail().on("2019-03-12").order("GOOD", good_till="2019-03-14").order("LAPSED", good_till="2019-03-13")
    trail.order("REUSED", good_till="2019-03-20").on("2019-03-13").order("REUSED")
    trail.on("2019-03-14").trade("WHOLE").trade("UNREPORTED", reported_at="").direct("NAMES-NONE", snapshot_id="GONE")
    for order_id in ("GOOD", "LAPSED", "REUSED"):
        trail.execution(order_id, order_id)
    trail.order("O1").snapshot("UNANSWERED", "O1").drop("EXPIRED").execution(
        "ON-EXPIRED", "EXPIRED", snapshot_id="EXPIRED"
    )
    done = site.run(trail.on("2019-03-15").snapshot("ALONE", "UNKNOWN"))
    assert site.flagged("audit_trail_gap") == {
        "UNREPORTED",
        "NAMES-NONE",
        "LAPSED",
        "REUSED",
        "UNANSWERED",
        "ON-EXPIRED",
    }
    (warning,) = [line for line in done.err.splitlines() if "2019-03-15" in line]
    assert ("no orders" in warning, "no executions" in warning) == (True, True)


def test_market_mismatch(models):
    trail = Trail().drop("BEFORE-THE-TAPE").next().quote(0, exchange="C", ask="").quote(0, exchange="X", bid="0.90")
    trail.drop("TWO-EXCHANGES")
    trail.drop("JUST-STOOD").quote(-1 + NANO, "1.01", "", exchange="C").quote(60, exchange="C")
    trail.drop("JUST-GONE").quote(-1, "1.01", "", exchange="C").quote(NANO, exchange="C")
    trail.drop("BY-SEQUENCE").quote(-9, exchange="C", sequence=2).quote(-9, "1.02", exchange="C", sequence=1)
    trail.drop("BY-ROW").quote(-9, exchange="C").quote(-9, "1.02", exchange="C")
    trail.drop("WITHDRAWN").quote(-9, "", "", exchange="C").quote(-9, "0", "0", exchange="X")
    trail.drop("OTHER-SERIES", symbol=PUT).on("2019-03-15").drop("NEXT-DAY").quote(9, symbol=CALL)
    models.load(trail).check()
    assert models.instances("market_mismatch") == {"JUST-GONE", "BY-ROW", "WITHDRAWN"}
    assert [(row["evaluated"], row["skipped"]) for row in models.coverage("market_mismatch")] == [
        ("6", "2"),
        ("0", "1"),
    ]


def test_stock_makes_a_complex_trade_only_on_the_other_side_of_the_market(models):
    trail = Trail()
    for name in ("buy call sell", "sell put sell", "buy put buy", "cross call buy", "buy call buy", "sell put buy"):
        side, right, stock_side = name.split()
        option = {"symbol": CALL if right == "call" else PUT, "side": side, "quantity": 10, "away_ask": "1.04"}
        trail.direct(name.replace(" ", "-"), [option, {"symbol": "SPY", "side": stock_side, "quantity": 1000}])
    models.load(trail).judge()
    assert models.instances("trade_through") == {"buy-call-buy", "sell-put-buy"}
    assert "stock is on the same side" in models.explain("2019-03-14", "buy-call-buy")


def test_each_of_two_spreads_must_conform_and_improve_a_leg(models):
    def legs(labels, quantities, inside):
        return [
            {
                "symbol": f"SPY   191220C0028{n}000",
                "spread": label,
                "quantity": quantities[n],
                "price": "1.05" if n in inside else "1.00",
            }
            for n, label in enumerate(labels)
        ]

    trail = Trail().direct("BOTH", legs("aabb", [10, 10, 90, 90], {0, 2})).direct("ONE", legs("aabb", [10] * 4, {0, 1}))
    trail.direct("LOPSIDED", legs("aaab", [10] * 4, {0, 3})).direct("THREE-LABELS", legs("aabc", [10] * 4, {0}))
    models.load(trail.direct("PART-LABELLED", legs(["a", "a", "b", ""], [10] * 4, {0}))).judge()
    assert models.instances("priority_breach") == {"ONE", "LOPSIDED"}
    assert "a spread has no leg inside" in models.explain("2019-03-14", "ONE")


def test_a_bust_counts_and_a_fill_outside_the_crowd_is_not_verified(models):
    trail = Trail().direct("BUSTED", status="busted", price="1.11").trade("ON-SNAPSHOT", status="busted")
    models.load(trail.direct("BOOK", method="book", price="1.111").direct("QCC", method="qcc", price="1.11")).check()
    assert models.table("verdicts", "verdict") == [("unverified",), ("both",), ("pass",), ("unverified",)]
    assert set(models.table("instances", "record_id")) == {("BUSTED",)}


def test_a_classs_multiplier_takes_the_place_of_100(models):
    trail = Trail().direct("CASH", order={"price_type": "cash_debit", "price": "1050"})
    trail.direct("STOCK", [{"away_ask": "1.04"}, {"symbol": "SPY", "side": "sell", "quantity": 125}])
    models.load(
        trail.order("HEDGE", [{"quantity": 500}, {"symbol": "SPY", "quantity": 5001}], order_kind="tied_hedge")
    ).judge()
    assert set(models.table("instances", "record_id")) == {("CASH",), ("STOCK",)}
    models.load(Trail().add("classes", root="SPY", etf="true", penny="true", multiplier=10)).judge()
    assert models.table("instances", "record_id") == [("HEDGE",)]


def test_changed_price(models):
    trail = Trail().trade("AS-AGREED").trade("CHANGED", price="1.04").trade("REJECTED", price="1.04", status="rejected")
    for name, put_price in {"SAME-COST": "1.06", "OTHER-COST": "1.05"}.items():
        trail.order(name, spread()).snapshot(name, name, legs=[{}, {"symbol": PUT}])
        trail.execution(name, name, legs=[{"price": "1.06"}, spread()[1] | {"price": put_price}], snapshot_id=name)
    for name, side in {"CROSS": "cross", "NONE-AGREED": "buy"}.items():
        trail.order(name, side=side).snapshot(name, name, agreed_price="0.00")
        trail.execution(name, name, side=side, price="1.04", snapshot_id=name)
    models.load(trail)
    assert models.flagged("changed_price") == {"CHANGED", "OTHER-COST", "CROSS"}


def test_order_mismatch(models):
    trail = Trail().trade("SAME").trade("SERIES", symbol=PUT).trade("SIDE", side="sell").trade("CROSSED", side="cross")
    trail.order("CROSS", side="cross").execution("OFF-LIMIT", "CROSS", side="cross", price="1.04")
    trail.order("O1").execution("PART", "O1", quantity=60).execution("BUSTED", "O1", 6, status="busted")
    trail.execution("FULL", "O1", 7, quantity=40).execution("OVER", "O1", 8, quantity=1)
    models.load(trail.order("O2", quantity="").execution("UNTESTED", "O2", symbol=PUT))
    assert models.flagged("order_mismatch") == {"SERIES", "SIDE", "OFF-LIMIT", "OVER"}


def test_off_increment(models):
    trail = Trail().add("classes", root="MCK", etf="false", penny="false")
    trail.add("classes", root="IBM", etf="false", penny="true")
    prices = {
        "MCK": ("2.95 3.10", "2.99 3.05"),
        "IBM": ("2.99 3.05", "3.01 2.995"),
        "SPY": ("3.01", "3.015"),
        "XYZ": ("3.01", "3.015"),
    }
    for root, (right, wrong) in prices.items():
        for price in f"{right} {wrong}".split():
            trail.direct(f"{root}-{price}", symbol=f"{root}191220C00280000", price=price)
    odd = {"symbol": "MCK191220C00280000", "price": "1.01"}
    trail.direct("SPREAD", spread(**odd)).direct("FLEX", order={"product": "flex"}, **odd)
    models.load(trail.direct("SPLIT", method="manual", manual_reason="split_price", **odd))
    expected = {f"{root}-{price}" for root, (_, wrong) in prices.items() for price in wrong.split()}
    assert models.flagged("off_increment") == expected


def test_improper_rounding(models):
    trail = Trail().add("classes", root="MCK", etf="false", penny="false")
    split = {"method": "manual", "manual_reason": "split_price", "approved_by": "S", "symbol": "MCK191220C00280000"}
    # The side, the order's origin, the unrounded price and the price. The increment is 0.05, and 0.10 from 3.00.
    lawful = ["buy customer 1.025 1.00", "sell customer 1.025 1.05", "buy firm 1.025 1.05", "cross customer 1.025 1.05"]
    lawful += ["buy customer 1.025 1.025", "buy customer 3.075 3.00", "sell customer 2.975 3.00"]
    improper = ["buy customer 1.025 1.05", "sell customer 1.025 1.00", "buy customer 1.05 1.00", "buy firm 1.025 1.02"]
    improper += ["buy customer 1.0501 1.00", "buy firm 3.025 3.05"]
    for name in lawful + improper:
        side, origin, unrounded, price = name.split()
        trail.direct(name, order={"origin": origin}, side=side, unrounded_price=unrounded, price=price, **split)
    against = {"unrounded_price": "1.025", "price": "1.05"}
    trail.direct("NO-SPLIT", **split | against | {"manual_reason": "system_problem"}).direct("UNSTATED", **split)
    trail.direct("REJECTED", status="rejected", **split | against)
    trail.direct("SPREAD", spread(unrounded_price="1.025", price="1.02"), **split)
    trail.next().execution("NO-ORDER", "NONE", **split | against)
    assert models.load(trail).flagged("improper_rounding") == set(improper)
    assert models.check().coverage("improper_rounding")[0]["why"] == (
        "a leg has no unrounded price (2); the origin of its order is unknown (1)"
    )


def test_improper_cross(models):
    trail = Trail()
    for name, requested in {"ASKED-LATE": 1 + NANO, "ASKED": 1}.items():
        trail.order(name, market_requested_at=trail.at(401 + requested)).snapshot(name, name)
        trail.execution(name, name, snapshot_id=name)
    facilitation = {"facilitation": "true"}
    trail.direct("AT-BID", order=facilitation, price="1.00").direct("INSIDE", order=facilitation)
    models.load(trail.direct("NO-MARKET", order=facilitation, **NO_MARKET).direct("ORDINARY", price="1.00"))
    assert models.flagged("improper_cross") == {"ASKED-LATE", "AT-BID"}


def test_improper_tied_hedge(models):
    trail = Trail()
    for name, contracts, shares in (
        ("RIGHT", 500, 50_000),
        ("SMALL", 499, 100),
        ("OVERHEDGED", 500, 50_001),
        ("UNKNOWN", "", 1),
    ):
        trail.order(name, [{"quantity": contracts}, {"symbol": "SPY", "quantity": shares}], order_kind="tied_hedge")
    models.load(trail)
    assert models.flagged("improper_tied_hedge") == {"SMALL", "OVERHEDGED"}
