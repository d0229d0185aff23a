"""Each conduct check: what fires, and what just misses."""

from support.trail import CALL, NANO, NO_MARKET, PUT, Trail

SPREAD = [{"symbol": CALL}, {"symbol": PUT, "side": "sell"}]


def test_repeated_expiry(site):
    trail = Trail()
    for member, days in {"IN": ("03-01", "03-15", "03-30"), "OUT": ("03-01", "03-15", "03-31")}.items():
        for day in days:
            trail.on(f"2019-{day}", member).drop(member)
    for member, trades in {"TENTH": 27, "UNDER": 28}.items():
        trail.on("2019-05-01", member)
        for number in range(3):
            trail.drop(f"{member}-D{number}", outcome="cancelled")
        for number in range(trades):
            trail.trade(f"{member}-{number}")
    site.run(trail)
    assert site.alerts("repeated_expiry") == [("2019-03-30", "IN", 3), ("2019-05-01", "TENTH", 3)]


def test_a_dropped_snapshot_is_excused_if_doomed_or_followed_up(site):
    trail = Trail().drop("VALID").drop("UNVERIFIED", **NO_MARKET).drop("FAILS", agreed_price="1.11")
    trail.drop("IN-TIME").execution("E1", "IN-TIME", 300).drop("TOO-LATE").execution("E2", "TOO-LATE", 300 + NANO)
    for name, limit, customers in (("BELOW-BID", "0.99", 0), ("AT-BID", "1.00", 0), ("BEHIND-CUSTOMER", "1.00", 5)):
        trail.order(name, price=limit).snapshot(
            name, name, outcome="expired", agreed_price="", customer_bid_size=customers
        )
    trail.order("CROSS", side="cross", price="1.20").snapshot("CROSS", "CROSS", outcome="expired", agreed_price="")
    trail.next().snapshot("NO-ORDER", "UNKNOWN", outcome="expired", agreed_price="1.09", away_ask="1.08")
    site.run(trail)
    assert site.flagged("repeated_expiry") == {"VALID", "UNVERIFIED", "TOO-LATE", "AT-BID"}


