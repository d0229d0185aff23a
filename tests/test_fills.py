"""Rows of one execution with the same symbol and side are one leg."""

from support.reading import counts, read
from support.trail import CALL, DAY, PUT, Trail

from pipeline.read.limits import MAX_LEGS


def fills(*terms, **leg):
    return [
        {"leg": 1, "fill_id": f"F{place}", "quantity": quantity, "price": price} | leg
        for place, (quantity, price) in enumerate(terms)
    ]


def verdicts(models, **executions):
    trail = Trail()
    for name, legs in executions.items():
        trail.next().execution(name, name, legs=legs)
    return dict(models.load(trail).check().table("verdicts", "execution_id", "verdict"))


def test_fills_are_no_complex_trade_however_they_are_numbered(models):
    through = {"price": "1.20", "phlx_ask": "1.25"}
    assert verdicts(
        models,
        NUMBERED=[through, through],
        ONE_LEG=fills((300, "1.05"), (300, "1.20"), phlx_ask="1.25"),
        SPREAD=[through, through | {"symbol": PUT}],
        TWO_SIDES=[through, through | {"side": "sell"}],
    ) == {"NUMBERED": "trade_through", "ONE_LEG": "trade_through", "SPREAD": "pass", "TWO_SIDES": "pass"}


def test_fills_add_up_for_size_priority_and_for_the_ratio(models):
    at_the_bid = {"symbol": PUT, "leg": 2, "price": "1.00", "quantity": 100}
    assert verdicts(
        models,
        ENOUGH=fills((300, "1.00"), (200, "1.00")),
        SHORT=fills((300, "1.00"), (199, "1.00")),
        CONFORMS=[*fills((20, "1.05"), (280, "1.05")), at_the_bid],
        TOO_WIDE=[*fills((150, "1.05"), (151, "1.05")), at_the_bid],
        PARTLY_INSIDE=[*fills((50, "1.05"), (50, "1.00")), at_the_bid],
    ) == {
        "ENOUGH": "pass",
        "SHORT": "priority",
        "CONFORMS": "pass",
        "TOO_WIDE": "priority",
        "PARTLY_INSIDE": "priority",
    }
    assert "at the Phlx bid, with size priority" in models.judge().explain(DAY, "ENOUGH")


def test_the_checks_count_fills_as_one_leg_and_test_each_price(models):
    trail = Trail().add("classes", root=CALL[:3], etf=True, penny=False)
    trail.trade("AS_AGREED", legs=fills((50, "1.05"), (50, "1.05")))
    trail.trade("AVERAGED", legs=fills((50, "1.04"), (50, "1.06")))
    trail.trade("DEAR", legs=fills((50, "1.05"), (50, "1.10")))
    models.load(trail).under("[rules]\nfinest_increment_roots = []")
    assert models.flagged("changed_price") == {"AVERAGED", "DEAR"}
    assert models.flagged("limit_breach") == {"DEAR"}
    assert models.flagged("off_increment") == {"AVERAGED"}
    assert models.flagged("order_mismatch") == set()


def test_a_fill_id_tells_equal_rows_apart_and_fills_are_not_limited_like_legs():
    many = read(Trail().execution("E", "O", legs=fills(*[(1, "1.05")] * (MAX_LEGS + 1))).csv("executions"))
    assert counts(many) == (MAX_LEGS + 1, MAX_LEGS + 1, 0, 0)
    rivals = read(Trail().execution("E", "O", legs=fills((1, "1.05"), (2, "1.05"), fill_id="F")).csv("executions"))
    assert "give each its own fill_id" in rivals.rejects["reason"][0]
    equal = read(Trail().execution("E", "O", legs=fills((1, "1.05"), (1, "1.05"), fill_id="")).csv("executions"))
    assert (counts(equal), "its own fill_id" in equal.warnings[0]) == ((2, 1, 1, 0), True)
