"""Who is on a synthetic floor, and what each of them does with an order."""

from dataclasses import asdict, dataclass
from datetime import date
from itertools import cycle

import numpy as np
import polars as pl

ORDERS_PER_MEMBER = 500  # about as many as fit a day without overlapping Snapshots
SNAPSHOT_SHARE = 0.9  # of orders


@dataclass(frozen=True)
class Habits:
    """A member's habits, as probabilities for each order on which the member uses Snapshot."""

    walks_away: float = 0.02  # drops a valid Snapshot and never submits
    retakes: float = 0.05  # drops a Snapshot and takes another; applies again each time
    sits: float = 0.005  # holds the Snapshot until late in its timer
    churns: float = 0.0  # drops three to five in a row before submitting


ABUSERS = {
    "repeated_expiry": Habits(walks_away=0.20),
    "slow_submission": Habits(sits=0.25),
    "excessive_resnapshot": Habits(churns=0.05),
}


def roster(size: int, abuser_every: int = 10, occasional_weight: float = 0.05) -> pl.DataFrame:
    """The members. Every `abuser_every`th abuses Snapshot; honest or not, one in four trades only occasionally."""
    patterns = list(ABUSERS)
    members = []
    for index in range(size):
        group, place = divmod(index, abuser_every)
        planted = patterns[group % len(patterns)] if place == 0 else "honest"
        is_occasional = (group + place) % 4 == 3
        members.append(
            {
                "member_id": f"M{index + 1:04}",
                "role": {5: "rot", 6: "specialist"}.get(index % 8, "floor_broker"),
                "name": f"Synthetic Member {index + 1:02}",
                "firm": f"Synthetic Firm {index % (size // 3 + 1) + 1}",
                "planted": planted,
                "activity": "occasional" if is_occasional else "busy",
                "weight": occasional_weight if is_occasional else 1.0,
                **asdict(ABUSERS.get(planted, Habits())),
            }
        )
    return pl.DataFrame(members)


def plan_orders(
    members: pl.DataFrame,
    days: list[date],
    per_day: int,
    rng: np.random.Generator,
    snapshot_share: float = SNAPSHOT_SHARE,
) -> pl.DataFrame:
    """One row an order: its day, its member, and how its Snapshots go."""
    count = len(days) * per_day
    weights = members["weight"].to_numpy()
    who = members[rng.choice(members.height, count, p=weights / weights.sum())]

    def chance(of: float | pl.Series) -> np.ndarray:
        return np.asarray(rng.random(count) < np.asarray(of))

    uses_snapshot = chance(snapshot_share)
    is_doomed = uses_snapshot & chance(0.02)
    gives_up = is_doomed | (uses_snapshot & chance(who["walks_away"]))
    retakes = rng.geometric(1 - who["retakes"].to_numpy()) - 1
    retakes = np.where(chance(who["churns"]), rng.integers(3, 6, count), retakes)
    return pl.DataFrame(
        {
            "day": pl.Series(days).gather(np.repeat(np.arange(len(days)), per_day)),
            "member_id": who["member_id"],
            "legs": rng.choice([1, 2, 3, 4, 6], count, p=[0.55, 0.28, 0.09, 0.06, 0.02]),
            "drops": np.where(gives_up, 1, retakes * uses_snapshot),
            "uses_snapshot": uses_snapshot,
            "is_doomed": is_doomed,
            "is_submitted": ~gives_up,
            "sits": chance(who["sits"]),
        }
    )


@dataclass(frozen=True)
class Floor:
    honest: Habits
    members: int = 160
    nights: int = 189  # nine months
    monthly_snapshots: tuple[float, float] = (5, 1000)  # the fewest and the most that a member takes
    snapshot_share: float = SNAPSHOT_SHARE
    abuser_every: int = 10
    abuse_factor: float = 1  # on the chances in _ABUSES


