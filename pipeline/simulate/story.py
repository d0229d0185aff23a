"""The episodes planted in the sample floor, so that the demo shows each pattern and each rung."""

from datetime import date

import polars as pl

FIRST_DAY, LAST_DAY = date(2019, 1, 2), date(2021, 3, 5)
TAPE_FROM = date(2021, 2, 22)
MEMBERS, ORDERS_PER_DAY = 8, 3

_CONDUCT = {
    "repeated_expiry": {"drops": 1, "is_submitted": False, "sits": False},
    "slow_submission": {"drops": 0, "is_submitted": True, "sits": True},
    "excessive_resnapshot": {"drops": 4, "is_submitted": True, "sits": False},
}
_CONFIRMED = ("confirm", "The member gave no account of the pattern.")

# member, pattern, the days of its instances, and what staff decided
_EPISODES = [
    # The first of these has aged out by the last, which is therefore a second occurrence again.
    ("M0001", "repeated_expiry", "2019-01-08 2019-01-10 2019-01-15", _CONFIRMED),
    ("M0001", "repeated_expiry", "2020-06-02 2020-06-04 2020-06-09", _CONFIRMED),
    ("M0001", "repeated_expiry", "2021-02-23 2021-03-01 2021-03-05", None),
    ("M0002", "slow_submission", "2019-06-04 2019-06-06 2019-06-11", _CONFIRMED),
    ("M0002", "slow_submission", "2019-11-05 2019-11-07 2019-11-12", _CONFIRMED),
    ("M0002", "slow_submission", "2020-04-14 2020-04-16 2020-04-21", _CONFIRMED),
    ("M0002", "slow_submission", "2020-10-06 2020-10-08 2020-10-13", _CONFIRMED),
    ("M0002", "slow_submission", "2021-02-24 2021-03-02 2021-03-04", None),
    ("M0003", "excessive_resnapshot", "2019-09-17", ("caution", "First time, in a fast market.")),
    ("M0003", "excessive_resnapshot", "2020-03-16", ("dismiss", "The handheld lost its connection.")),
    ("M0003", "excessive_resnapshot", "2021-03-05", None),
]

PLANTED = {member: pattern for member, pattern, *_ in _EPISODES}
HISTORY = pl.DataFrame(
    [("M0003", "2018-05-14", "C-2", "SYNTHETIC-2018-014"), ("M0005", "2016-11-15", "C-1", "SYNTHETIC-2016-031")],
    schema=["member_id", "occurred_on", "advice", "reference"],
    orient="row",
)


def planted_orders() -> pl.DataFrame:
    order = {"legs": 1, "uses_snapshot": True, "is_doomed": False}
    return pl.DataFrame(
        {"day": date.fromisoformat(day), "member_id": member, **order, **_CONDUCT[pattern]}
        for member, pattern, days, _ in _EPISODES
        for day in days.split()
    )


def with_control_failures(trail: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """On the last day the System reports its first trade late."""
    is_late = pl.col("execution_id") == pl.col("execution_id").filter(pl.col("day") == LAST_DAY).first()
    delay = pl.when(is_late & (pl.col("day") == LAST_DAY)).then(95_000).otherwise(0)
    return trail | {"executions": trail["executions"].with_columns(pl.col("reported_at") + delay)}


def decisions() -> pl.DataFrame:
    return pl.DataFrame(
        {
            "case_id": f"{days.split()[-1].replace('-', '')}-{member}",
            "decision": decided[0],
            "reviewer": "Synthetic Reviewer",
            "reason": decided[1],
        }
        for member, _, days, decided in _EPISODES
        if decided
    )
