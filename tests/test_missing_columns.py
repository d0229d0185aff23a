"""A column that a file lacks is missing. An empty cell in it means the default."""

import pytest
from support.site import words
from support.trail import DAY, Trail

SIZES = ("customer_bid_size", "customer_ask_size")
AT_THE_BID = {"quantity": 500, "price": "1.00"}


def coverage(results, check_id):
    (row,) = results.coverage(check_id)
    return row["status"], int(row["evaluated"]), int(row["skipped"])


def at_the_touch():
    trail = Trail().direct("LARGE", [AT_THE_BID]).direct("SMALL", price="1.00").direct("INSIDE", quantity=100)
    trail.direct("SPREAD", [AT_THE_BID, {"symbol": "SPY   191220P00270000", "side": "sell", "quantity": 500}])
    trail.direct("REJECTED", [AT_THE_BID], status="rejected", reject_reason="priority")
    return trail.order("DROPPED", **AT_THE_BID).snapshot("DROPPED", "DROPPED", outcome="expired", agreed_price="1.00")


def test_empty_customer_sizes_give_size_priority(models):
    models.load(at_the_touch()).judge()
    assert (coverage(models, "priority_breach"), models.instances("wrong_rejection")) == (("ran", 4, 0), {"REJECTED"})
    assert "The agreed prices would have passed" in models.explain(DAY, "DROPPED")


def test_without_customer_sizes_only_the_priority_that_they_would_decide_is_skipped(models):
    models.load(at_the_touch().without(*SIZES)).judge()
    assert (coverage(models, "priority_breach"), models.instances("priority_breach")) == (
        ("ran in part", 3, 1),
        {"SMALL"},
    )
    assert (coverage(models, "wrong_rejection"), coverage(models, "trade_through")) == (
        ("could not run", 0, 1),
        ("ran", 4, 0),
    )
    assert "no customer sizes, so size priority was not tested" in models.explain(DAY, "LARGE")
    assert "Validity unverified" in models.explain(DAY, "DROPPED")


def test_a_pass_that_turns_on_missing_customer_sizes_rescues_nothing(models):
    trail = Trail().trade("HELD", 20, away_bid="1.02", **AT_THE_BID)
    assert models.load(trail).flagged("favorable_conditions") == {"HELD"}
    assert models.load(trail.on("2019-03-15").trade("NEXT", 20, away_bid="1.02", **AT_THE_BID).without(*SIZES)).flagged(
        "favorable_conditions"
    ) == {"HELD"}


def test_without_method_the_tests_of_manual_trades_are_skipped_and_trades_are_still_verified(models):
    trail = Trail().trade("T").direct("THROUGH", away_ask="1.04")
    trail.order("ENTERED-AFTER", entered_at=trail.at(401 + 10), represented_at="").execution("E", "ENTERED-AFTER")
    models.load(trail.without("method")).judge()
    for check_id in ("manual_execution", "unapproved_manual", "improper_rounding"):
        assert coverage(models, check_id)[1:] == (0, 3)
        assert models.coverage(check_id)[0]["why"] == "its file has no column method (3)"
    assert (models.instances("trade_through"), models.instances("late_order_entry")) == ({"THROUGH"}, set())
    assert "has no column method" in models.coverage("late_order_entry")[0]["why"]


def test_without_product_or_paper_ticket_no_order_is_called_late_or_clear_that_they_would_decide(models):
    for day, column in (("2019-03-13", "product"), ("2019-03-14", "paper_ticket")):
        trail = Trail(day).order("IN-TIME")
        trail.order("MAYBE", entered_at=trail.at(401 + 200), represented_at="")
        models.load(trail.direct("BY-HAND", method="manual", approved_by="S").without(column))
    models.judge()
    assert [(row["evaluated"], row["why"]) for row in models.coverage("late_order_entry")] == [
        ("2", f"it may be late, and its file has no column {column} (1)") for column in ("product", "paper_ticket")
    ]
    assert models.table("cases", "case_id", "checks") == [("20190314-A", "manual_execution")]
    assert "has no column product" in models.coverage("manual_execution")[0]["why"]


def test_a_manual_trade_outside_the_market_opens_no_case_if_its_order_may_be_flex(models):
    by_hand = {"method": "manual", "manual_reason": "flex", "approved_by": "S", "price": "2.00"}
    trail = Trail().direct("KNOWN", **by_hand).next().execution("NO-ORDER", "NONE", **by_hand)
    assert models.load(trail.without("product")).flagged("manual_execution") == {"NO-ORDER"}


def test_without_method_a_slow_processing_is_skipped(models):
    trail = Trail().trade("QUICK").direct("SLOW", processed_at=f"{DAY}T15:00:00")
    assert coverage(models.load(trail.without("method")).check(), "retry_overrun") == ("ran in part", 1, 1)


def test_a_check_that_can_fire_without_its_optional_column_is_set_up(models):
    trail = Trail().trade("T").without("represented_at", "announced_at")
    models.load(trail).judge()
    assert coverage(models, "late_order_entry") == coverage(models, "mistimed_snapshot") == ("ran in part", 0, 1)
    assert coverage(models, "missing_reannouncement") == ("not set up", 0, 1)


def test_a_rejection_for_a_reason_that_no_rule_names_is_skipped_and_named(models):
    trail = Trail().direct("KNOWN", status="rejected", reject_reason="priority", price="1.00")
    for number in range(22):
        trail.direct(f"R{number}", status="rejected", reject_reason=f"code{number:02}")
    models.load(trail).judge()
    assert coverage(models, "wrong_rejection") == ("ran in part", 1, 22)
    assert models.coverage("wrong_rejection")[0]["why"].split("; ")[::19] == [
        f'no rule names the reason "code{number}" (1)' for number in ("00", "19")
    ]


def test_a_constant_stands_for_the_column_and_a_rebuilt_home_keeps_what_was_missing(site):
    late = Trail().order("LATE", entered_at=f"{DAY}T11:00:00").execution("E", "LATE", 9000)
    late.without("product", "paper_ticket", "method", *SIZES)
    config = '[[layout]]\nfiles = "orders*"\nconstants = { product = "standard", paper_ticket = "false" }'
    site.run(late, config=config)
    assert site.table("cases", "checks") == [("late_order_entry",)]
    assert "It needs the column method in executions" in words(site.page("checks.html"))
    site("rebuild")
    assert site.sql("select method, customer_bid_size, leg from executions") == [(None, None, 1)]
    site("audit")


@pytest.mark.no_checks
def test_a_record_that_comes_again_without_a_column_is_not_corrected_by_that(office):
    trail = Trail().order("FLEX", product="flex").trade("T")
    office.night(trail, into="a")
    office.night(trail.without("product", "method", *SIZES), into="b")
    assert office.sql(
        "select count(*) from superseded_orders union all select count(*) from superseded_executions"
    ) == [(0,), (0,)]
