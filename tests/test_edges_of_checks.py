"""What each check leaves alone, and its rarer boundaries."""

from support.trail import CALL, NO_MARKET, PUT, Trail

IBM, IBM_PUT = "IBM   191220C00140000", "IBM   191220P00140000"


def counts(models, check_id):
    (row,) = models.coverage(check_id)
    return int(row["evaluated"]), int(row["skipped"])


def reasons(models, check_id):
    return models.coverage(check_id)[0]["why"]


def test_rejections_and_book_trades_are_no_trades_in_the_crowd(models):
    trail, outside = Trail(), {"price": "1.20"}
    for name, how in (("REJECTED", {"status": "rejected"}), ("BOOK", {"method": "book"})):
        trail.direct(name, order={"facilitation": "true", "market_requested_at": trail.at(900)}, **outside, **how)
    trail.direct("REJECTED-BY-HAND", status="rejected", method="manual").trade(
        "ON-SNAPSHOT", status="rejected", **outside
    )
    trail.direct("PLAIN", reject_reason="priority").direct("NOT-HEDGED")
    models.load(trail).check()
    for check_id in ("priority_breach", "trade_through", "wrong_rejection"):
        assert models.instances(check_id) == set(), check_id
    assert counts(models, "priority_breach") == counts(models, "trade_through") == (2, 0)
    for check_id in ("improper_cross", "manual_execution", "unapproved_manual", "changed_price", "improper_tied_hedge"):
        assert counts(models, check_id) == (0, 0), check_id


def test_changed_price_compares_a_single_cross_and_a_spread_but_no_crossed_spread(models):
    trail = Trail().trade("ONE-CROSS", side="cross")
    for name, side in (("SPREAD", "buy"), ("CROSSED-SPREAD", "cross")):
        legs = [{"symbol": CALL}, {"symbol": PUT}]
        trail.order(name, legs).snapshot(name, name, legs=legs).execution(
            name, name, legs=legs, side=side, snapshot_id=name
        )
    models.load(trail).check()
    assert counts(models, "changed_price") == (2, 1)


def test_manual_execution_spares_only_more_legs_than_fbms_takes(models):
    trail = Trail()
    for count in (15, 16):
        legs = [{"symbol": f"SPY   191220C00{200 + leg}000"} for leg in range(count)]
        trail.direct(f"LEGS-{count}", legs, method="manual", approved_by="Staff")
    models.load(trail)
    assert models.flagged("manual_execution") == {"LEGS-15"}


def test_order_mismatch_tests_each_side_and_only_options_of_whole_orders(models):
    trail = Trail().order("BOUGHT", side="sell").execution("BOUGHT", "BOUGHT", side="buy")
    trail.order("SOLD").execution("SOLD", "SOLD", side="sell")
    trail.order("WITH-STOCK").execution("WITH-STOCK", "WITH-STOCK", legs=[{}, {"symbol": "SPY"}])
    for name, leg in (("A", {"symbol": ""}), ("B", {"quantity": ""}), ("C", {"side": ""}), ("D", {"side": "cancel"})):
        trail.order(name, [leg]).execution(name, name, symbol=PUT)
    models.load(trail).check()
    assert (models.instances("order_mismatch"), counts(models, "order_mismatch")) == ({"BOUGHT", "SOLD"}, (3, 4))


def test_off_increment_at_three_dollars_by_hand_and_in_a_part_of_a_spread(models):
    trail = Trail().add("classes", root="IBM", etf="false", penny="false")
    trail.add("classes", root="SPY", etf="true", penny="true").direct("FINEST-ROOT", price="3.11")
    trail.order("ONE-OF-TWO", [{"symbol": IBM}, {"symbol": IBM_PUT}]).execution(
        "ONE-OF-TWO", "ONE-OF-TWO", symbol=IBM, price="1.01"
    )
    trail.direct("BY-HAND", [{"symbol": IBM}], price="1.01", method="manual", manual_reason="system_problem")
    trail.direct("AT-THE-STEP", [{"symbol": IBM}], price="3.05").direct("BELOW-IT", [{"symbol": IBM}], price="2.95")
    trail.direct("NOT-BY-HAND", [{"symbol": IBM}], price="1.01", manual_reason="split_price")
    models.under("[rules]\nhigh_price_from = 3.05").load(trail)
    assert models.flagged("off_increment") == {"BY-HAND", "NOT-BY-HAND", "AT-THE-STEP"}


def test_market_mismatch_takes_a_quote_of_the_same_instant_and_skips_an_option_without_a_market(models):
    trail = Trail().drop("SAME-INSTANT").quote(-9, "0.50").quote(0).drop("NO-MARKET", **NO_MARKET)
    models.load(trail).check()
    assert (models.instances("market_mismatch"), counts(models, "market_mismatch")) == (set(), (1, 1))


def test_a_date_without_snapshots_is_no_audit_trail_gap_and_late_order_entry_says_what_it_lacks(models):
    trail = Trail().direct("NAMES-ONE", snapshot_id="S1").order("FLEX", product="flex", represented_at="")
    models.load(trail.order("PAPER", paper_ticket="true")).check()
    assert (models.instances("audit_trail_gap"), "no Snapshots" in reasons(models, "audit_trail_gap")) == (set(), True)
    assert counts(models, "late_order_entry") == (3, 0)


def test_unapproved_manual_binds_everyone_from_the_very_day(models):
    trail = Trail("2018-07-16").direct("EVE", method="manual").on("2018-07-17").direct("THE-DAY", method="manual")
    models.load(trail)
    assert models.flagged("unapproved_manual") == {"THE-DAY"}


def test_an_allowance_that_equals_the_timer_is_said_to_reach_it(models):
    models.under("[rules]\ngrace_seconds = 23").load(Trail().trade("STALE", 31)).judge()
    assert "The allowance reaches the timer" in models.explain("2019-03-14", "STALE")
