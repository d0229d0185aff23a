"""Makes the market move while each Snapshot of a trail is held, and writes the tape that shows it."""

import numpy as np
import polars as pl

from pipeline.simulate.population import CHANCE_OF_EACH_WAY
from pipeline.simulate.trail import MARKET, TIMER_MS

_ATTEMPT = ["order", "attempt"]
_LEG_OF_ATTEMPT = [*_ATTEMPT, "leg"]
_MOST_CENTS = 3
_ROOM_CENTS = 50  # keeps a falling price above zero, and a rising one within the order's limit
_QUOTE_LEAD_MS = 300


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
            _quotes(snapshots, pl.col("taken_at"), pl.lit(0)),
            _quotes(snapshots, ended_at, move),
            _quotes(executions.filter(~pl.col("uses_snapshot")), pl.col("submitted_at"), pl.lit(0)),
        ]
    ).sort("day", "quoted_at", "symbol")
    return {"orders": _with_room(orders), "snapshots": snapshots, "executions": executions, "quotes": quotes}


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


def _with_room(orders: pl.DataFrame) -> pl.DataFrame:
    is_bought = pl.col("side") == "buy"
    most = (
        (pl.when(is_bought).then("agreed_price").otherwise(-pl.col("agreed_price")) + _ROOM_CENTS).sum().over("order")
    )
    net_type = pl.when(most >= 0).then(pl.lit("debit")).otherwise(pl.lit("credit"))
    return orders.with_columns(price=most.abs(), price_type=pl.when(legs=1).then(pl.lit("limit")).otherwise(net_type))


def _quotes(rows: pl.DataFrame, seen_at: pl.Expr, move: pl.Expr) -> pl.DataFrame:
    return rows.select(
        "day",
        "symbol",
        quoted_at=seen_at - _QUOTE_LEAD_MS,
        bid=pl.max_horizontal("away_bid", "phlx_bid") + move,
        ask=pl.min_horizontal("away_ask", "phlx_ask") + move,
    )