_CALM = Habits(walks_away=0.02, sits=0.01, retakes=0.05)
FLOORS = {
    "calm": Floor(_CALM),
    "rough": Floor(Habits(walks_away=0.06, sits=0.05, retakes=0.10)),
    # Three Snapshots a month in all, as in SR-Phlx-2018-59. Abuse of a fifth of so few would be one or two trades.
    "thin": Floor(_CALM, 6, 504, (0.25, 0.7), snapshot_share=0.05, abuser_every=2, abuse_factor=3.75),
}
CHANCE_OF_EACH_WAY = 0.4  # that the market moves the member's way while a Snapshot is held; likewise against

_NIGHTS_A_MONTH = 21
_LOG_ODDS_SPREAD = 0.35
_BAD_DAY_CHANCE, _BAD_DAY_ODDS = 1 / 16, 3
_LAPSES = ("walks_away", "sits", "retakes")
# What each abuser does, as a habit and its chance. The last two are chances once the market has moved their way.
_ABUSES = {
    "abandoning": ("walks_away", 0.20),
    "slowness": ("sits", 0.20),
    "resnapshot_runs": ("churns", 0.05),
    "one_sided_abandons": ("leaves_at_a_gain", 0.20),
    "one_sided_retakes": ("retakes_at_a_gain", 0.20),
}
_PLAIN_ABUSES = list(_ABUSES)[:3]
_PLANTED_IN_TURN = [*_PLAIN_ABUSES, "one_sided_abandons", *_PLAIN_ABUSES, "one_sided_retakes"]


def population(floor: Floor, abuse_from: date, rng: np.random.Generator) -> pl.DataFrame:
    """The members and their habits. Use of Snapshot is log-uniform, for abusers too."""
    size, abuses = floor.members, cycle(_PLANTED_IN_TURN)
    fewest, most = np.log(floor.monthly_snapshots)
    monthly = np.exp(rng.uniform(fewest, most, size))
    planted = ["honest" if index % floor.abuser_every else next(abuses) for index in range(size)]
    return (
        roster(size)
        .with_columns(
            planted=pl.Series(planted),
            activity=pl.Series(np.rint(monthly).astype(np.int64)),
            weight=monthly / _NIGHTS_A_MONTH / floor.snapshot_share,
            abuse_from=abuse_from,
            leaves_at_a_gain=0.0,
            retakes_at_a_gain=0.0,
            **asdict(floor.honest),
        )
        .with_columns(_times_odds(habit, pl.Series(np.exp(rng.normal(0, _LOG_ODDS_SPREAD, size)))) for habit in _LAPSES)
    )


def plan_day(floor: Floor, members: pl.DataFrame, day: date, rng: np.random.Generator) -> pl.DataFrame:
    """Plans a day's orders, as `plan_orders` does.

    `waits_for_a_gain` marks an order whose first Snapshot is dropped because the market moved.
    """
    odds = _BAD_DAY_ODDS if rng.random() < _BAD_DAY_CHANCE else 1
    today = members.with_columns(_times_odds(habit, odds) for habit in _LAPSES).with_columns(
        pl.when(pl.col("abuse_from") <= day, planted=planted)
        .then(chance * floor.abuse_factor)
        .otherwise(habit)
        .alias(habit)
        for planted, (habit, chance) in _ABUSES.items()
    )
    orders = max(1, int(rng.poisson(float(today["weight"].sum()))))
    plan = plan_orders(today, [day], orders, rng, floor.snapshot_share)
    habits = today.select("member_id", "leaves_at_a_gain", "retakes_at_a_gain")
    is_plain_trade = pl.col("uses_snapshot") & (pl.col("drops") == 0)
    draw = pl.Series(rng.random(plan.height)) / CHANCE_OF_EACH_WAY
    leaves, retakes = (is_plain_trade & (pl.col(habit) > draw) for habit in ("leaves_at_a_gain", "retakes_at_a_gain"))
    return plan.join(habits, on="member_id", maintain_order="left").with_columns(
        waits_for_a_gain=leaves | retakes,
        drops=pl.col("drops") + (leaves | retakes),
        is_submitted=pl.col("is_submitted") & ~leaves,
    )


def _times_odds(habit: str, factor: float | pl.Series) -> pl.Expr:
    chance = pl.col(habit)
    return (chance * factor / (1 - chance + chance * factor)).alias(habit)
