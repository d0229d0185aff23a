"""The episodes planted in the sample floor, so that the demo shows each pattern and each level of sanction."""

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

# The casework steps that followed, so that the demo has a case at each stage.
_STEPS = [
    ("20190115-M0001", "serve", "2019-01-28", None),
    ("20190115-M0001", "accept", "2019-02-04", None),
    ("20190115-M0001", "pay", "2019-02-15", None),
    ("20190611-M0002", "serve", "2019-06-24", None),
    ("20190611-M0002", "accept", "2019-07-02", None),
    ("20190611-M0002", "pay", "2019-07-19", None),
    ("20191112-M0002", "serve", "2019-11-25", None),
    ("20191112-M0002", "accept", "2019-12-09", None),
    ("20200421-M0002", "serve", "2020-05-04", None),
    ("20200421-M0002", "contest", "2020-05-15", "The member says that the handheld was slow."),
    ("20200609-M0001", "serve", "2020-06-22", None),
    ("20200609-M0001", "contest", "2020-07-01", "The member says that the customer withdrew."),
    ("20200609-M0001", "pay", "2020-07-08", "Under protest."),
    ("20200609-M0001", "outcome", "2020-08-14", "Upheld, and reduced."),
    ("20200609-M0001", "refund", "2020-08-28", None),
    ("20210304-M0002", "assign", "2021-03-05", None),
    ("20210304-M0002", "ask", "2021-03-05", "Why did each of these submissions take so long?"),
    ("20210303-M0004", "ask", "2021-03-04", "Why was the second order traded on the first one's Snapshot?"),
    ("20210303-M0004", "answer", "2021-03-05", "The member took the two orders for one."),
]
_REDUCED_FINE = "750.00"

# Lapses that are one edit to an honest member's records. Each has a day on which nothing else is planted.
_BORROWER, _BORROWED_ON = "M0004", date(2021, 3, 3)
_ALONE_IN_THE_CROWD, _ALONE_ON = "M0005", date(2021, 2, 26)

PLANTED = {member: pattern for member, pattern, *_ in _EPISODES}
LAPSES = {_BORROWER: "borrowed_snapshot", _ALONE_IN_THE_CROWD: "no_market_maker"}
HISTORY = pl.DataFrame(
    [("M0003", "2018-05-14", "C-2", "SYNTHETIC-2018-014"), ("M0005", "2016-11-15", "C-1", "SYNTHETIC-2016-031")],
    schema=["member_id", "occurred_on", "advice", "reference"],
    orient="row",
)


def planted_orders() -> pl.DataFrame:
    order = {"legs": 1, "uses_snapshot": True, "is_doomed": False}
    episodes = [
        {"day": date.fromisoformat(day), "member_id": member, **order, **_CONDUCT[pattern]}
        for member, pattern, days, _ in _EPISODES
        # Twice on the last day, or the episode could be bad luck on this floor, and would open no case.
        for day in [*days.split(), days.split()[-1]]
    ]
    lawful = {**order, "drops": 0, "is_submitted": True, "sits": False}
    lapses = [(_BORROWER, _BORROWED_ON), (_ALONE_IN_THE_CROWD, _ALONE_ON)]
    return pl.DataFrame([*episodes, *({"day": day, "member_id": member, **lawful} for member, day in lapses)])


def with_lapses(trail: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Plants two lapses: an order represented to an empty crowd, and a copy traded on its original's Snapshot."""

    def first_order(member: str, day: date) -> pl.Expr:
        is_candidate = (pl.col("member_id") == member) & (pl.col("day") == day)
        simple = trail["executions"].filter(is_candidate, pl.col("legs") == 1, "uses_snapshot")
        return is_candidate & pl.col("order_id").eq(simple["order_id"][0])

    is_alone, is_copied = first_order(_ALONE_IN_THE_CROWD, _ALONE_ON), first_order(_BORROWER, _BORROWED_ON)
    orders = trail["orders"].with_columns(rots_present=pl.when(is_alone).then(0).otherwise("rots_present"))
    copy = pl.col("order_id") + "B"
    later = pl.col("submitted_at", "processed_at", "reported_at") + 4_000
    second_trade = trail["executions"].filter(is_copied).with_columns(later, order_id=copy, execution_id=copy + "-E")
    return trail | {
        "orders": pl.concat([orders, orders.filter(is_copied).with_columns(order_id=copy)]),
        "executions": pl.concat([trail["executions"], second_trade]),
    }


def with_control_failures(trail: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Plants a failure of the System: it reports the last day's first trade late."""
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


def steps() -> pl.DataFrame:
    return pl.DataFrame(
        [
            (case_id, action, "Synthetic Reviewer", day, text, "Synthetic Reviewer" if action == "assign" else None)
            for case_id, action, day, text in _STEPS
        ],
        schema=["case_id", "action", "done_by", "happened_on", "text", "assignee"],
        orient="row",
    ).with_columns(amount=pl.when(action="outcome").then(pl.lit(_REDUCED_FINE)))
