"""Inboxes of other shapes than `floorwatch simulate` writes, from the same simulation.

python -m benchmarks.shapes FOLDER '{"orders": 1000, "dates": 3}'
"""

import json
import sys
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.measure import python
from pipeline.clock import trading_days

if TYPE_CHECKING:
    import numpy as np
    import polars as pl

_FIRST_DAY = date(2019, 3, 7)
_DAYS_OF_HISTORY = 760


@dataclass(frozen=True)
class Shape:
    orders: int  # on all dates together
    members: int
    dates: int = 1
    abuser_every: int = 10  # which sets the number of cases
    history: int = 0  # rows
    has_own_series: bool = False  # each leg of each order has a series to itself, and there is a tape of them all

    def written_to(self, inbox: Path) -> Path:
        """In a process of its own, since a child process starts with its parent's peak memory."""
        python("-m", "benchmarks.shapes", inbox, json.dumps(asdict(self)))
        return inbox


def _write(shape: Shape, inbox: Path) -> None:
    import numpy as np
    import polars as pl

    from pipeline.kinds import KINDS, QUOTES
    from pipeline.simulate import floor
    from pipeline.simulate.trail import CLASSES, as_delivered, audit_trail

    rng = np.random.default_rng(1)
    roster = floor.roster(shape.members, shape.abuser_every)
    days = list(islice(trading_days(_FIRST_DAY), shape.dates))
    trail = audit_trail(floor.plan_orders(roster, days, shape.orders // shape.dates, rng), rng)
    files = {
        "members": roster.select("member_id", "role", "name", "firm"),
        "classes": pl.DataFrame([row[:3] for row in CLASSES], schema=["root", "etf", "penny"], orient="row"),
    }
    if shape.has_own_series:
        # The strike becomes the number of the order, which is unique on its date, and of the leg.
        strike = ((pl.col("order_id").str.slice(1).cast(pl.Int64) * 8 + pl.col("leg")) * 10).cast(pl.String)
        symbol = pl.col("symbol").str.head(-8) + strike.str.zfill(8)
        trail = {name: rows.with_columns(symbol=symbol) for name, rows in trail.items()}
        files[QUOTES.name] = as_delivered(QUOTES, _thin_tape(trail["snapshots"]))
    if shape.history:
        files["history"] = _history(roster["member_id"], shape.history, rng)
    files |= {name: as_delivered(KINDS[name], rows) for name, rows in trail.items()}
    inbox.mkdir(parents=True)
    for name, rows in files.items():
        rows.write_csv(inbox / f"{name}.csv", datetime_format="%Y-%m-%dT%H:%M:%S%.3f")


def _thin_tape(snapshots: "pl.DataFrame") -> "pl.DataFrame":
    """For each leg of each Snapshot, the quotes of PHLX and of two other exchanges that it captured."""
    import polars as pl

    quotes = (
        snapshots.select(
            "day",
            "symbol",
            exchange=pl.lit(exchange),
            quoted_at=pl.col("taken_at") - lead_ms,
            bid=f"{market}_bid",
            ask=f"{market}_ask",
        )
        for exchange, market, lead_ms in (("X", "phlx", 40_000), ("I", "away", 20_000), ("C", "away", 5_000))
    )
    return pl.concat(quotes).sort("day", "quoted_at", "symbol")


def _history(members: "pl.Series", count: int, rng: "np.random.Generator") -> "pl.DataFrame":
    import polars as pl

    ages = rng.integers(1, _DAYS_OF_HISTORY, count).tolist()
    return pl.DataFrame(
        {
            "member_id": members.gather(rng.integers(len(members), size=count)),
            "occurred_on": [_FIRST_DAY - timedelta(age) for age in ages],
            "advice": rng.choice(["C-1", "C-2", "C-2", "C-3"], count),
            "reference": [f"H{number}" for number in range(count)],
        }
    )


if __name__ == "__main__":
    _write(Shape(**json.loads(sys.argv[2])), Path(sys.argv[1]))
