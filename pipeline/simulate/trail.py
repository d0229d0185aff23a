"""Turns planned orders into the rows of an audit trail, with a market that moves and the tape that shows it."""

import numpy as np
import polars as pl

from pipeline.kinds import Kind, Type
from pipeline.simulate.floor import CHANCE_OF_EACH_WAY

# root, is an ETF, is in the penny program, a typical strike
CLASSES = [
    ("SPY", True, True, 280),
    ("QQQ", True, True, 190),
    ("IWM", True, True, 150),
    ("XLF", True, True, 28),
    ("IBM", False, True, 135),
    ("XOM", False, True, 70),
    ("MCK", False, False, 140),
]
_OPEN_MS = (9 * 60 + 31) * 60_000
_SESSION_MS = 385 * 60_000
TIMER_MS = 30_000
_QUOTE_LEAD_MS = 1_700
_TYPICAL_ENTRY_MS = {1: 5_500, 2: 9_000, 3: 11_000, 4: 13_000, 6: 17_000}
MARKET = ("away_bid", "away_ask", "phlx_bid", "phlx_ask")

_ATTEMPT = ["order", "attempt"]
_LEG_OF_ATTEMPT = [*_ATTEMPT, "leg"]
_MOST_CENTS = 3
_ROOM_CENTS = 50  # keeps a falling price above zero, and a rising one within the order's limit
_TAPE_LEAD_MS = 300


def audit_trail(plan: pl.DataFrame, rng: np.random.Generator, entry_spread: float = 0.4) -> dict[str, pl.DataFrame]:
    """Orders, Snapshots and executions. Prices are cents and times are milliseconds into the day.

    `entry_spread` is the standard deviation of the log of entry times. At the default, some trades are slow by chance.
    """
    orders = plan.sample(fraction=1, shuffle=True, seed=int(rng.integers(2**32))).with_row_index("order")
    attempts = _attempts(orders, entry_spread, rng)
    orders = _scheduled(orders, attempts, rng)
    legs = _legs(orders, rng)
    tries = (
        attempts.join(orders.select("order", "received_at"), on="order", maintain_order="left")
        .with_columns(taken_at=pl.col("received_at") + pl.col("starts_after"))
        .with_columns(ended_at=pl.col("taken_at") + pl.col("held"))
        .select("order", "attempt", "outcome", "taken_at", "ended_at")
        .join(legs, on="order", maintain_order="left_right")
        .sort("day", "taken_at", maintain_order=True)
        .with_columns(snapshot_id=pl.when("uses_snapshot").then(pl.format("{}-S{}", "order_id", "attempt")))
    )
    snapshots = tries.filter("uses_snapshot").with_columns(
        announced_at=pl.col("taken_at") - 400 - pl.col("taken_at") % 900,
        ended_at=pl.when(pl.col("outcome") != "expired").then("ended_at"),
    )
    executions = tries.filter(pl.col("outcome") == "executed")
    # The market drifts while a Snapshot is held, the more the longer.
    held = (executions["ended_at"] - executions["taken_at"]).to_numpy() * executions["uses_snapshot"].to_numpy()
    drift = np.rint(rng.normal(0, 1, executions.height) * held / 15_000).astype(np.int64)
    executions = executions.with_columns(
        *(pl.col(name) + pl.Series(drift) for name in MARKET),
        execution_id=pl.format("{}-E", "order_id"),
        submitted_at="ended_at",
        processed_at=pl.col("ended_at") + 2 + pl.col("ended_at") % 40,
        reported_at=pl.col("ended_at") + 60 + pl.col("ended_at") % 200,
        status=pl.lit("executed"),
        method=pl.lit("fbms"),
        price="agreed_price",
    )
    return {"orders": legs, "snapshots": snapshots, "executions": executions}


def quote_tape(trail: dict[str, pl.DataFrame], rng: np.random.Generator) -> pl.DataFrame:
    """An NBBO tape that agrees with the markets in the trail, and wanders between them."""
    seen = pl.concat(
        _quotes(trail[name], pl.col(time) - _QUOTE_LEAD_MS)
        for name, time in (("snapshots", "taken_at"), ("executions", "submitted_at"))
    )
    around = pl.concat([seen] * 6)
    move = pl.Series(rng.integers(-2, 3, around.height))
    shift = pl.Series(rng.integers(-20_000, 36_000, around.height))
    around = around.with_columns(pl.col("quoted_at") + shift, pl.col("bid", "ask") + move).sort("quoted_at")
    # Drop random quotes that fall between a record and the quote that it saw: they would make the two disagree.
    marks = seen.select("day", "symbol", "quoted_at", seen_at="quoted_at").sort("quoted_at")
    around = around.join_asof(marks, on="quoted_at", by=["day", "symbol"], check_sortedness=False)
    is_harmless = (pl.col("quoted_at") - pl.col("seen_at") > _QUOTE_LEAD_MS).fill_null(True)
    return pl.concat([seen, around.filter(is_harmless).drop("seen_at")]).sort(pl.all().exclude("symbol"), "symbol")


