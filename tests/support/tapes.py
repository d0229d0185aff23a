"""A tape in the vendor's layout, thick with ties, and Snapshots on a few of its series."""

from datetime import datetime

import numpy as np
import polars as pl

from pipeline.clock import NEW_YORK
from support.trail import Trail, at

START_NS = int(datetime.fromisoformat(at(0)).replace(tzinfo=NEW_YORK).timestamp()) * 10**9


def series(number):
    return f"SPY   191220C00{number:03}000"


def snapshots(count=12, day="2019-03-14"):
    trail = Trail(day)
    for number in range(count):
        trail.snapshot(f"S{number}", "O", 100 * number + 50, outcome="expired", symbol=series(number % 3))
    return trail


def vendor_tape(rows=40_000, seed=1):
    rng = np.random.default_rng(seed)
    return pl.DataFrame(
        {
            "ticker": pl.Series(["O:" + series(number).replace(" ", "") for number in range(20)]).gather(
                rng.integers(20, size=rows)
            ),
            "exchange": rng.choice(["C", "X"], rows),
            "bid_price": rng.choice([0, 1.0, 1.01], rows),
            "ask_price": rng.choice([0, 1.09, 1.1], rows),
            "sequence_number": rng.integers(2, size=rows),
            # Whole seconds and the nanoseconds either side, which is where windows open and close.
            "sip_timestamp": START_NS + rng.integers(1300, size=rows) * 10**9 + rng.integers(-1, 2, size=rows),
        }
    )
