"""Each conduct check: what fires, and what just misses."""

from support.trail import CALL, NANO, NO_MARKET, PUT, Trail

SPREAD = [{"symbol": CALL}, {"symbol": PUT, "side": "sell"}]


def test_repeated_expiry(models):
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
    models.under("[rules]\nwindow_snapshots = 1").load(trail).judge()
    assert models.alerts("repeated_expiry") == [("2019-03-30", "IN", 3), ("2019-05-01", "TENTH", 3)]


def test_a_dropped_snapshot_is_excused_if_doomed_or_followed_up(models):
    trail = Trail().drop("VALID").drop("UNVERIFIED", **NO_MARKET).drop("FAILS", agreed_price="1.11")
    trail.drop("IN-TIME").execution("E1", "IN-TIME", 300).drop("TOO-LATE").execution("E2", "TOO-LATE", 300 + NANO)
    for name, limit, customers in (("BELOW-BID", "0.99", 0), ("AT-BID", "1.00", 0), ("BEHIND-CUSTOMER", "1.00", 5)):
        trail.order(name, price=limit).snapshot(
            name, name, outcome="expired", agreed_price="", customer_bid_size=customers
        )
    trail.order("CROSS", side="cross", price="1.20").snapshot("CROSS", "CROSS", outcome="expired", agreed_price="")
    trail.next().snapshot("NO-ORDER", "UNKNOWN", outcome="expired", agreed_price="1.09", away_ask="1.08")
    models.load(trail)
    assert models.flagged("repeated_expiry") == {"VALID", "UNVERIFIED", "TOO-LATE", "AT-BID"}


def test_a_snapshot_in_none_of_its_orders_series_is_judged_on_its_own_rows(models):
    adjusted = "SPY1  191220C00280000"
    trail = Trail().drop("OUTSIDE", symbol=adjusted, agreed_price="1.11").drop("INSIDE", symbol=adjusted)
    trail.order("ONE-SHARED", SPREAD)
    trail.snapshot("ONE-SHARED", "ONE-SHARED", outcome="expired", legs=[{}, {"symbol": adjusted}], agreed_price="1.11")
    assert models.load(trail).flagged("repeated_expiry") == {"INSIDE", "ONE-SHARED"}