def test_slow_submission(site):
    trail = Trail().trade("ON-TIME", 15).trade("SLOW", 15 + NANO)
    three_legs = [{"symbol": f"SPY   191220C0028{n}000"} for n in range(3)]
    allowed = 8 + 14 + (13 * 10**9 // 3) * NANO
    for name, held in (("3-ON-TIME", allowed), ("3-SLOW", allowed + NANO)):
        trail.order(name, three_legs).snapshot(name, name, held=held, legs=three_legs, outcome="rejected")
    for name, held in (("TASK-ON-TIME", 12), ("TASK-SLOW", 12 + NANO)):
        trail.order(name, SPREAD).snapshot(name, name, held=held, entry_task="price")
    trail.order("CANCELLED").snapshot("CANCELLED", "CANCELLED", held=29, outcome="cancelled")
    site.run(trail)
    assert site.flagged("slow_submission") == {"SLOW", "3-SLOW", "TASK-SLOW"}
    assert site.alerts("slow_submission") == [("2019-03-14", "A", 3)]


def test_a_repetition_is_charged_once(site):
    trail = Trail()
    for day in range(11, 18):
        trail.on(f"2019-03-{day}").trade("S", 20)
    site.run(trail)
    assert site.alerts("slow_submission") == [("2019-03-13", "A", 3), ("2019-03-16", "A", 3)]


def test_a_longer_window_brings_back_instances_that_no_alert_listed(site):
    trail = Trail()
    for day in ("01-07", "01-08", "03-04", "03-05", "03-06", "04-01"):
        trail.on(f"2019-{day}").trade("S", 20)
    site.run(trail, config="[[amendment]]\neffective = 2019-04-01\nwindow_days = 100")
    assert site.rows("alerts")[-1]["records"] == "2019-01-07/S 2019-01-08/S 2019-04-01/S"


def test_excessive_resnapshot(site):
    trail = Trail()
    runs = {"FOUR": "xxxe", "THREE": "xxe", "BROKEN": "xxexx", "SHARED": "xBxBxx"}
    for order_id, outcomes in runs.items():
        trail.order(order_id)
        for place, letter in enumerate(outcomes):
            outcome = "rejected" if letter == "x" else "executed"
            trail.snapshot(
                f"{order_id}{place}", order_id, 10 * place, outcome=outcome, member_id="B" if letter == "B" else "A"
            )
    site.run(trail)
    assert site.flagged("excessive_resnapshot") == {"FOUR3", "SHARED5"}


def test_favorable_conditions(site):
    trail = Trail()
    for name, price in (("CHEAPER", "1.04"), ("SAME", "1.05")):
        trail.drop(name).execution(name, name, 60, price=price)
    trail.drop("DOOMED", agreed_price="1.20").execution("DOOMED", "DOOMED", 60)
    trail.trade("RESCUED", 20, away_ask="1.04").trade("RESCUED-TOO", 20, phlx_ask="1.05")
    trail.trade("QUICK", 15, away_ask="1.04").trade("UNMOVED", 20).trade("UNSEEN", 20, **NO_MARKET)
    site.run(trail)
    assert site.flagged("favorable_conditions") == {"CHEAPER", "RESCUED", "RESCUED-TOO"}
    assert site.alerts("favorable_conditions") == [("2019-03-14", "A", 3)]
    assert site.coverage("favorable_conditions")[0]["skipped"] == "1"

    site.run(config="[rules]\nexecutions_repeat_snapshot_market = true")
    assert site.flagged("favorable_conditions") == {"CHEAPER"}


def test_mistimed_snapshot(site):
    trail = Trail()
    for name, announced in {"EARLY": 1 + NANO, "NEARLY-EARLY": 1, "LATE": -10 - NANO, "NEARLY-LATE": -10}.items():
        trail.order(name).snapshot(name, name, announced_at=trail.at(announced))
    trail.order("O1").snapshot("BEFORE-ORDER", "O1", -21 - NANO, announced_at="")
    trail.order("O2").snapshot("NEARLY-BEFORE", "O2", -21)
    site.run(trail)
    assert site.flagged("mistimed_snapshot") == {"EARLY", "LATE", "BEFORE-ORDER"}


def test_missing_reannouncement(site):
    trail = Trail()
    for name, announced in {"SILENT": 0, "ANNOUNCED": NANO}.items():
        trail.drop(f"{name}-1", outcome="cancelled").snapshot(name, f"{name}-1", 6, announced_at=trail.at(announced))
    site.run(trail)
    assert site.flagged("missing_reannouncement") == {"SILENT"}


def test_incomplete_order(site):
    fields = [
        "origin",
        "received_at",
        "order_kind",
        "price_type",
        "clearing_number",
        "price",
        "symbol",
        "side",
        "quantity",
        "open_close",
    ]
    trail = Trail().order("WHOLE").order("MARKET", price_type="market", price="")
    trail.order("STOCK", [{}, {"symbol": "SPY", "open_close": ""}])
    trail.order("ROT", origin="rot", rot_id="R1").order("rot_id", origin="rot")
    for field in fields:
        trail.order(field, **{field: ""})
    site.run(trail)
    assert site.flagged("incomplete_order") == {*fields, "rot_id"}


def test_late_order_entry(site):
    def times(received, entered, represented=None):
        given = {"received_at": received, "entered_at": entered, "represented_at": represented}
        return {name: "" if seconds is None else trail.at(seconds) for name, seconds in given.items()}

    trail = Trail()
    trail.order("LATE", **times(0, 60 + NANO)).order("IN-TIME", **times(0, 60))
    trail.order("AFTER", **times(0, 5 + NANO, 5)).order("WITH", **times(0, 5, 5))
    trail.order("PAPER", paper_ticket="true", **times(0, 900, 0))
    trail.order("UNSTAMPED", paper_ticket="true", product="cabinet", **times(0, 900, -NANO))
    trail.order("FLEX", product="flex", entered_at="2019-03-15T03:59:59.999999999Z")
    trail.order("FLEX-NEXT-DAY", product="flex", entered_at="2019-03-15T04:00:00Z")
    site.run(trail)
    assert site.flagged("late_order_entry") == {"LATE", "AFTER", "UNSTAMPED", "FLEX-NEXT-DAY"}


def test_manual_execution(site):
    manual = {"method": "manual", "approved_by": "Staff"}
    trail = Trail().direct("NEEDLESS", **manual).direct("FLEX", order={"product": "flex"}, **manual)
    trail.direct("OUTAGE", manual_reason="System Problem", **manual)
    trail.direct("OUTAGE-THROUGH", manual_reason="system_problem", price="1.11", **manual)
    trail.direct("SPLIT", manual_reason="split_price", price="1.11", **manual)
    trail.add("members", member_id="R", role="rot")
    trail.on("2018-07-16", "R").direct("ROT-BEFORE", **manual).on("2018-07-17").direct("ROT-FROM", **manual)
    site.run(trail)
    assert site.flagged("manual_execution") == {"NEEDLESS", "OUTAGE-THROUGH", "ROT-FROM"}