def as_delivered(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """The kind's columns as an export writes them. A required column that the simulation lacks is written empty."""
    columns = []
    for name, column in kind.stored.items():
        if name not in rows.columns:
            if name in kind.header:
                columns.append(pl.lit(None, pl.String).alias(name))
        elif column.type is Type.TIME:
            columns.append((pl.col("day").cast(pl.Datetime("ms")) + pl.duration(milliseconds=name)).alias(name))
        elif column.type is Type.PRICE:
            columns.append((pl.col(name).cast(pl.Decimal(18, 2)) / 100).cast(pl.Decimal(18, 2)))
        else:
            columns.append(pl.col(name))
    return rows.select(columns)


def _attempts(orders: pl.DataFrame, entry_spread: float, rng: np.random.Generator) -> pl.DataFrame:
    attempts = orders.with_columns(
        attempt=pl.int_ranges(1, pl.col("drops") + pl.col("is_submitted").cast(pl.Int64) + 1)
    ).explode("attempt")
    count = attempts.height
    entry = pl.col("legs").replace_strict(_TYPICAL_ENTRY_MS) * pl.Series(rng.lognormal(0, entry_spread, count))
    if_dropped = pl.when(pl.Series(rng.random(count) < 0.6)).then(pl.lit("expired")).otherwise(pl.lit("cancelled"))
    outcome = pl.when(pl.col("attempt") > pl.col("drops")).then(pl.lit("executed")).otherwise(if_dropped)
    held = (
        pl.when(outcome == "expired")
        .then(TIMER_MS)
        .when(pl.col("sits") & (outcome == "executed"))
        .then(pl.Series(rng.integers(23_000, TIMER_MS - 200, count)))
        .otherwise(entry.cast(pl.Int64).clip(800, TIMER_MS - 200))
    )
    pause = pl.Series("pause", rng.integers(7_000, 16_000, count))
    return attempts.with_columns(pause, outcome=outcome, held=held).with_columns(
        starts_after=(pl.col("held") + pl.col("pause")).cum_sum().over("order") - pl.col("held")
    )


def _scheduled(orders: pl.DataFrame, attempts: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Gives orders their times, ids and terms. A member works one at a time, unless given more than a day holds."""
    lengths = attempts.group_by("order").agg(length=(pl.col("held") + pl.col("pause")).sum())
    member_day = ("day", "member_id")
    idle = (_SESSION_MS - pl.col("length").sum()).clip(0) * pl.col("moment").sort()
    busy = (pl.col("length").cum_sum() - pl.col("length")) * (_SESSION_MS / pl.col("length").sum()).clip(0, 1)
    return (
        orders.join(lengths, on="order", maintain_order="left")
        .with_columns(moment=rng.random(orders.height))
        .with_columns(received_at=_OPEN_MS + (idle + busy).over(member_day).cast(pl.Int64))
        .sort("day", "received_at", "order")
        .with_columns(
            # Ids restart each day, as they do in many order systems.
            order_id=pl.format("O{}", pl.int_range(1001, pl.len() + 1001).over("day")),
            entered_at=pl.col("received_at") + pl.Series(rng.integers(1_000, 4_000, orders.height)),
            represented_at=pl.col("received_at") + pl.Series(rng.integers(4_200, 5_600, orders.height)),
            product=pl.lit("standard"),
            paper_ticket=False,
            rots_present=pl.Series(rng.integers(1, 7, orders.height)),
            origin=rng.choice(["customer", "firm", "broker_dealer", "professional"], orders.height),
            clearing_number=rng.choice(["0161", "0352", "0551", "0792"], orders.height),
            quantity=rng.choice([10, 25, 50, 100, 200, 500, 1000], orders.height),
            open_close=rng.choice(["open", "close"], orders.height),
            option_class=rng.integers(len(CLASSES), size=orders.height),
            months_out=rng.integers(1, 13, orders.height),
            strike_step=rng.integers(-12, 13, orders.height),
            right=rng.choice(["C", "P"], orders.height),
            first_side=rng.integers(2, size=orders.height),
        )
    )


def _legs(orders: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    legs = orders.with_columns(leg=pl.int_ranges(1, pl.col("legs") + 1)).explode("leg")
    count = legs.height
    month = pl.col("day").dt.month_start().dt.offset_by(pl.format("{}mo", "months_out"))
    third_friday = month + pl.duration(days=(5 - month.dt.weekday().cast(pl.Int64)) % 7 + 14)
    root = pl.col("option_class").replace_strict(dict(enumerate(root.ljust(6) for root, *_ in CLASSES)))
    strike = pl.col("option_class").replace_strict(dict(enumerate(strike for *_, strike in CLASSES)))
    strike = ((strike + pl.col("strike_step") + pl.col("leg")) * 1000).cast(pl.String).str.zfill(8)
    is_bought = (pl.col("leg") + pl.col("first_side")) % 2 == 0
    fair = pl.Series(rng.integers(4, 90, count) * 10)  # a dime is a multiple of every increment
    half_spread = pl.Series(rng.integers(2, 6, count))
    call_or_put = pl.col("right").replace({"C": "call", "P": "put"})
    legs = legs.with_columns(
        symbol=pl.concat_str(root, third_friday.dt.strftime("%y%m%d"), "right", strike),
        side=pl.when(is_bought).then(pl.lit("buy")).otherwise(pl.lit("sell")),
        away_bid=fair - half_spread,
        away_ask=fair + half_spread,
        phlx_bid=fair - half_spread - pl.Series(rng.integers(2, size=count)),
        phlx_ask=fair + half_spread + pl.Series(rng.integers(2, size=count)),
        customer_bid_size=rng.choice([0, 0, 0, 10, 40], count),
        customer_ask_size=rng.choice([0, 0, 0, 5, 25], count),
        agreed_price=pl.when("is_doomed").then(fair + half_spread + 2).otherwise(fair),
        order_kind=pl.when(legs=1).then(call_or_put).otherwise(pl.lit("complex")),
    )
    return _with_limits(legs, room_cents=0)


def with_moving_market(trail: dict[str, pl.DataFrame], rng: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Moves the trail's prices and adds `quotes`. After a retaken Snapshot the trade is agreed at the moved price."""
    orders, snapshots, executions = (_in_own_series(trail[name]) for name in ("orders", "snapshots", "executions"))
    moves = _moves(snapshots, rng)
    prices, drift, move = pl.col(*MARKET, "agreed_price"), pl.col("drift"), pl.col("move")
    snapshots = snapshots.join(moves, on=_LEG_OF_ATTEMPT, maintain_order="left").with_columns(prices + drift)
    executions = (
        executions.drop(MARKET)
        .join(orders.select("order", "leg", *MARKET), on=["order", "leg"], maintain_order="left")
        .join(moves, on=_LEG_OF_ATTEMPT, how="left", maintain_order="left")
        .with_columns(drift.fill_null(0), move.fill_null(0))
        .with_columns(pl.col(MARKET) + drift + move, price=pl.col("agreed_price") + drift)
    )
    ended_at = pl.col("ended_at").fill_null(pl.col("taken_at") + TIMER_MS)
    quotes = pl.concat(
        [
            _quotes(snapshots, pl.col("taken_at") - _TAPE_LEAD_MS),
            _quotes(snapshots.with_columns(pl.col(MARKET) + move), ended_at - _TAPE_LEAD_MS),
            _quotes(executions.filter(~pl.col("uses_snapshot")), pl.col("submitted_at") - _TAPE_LEAD_MS),
        ]
    ).sort("day", "quoted_at", "symbol")
    orders = _with_limits(orders, _ROOM_CENTS)
    return {"orders": orders, "snapshots": snapshots, "executions": executions, "quotes": quotes}


def _in_own_series(rows: pl.DataFrame) -> pl.DataFrame:
    """Moves each leg to a series that no other order of the day uses, in a class that trades in cents."""
    strike = pl.col("order_id").str.slice(1).cast(pl.Int64) * 100 + pl.col("leg") * 10
    symbol = pl.concat_str(pl.lit("SPY   "), pl.col("symbol").str.slice(6, 7), strike.cast(pl.String).str.zfill(8))
    return rows.with_columns(pl.col(*MARKET, "agreed_price") + _ROOM_CENTS, symbol=symbol)


def _moves(snapshots: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Each leg's move in cents during each Snapshot, and its drift during the order's earlier ones."""
    attempts = snapshots.filter(leg=1).select(*_ATTEMPT, "waits_for_a_gain")
    chances = [CHANCE_OF_EACH_WAY, CHANCE_OF_EACH_WAY, 1 - 2 * CHANCE_OF_EACH_WAY]
    by_chance = pl.Series(rng.choice([1, -1, 0], attempts.height, p=chances))
    ways = attempts.select(*_ATTEMPT, way=pl.when("waits_for_a_gain", attempt=1).then(1).otherwise(by_chance))
    cents = pl.Series(rng.integers(1, _MOST_CENTS + 1, snapshots.height))
    return (
        snapshots.join(ways, on=_ATTEMPT, maintain_order="left")
        .select(*_LEG_OF_ATTEMPT, move=pl.col("way") * cents * pl.when(side="buy").then(-1).otherwise(1))
        .with_columns(drift=pl.col("move").cum_sum().over("order", "leg", order_by="attempt") - pl.col("move"))
    )


def _with_limits(orders: pl.DataFrame, room_cents: int) -> pl.DataFrame:
    """Limits each order to its net agreed price, with this much room on each leg."""
    cost = pl.when(side="buy").then("agreed_price").otherwise(-pl.col("agreed_price"))
    most = (cost + room_cents).sum().over("order")
    net_type = pl.when(most >= 0).then(pl.lit("debit")).otherwise(pl.lit("credit"))
    return orders.with_columns(price=most.abs(), price_type=pl.when(legs=1).then(pl.lit("limit")).otherwise(net_type))


def _quotes(rows: pl.DataFrame, quoted_at: pl.Expr) -> pl.DataFrame:
    bid, ask = pl.max_horizontal("away_bid", "phlx_bid"), pl.min_horizontal("away_ask", "phlx_ask")
    return rows.select("day", "symbol", quoted_at=quoted_at, bid=bid, ask=ask)
