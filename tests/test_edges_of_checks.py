"""What each check leaves alone, and its rarer boundaries."""

import pytest
from support.trail import CALL, NO_MARKET, PUT, Trail

pytestmark = pytest.mark.no_reports

IBM, IBM_PUT = "IBM   191220C00140000", "IBM   191220P00140000"


def counts(site, check_id):
    (row,) = site.coverage(check_id)
    return int(row["evaluated"]), int(row["skipped"])


def reasons(site, check_id):
    return site.coverage(check_id)[0]["why"]


def test_rejections_and_book_trades_are_no_trades_in_the_crowd(site):
    trail, outside = Trail(), {"price": "1.20"}
    for name, how in (("REJECTED", {"status": "rejected"}), ("BOOK", {"method": "book"})):
        trail.direct(name, order={"facilitation": "true", "market_requested_at": trail.at(900)}, **outside, **how)
    trail.direct("REJECTED-BY-HAND", status="rejected", method="manual").trade(
        "ON-SNAPSHOT", status="rejected", **outside
    )
    trail.direct("PLAIN", reject_reason="priority").direct("NOT-HEDGED")
    site.run(trail)
    for check_id in ("priority_breach", "trade_through", "wrong_rejection"):
        assert site.flagged(check_id) == set(), check_id
    assert counts(site, "priority_breach") == counts(site, "trade_through") == (2, 0)
    for check_id in ("improper_cross", "manual_execution", "unapproved_manual", "changed_price", "improper_tied_hedge"):
        assert counts(site, check_id) == (0, 0), check_id


def test_changed_price_compares_a_single_cross_and_a_spread_but_no_crossed_spread(site):
    trail = Trail().trade("ONE-CROSS", side="cross")
    for name, side in (("SPREAD", "buy"), ("CROSSED-SPREAD", "cross")):
        legs = [{"symbol": CALL}, {"symbol": PUT}]
        trail.order(name, legs).snapshot(name, name, legs=legs).execution(
            name, name, legs=legs, side=side, snapshot_id=name
        )
    site.run(trail)
    assert counts(site, "changed_price") == (2, 1)


def test_manual_execution_spares_only_more_legs_than_fbms_takes(site):
    trail = Trail()
    for count in (15, 16):
        legs = [{"symbol": f"SPY   191220C00{200 + leg}000"} for leg in range(count)]
        trail.direct(f"LEGS-{count}", legs, method="manual", approved_by="Staff")
    site.run(trail)
    assert site.flagged("manual_execution") == {"LEGS-15"}


def test_order_mismatch_tests_each_side_and_only_options_of_whole_orders(site):
    trail = Trail().order("BOUGHT", side="sell").execution("BOUGHT", "BOUGHT", side="buy")
    trail.order("SOLD").execution("SOLD", "SOLD", side="sell")
    trail.order("WITH-STOCK").execution("WITH-STOCK", "WITH-STOCK", legs=[{}, {"symbol": "SPY"}])
    for name, leg in (("A", {"symbol": ""}), ("B", {"quantity": ""}), ("C", {"side": ""}), ("D", {"side": "cancel"})):
        trail.order(name, [leg]).execution(name, name, symbol=PUT)
    site.run(trail)
    assert (site.flagged("order_mismatch"), counts(site, "order_mismatch")) == ({"BOUGHT", "SOLD"}, (3, 4))


def test_off_increment_at_three_dollars_by_hand_and_in_a_part_of_a_spread(site):
    trail = Trail().add("classes", root="IBM", etf="false", penny="false")
    trail.add("classes", root="SPY", etf="true", penny="true").direct("FINEST-ROOT", price="3.11")
    trail.order("ONE-OF-TWO", [{"symbol": IBM}, {"symbol": IBM_PUT}]).execution(
        "ONE-OF-TWO", "ONE-OF-TWO", symbol=IBM, price="1.01"
    )
    trail.direct("BY-HAND", [{"symbol": IBM}], price="1.01", method="manual", manual_reason="system_problem")
    trail.direct("AT-THE-STEP", [{"symbol": IBM}], price="3.05").direct("BELOW-IT", [{"symbol": IBM}], price="2.95")
    trail.direct("NOT-BY-HAND", [{"symbol": IBM}], price="1.01", manual_reason="split_price")
    site.run(trail, config="[rules]\nhigh_price_from = 3.05")
    assert site.flagged("off_increment") == {"BY-HAND", "NOT-BY-HAND", "AT-THE-STEP"}


def test_market_mismatch_takes_a_quote_of_the_same_instant_and_skips_an_option_without_a_market(site):
    trail = Trail().drop("SAME-INSTANT").quote(-9, "0.50").quote(0).drop("NO-MARKET", **NO_MARKET)
    site.run(trail)
    assert (site.flagged("market_mismatch"), counts(site, "market_mismatch")) == (set(), (1, 1))


def test_a_date_without_snapshots_is_no_audit_trail_gap_and_late_order_entry_says_what_it_lacks(site):
    trail = Trail().direct("NAMES-ONE", snapshot_id="S1").order("FLEX", product="flex", represented_at="")
    site.run(trail.order("PAPER", paper_ticket="true"))
    assert (site.flagged("audit_trail_gap"), "no Snapshots" in reasons(site, "audit_trail_gap")) == (set(), True)
    assert counts(site, "late_order_entry") == (3, 0)


def test_unapproved_manual_binds_everyone_from_the_very_day(site):
    trail = Trail("2018-07-16").direct("EVE", method="manual").on("2018-07-17").direct("THE-DAY", method="manual")
    site.run(trail)
    assert site.flagged("unapproved_manual") == {"THE-DAY"}


def test_an_allowance_that_equals_the_timer_is_said_to_reach_it(site):
    site.run(Trail().trade("STALE", 31), config="[rules]\ngrace_seconds = 23")
    assert "The allowance reaches the timer" in site("explain", "2019-03-14", "STALE").out