def test_slow_submission(models):
    trail = Trail().trade("ON-TIME", 15).trade("SLOW", 15 + NANO)
    three_legs = [{"symbol": f"SPY   191220C0028{n}000"} for n in range(3)]
    allowed = 8 + 14 + (13 * 10**9 // 3) * NANO
    for name, held in (("3-ON-TIME", allowed), ("3-SLOW", allowed + NANO)):
        trail.order(name, three_legs).snapshot(name, name, held=held, legs=three_legs, outcome="rejected")
    for name, held in (("TASK-ON-TIME", 12), ("TASK-SLOW", 12 + NANO)):
        trail.order(name, SPREAD).snapshot(name, name, held=held, entry_task="price")
    trail.order("CANCELLED").snapshot("CANCELLED", "CANCELLED", held=29, outcome="cancelled")
    models.load(trail).judge()
    assert models.instances("slow_submission") == {"SLOW", "3-SLOW", "TASK-SLOW"}
    assert models.alerts("slow_submission") == [("2019-03-14", "A", 3)]


def test_a_repetition_is_charged_once(models):
    trail = Trail()
    for day in range(11, 18):
        trail.on(f"2019-03-{day}").trade("S", 20)
    models.load(trail).judge()
    assert models.alerts("slow_submission") == [("2019-03-13", "A", 3), ("2019-03-16", "A", 3)]


def test_a_longer_window_brings_back_instances_that_no_alert_listed(models):
    trail = Trail()
    for day in ("01-07", "01-08", "03-04", "03-05", "03-06", "04-01"):
        trail.on(f"2019-{day}").trade("S", 20)
    config = "[rules]\nwindow_snapshots = 1\n[[amendment]]\neffective = 2019-04-01\nwindow_days = 100"
    models.under(config).load(trail).judge()
    assert models.rows("alerts")[-1]["records"] == "2019-01-07/S 2019-01-08/S 2019-04-01/S"


def retakes(trail, order_id, outcomes):
    """x is dropped, d doomed, r rejected, e executed; B is dropped and E executed by another member."""
    trail.order(order_id)
    for place, letter in enumerate(outcomes):
        values = {
            "outcome": {"r": "rejected", "e": "executed", "E": "executed"}.get(letter, "cancelled"),
            "agreed_price": "1.20" if letter == "d" else "1.05",
            "member_id": "B" if letter.isupper() else trail.member,
        }
        trail.snapshot(f"{order_id}{place}", order_id, 10 * place, **values)
    return trail


def test_excessive_resnapshot(models):
    trail = Trail()
    runs = {
        "FOUR": "xxxe",
        "THREE": "xxe",
        "BROKEN": "xxexx",
        "SHARED": "xBxExd",
        "LAWFUL": "dddrre",
        "MIXED": "xdxrxr",
    }
    for order_id, outcomes in runs.items():
        retakes(trail, order_id, outcomes)
    models.load(trail)
    assert models.flagged("excessive_resnapshot") == {"FOUR3", "SHARED5", "MIXED5"}


def test_one_run_of_re_snapshots_is_enough_if_it_is_a_share_of_the_members_snapshots(models):
    trail = Trail()
    for member, others in {"SHARE": 29, "UNDER": 30}.items():
        retakes(trail.on("2019-03-14", member), member, "xxxe")
        for number in range(others):
            trail.next().snapshot(f"{member}-{number}", f"{member}-{number}")
    models.load(trail).judge()
    assert models.alerts("excessive_resnapshot") == [("2019-03-14", "SHARE", 1)]
    assert "an alert needs 1; instances are 2.9% of the member's 34 Snapshots, and an alert needs 3.0%" in (
        models.explain("2019-03-14", "UNDER3")
    )


def test_a_cross_has_a_shorter_allowance(models):
    trail = Trail()
    crosses = [{"symbol": f"SPY   191220C0028{n}000", "side": "cross"} for n in range(3)]
    for name, legs, held in (("ON-TIME", crosses, 25), ("SLOW", crosses, 25 + NANO), ("PART", [*crosses[:2], {}], 26)):
        trail.order(name, legs).snapshot(name, name, held=held, legs=legs)
    models.load(trail).judge()
    assert models.instances("slow_submission") == {"SLOW"}
    assert "The allowance for a cross of 3 legs is 25 s" in models.explain("2019-03-14", "SLOW")


def test_favorable_conditions_need_a_share_and_a_trade_in_the_crowd(models):
    trail = Trail()
    for member, others, method in (("TENTH", 27, "fbms"), ("UNDER", 28, "fbms"), ("BOOK", 0, "book")):
        trail.on("2019-03-14", member)
        for name in (f"{member}-D{number}" for number in range(3)):
            trail.drop(name).execution(name, name, 60, price="1.04", method=method)
        for number in range(others):
            trail.trade(f"{member}-{number}")
    models.load(trail).judge()
    assert models.alerts("favorable_conditions") == [("2019-03-14", "TENTH", 3)]


def test_favorable_conditions(models):
    trail = Trail()
    for name, price in (("CHEAPER", "1.04"), ("SAME", "1.05")):
        trail.drop(name).execution(name, name, 60, price=price)
    trail.drop("DOOMED", agreed_price="1.20").execution("DOOMED", "DOOMED", 60)
    trail.trade("RESCUED", 20, away_ask="1.04").trade("RESCUED-TOO", 20, phlx_ask="1.05")
    trail.trade("QUICK", 15, away_ask="1.04").trade("UNMOVED", 20).trade("UNSEEN", 20, **NO_MARKET)
    models.load(trail).judge()
    assert models.instances("favorable_conditions") == {"CHEAPER", "RESCUED", "RESCUED-TOO"}
    assert models.alerts("favorable_conditions") == [("2019-03-14", "A", 3)]
    assert models.coverage("favorable_conditions")[0]["skipped"] == "1"

    models.under("[rules]\nexecutions_repeat_snapshot_market = true").judge()
    assert models.instances("favorable_conditions") == {"CHEAPER"}


def test_mistimed_snapshot(models):
    trail = Trail()
    for name, announced in {"EARLY": 1 + NANO, "NEARLY-EARLY": 1, "LATE": -10 - NANO, "NEARLY-LATE": -10}.items():
        trail.order(name).snapshot(name, name, announced_at=trail.at(announced))
    trail.order("O1").snapshot("BEFORE-ORDER", "O1", -21 - NANO, announced_at="")
    trail.order("O2").snapshot("NEARLY-BEFORE", "O2", -21)
    models.load(trail)
    assert models.flagged("mistimed_snapshot") == {"EARLY", "LATE", "BEFORE-ORDER"}


def test_missing_reannouncement(models):
    trail = Trail()
    for name, announced in {"SILENT": 0, "ANNOUNCED": NANO}.items():
        trail.drop(f"{name}-1", outcome="cancelled").snapshot(name, f"{name}-1", 6, announced_at=trail.at(announced))
    models.load(trail)
    assert models.flagged("missing_reannouncement") == {"SILENT"}


def test_incomplete_order(models):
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
    models.load(trail)
    assert models.flagged("incomplete_order") == {*fields, "rot_id"}


def test_late_order_entry(models):
    def times(received, entered, represented=None):
        given = {"received_at": received, "entered_at": entered, "represented_at": represented}
        return {name: "" if seconds is None else trail.at(seconds) for name, seconds in given.items()}

    trail = Trail()
    trail.order("LATE", **times(0, 60 + NANO)).order("IN-TIME", **times(0, 60))
    trail.order("AFTER", **times(0, 6 + NANO, 5)).order("WITH", **times(0, 6, 5))
    trail.order("PAPER", paper_ticket="true", **times(0, 900, -1))
    trail.order("UNSTAMPED", paper_ticket="true", product="cabinet", **times(0, 900, -1 - NANO))
    trail.order("FLEX", product="flex", entered_at="2019-03-15T03:59:59.999999999Z")
    trail.order("FLEX-NEXT-DAY", product="flex", entered_at="2019-03-15T04:00:00Z")
    trail.order("SNAPPED").snapshot("S1", "SNAPPED", -19 - NANO).order("NEARLY").snapshot("S2", "NEARLY", -19)
    trail.order("SUBMITTED").execution("E1", "SUBMITTED", -20).order("BOOK").execution("E2", "BOOK", -20, method="book")
    models.load(trail)
    assert models.flagged("late_order_entry") == {"LATE", "AFTER", "UNSTAMPED", "FLEX-NEXT-DAY", "SNAPPED", "SUBMITTED"}


def test_manual_execution(models):
    manual = {"method": "manual", "approved_by": "Staff"}
    trail = Trail().direct("NEEDLESS", **manual).direct("FLEX", order={"product": "flex"}, **manual)
    trail.direct("OUTAGE", manual_reason="System Problem", **manual)
    trail.direct("OUTAGE-THROUGH", manual_reason="system_problem", price="1.11", **manual)
    trail.direct("SPLIT", manual_reason="split_price", **manual)
    trail.direct("SPLIT-THROUGH", manual_reason="split_price", price="1.11", **manual)
    trail.direct("BUSTED", status="busted", **manual)
    trail.add("members", member_id="R", role="rot").add("members", member_id="F", role="floor_broker")
    trail.on("2018-07-16", "F").direct("BROKER-BEFORE", **manual).on(member="U").direct("UNKNOWN-BEFORE", **manual)
    trail.on(member="R").direct("ROT-BEFORE", **manual).on("2018-07-17").direct("ROT-FROM", **manual)
    models.load(trail).check()
    flagged = {"NEEDLESS", "OUTAGE-THROUGH", "SPLIT-THROUGH", "BUSTED", "BROKER-BEFORE", "ROT-FROM"}
    assert models.instances("manual_execution") == flagged
    assert models.coverage("manual_execution")[0]["why"] == "the role of the member is unknown (1)"


def test_borrowed_snapshot(models):
    trail = Trail().trade("OWN").order("OTHER").execution("OTHER-ORDER", "OTHER", -396, snapshot_id="OWN")
    trail.trade("THEIRS", member_id="B").direct("LOST", snapshot_id="GONE")
    for name, submitted in {"BEFORE": -1 - NANO, "NEARLY-BEFORE": -1}.items():
        trail.order(name).snapshot(name, name).execution(name, name, submitted, snapshot_id=name)
    for name, first, submitted in (
        ("AGAIN", "executed", 6 + NANO),
        ("AT-ONCE", "executed", 6),
        ("REDONE", "busted", 9),
    ):
        trail.trade(f"{name}-1", status=first).execution(name, f"{name}-1", submitted, snapshot_id=f"{name}-1")
    models.load(trail.trade("REJECTED", member_id="B", status="rejected"))
    assert models.flagged("borrowed_snapshot") == {"OTHER-ORDER", "THEIRS", "BEFORE", "AGAIN"}


def test_no_market_maker(models):
    trail = Trail().order("EMPTY", rots_present=0).order("ONE", rots_present=1).order("UNKNOWN")
    trail.brokers().order("NO-ROLE", rots_present=0, member_id="N")
    models.load(trail.add("members", member_id="R", role="rot").order("OWN", rots_present=0, member_id="R")).judge()
    assert models.instances("no_market_maker") == {"EMPTY"}
    assert models.table("cases", "case_id") == [("C1-20190314-A",)]
    assert "the role of the member is unknown (1)" in models.coverage("no_market_maker")[0]["why"]


def test_unconfirmed_rot_order(models):
    rot = {"origin": "rot", "rot_id": "R", "rot_ticket": "false"}
    trail = Trail().order("UNAWARE", [{"open_close": "close"}, {}], **rot).order("CLOSING", open_close="close", **rot)
    trail.order("STAMPED", **rot | {"rot_ticket": "true"}).order("UNKNOWN", **rot | {"rot_ticket": ""})
    trail.order("CUSTOMER", rot_ticket="false").add("members", member_id="S", role="specialist")
    trail.brokers().order("NO-ROLE", member_id="N", **rot)
    models.load(trail.order("OWN", member_id="S", **rot)).judge()
    assert models.instances("unconfirmed_rot_order") == {"UNAWARE"}
    assert models.table("cases", "case_id") == [("C3-20190314-A",)]
    assert "the role of the member is unknown (1)" in models.coverage("unconfirmed_rot_order")[0]["why"]
