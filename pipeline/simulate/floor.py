"""Who is on the synthetic floor, and what each of them does with an order."""

from dataclasses import asdict, dataclass, replace
from datetime import date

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


HONEST = Habits()
ABUSERS = {
    "repeated_expiry": replace(HONEST, walks_away=0.20),
    "slow_submission": replace(HONEST, sits=0.25),
    "excessive_resnapshot": replace(HONEST, churns=0.05),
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
                **asdict(ABUSERS.get(planted, HONEST)),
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
