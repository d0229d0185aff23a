"""Writes a synthetic inbox: the sample floor, nights of any size, or months of a floor on which to try detection."""

from datetime import date
from itertools import groupby, islice
from pathlib import Path

import numpy as np
import polars as pl

from pipeline.clock import trading_days
from pipeline.kinds import KINDS, QUOTES
from pipeline.simulate import floor, story
from pipeline.simulate.trail import CLASSES, as_delivered, audit_trail, quote_tape, with_moving_market


def write_samples(folder: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    members = floor.roster(story.MEMBERS, abuser_every=story.MEMBERS).with_columns(
        planted=pl.col("member_id").replace_strict(story.PLANTED, default="honest")
    )
    # Planted members get no random lapses, which would move their cases off the dates that the sample decisions name.
    members = members.with_columns(
        pl.when(pl.col("planted") == "honest").then(habit).otherwise(0.0) for habit in ("walks_away", "sits")
    )
    days = list(trading_days(story.FIRST_DAY, story.LAST_DAY))
    ordinary = floor.plan_orders(members, days, story.ORDERS_PER_DAY, rng)
    trail = audit_trail(pl.concat([ordinary, story.planted_orders()], how="diagonal_relaxed"), rng)
    _write_trail(folder, story.with_control_failures(story.with_lapses(trail)))
    planted = pl.col("member_id").replace_strict(story.LAPSES, default=pl.col("planted"))
    _write_reference(folder, members.with_columns(planted=planted))
    _write(as_delivered(QUOTES, quote_tape(trail, rng).filter(pl.col("day") >= story.TAPE_FROM)), folder / "quotes.csv")
    _write(story.HISTORY, folder / "history.csv")
    _write(story.decisions(), folder / "decisions.csv")
    _write(story.steps(), folder / "steps.csv")


def write_nights(folder: Path, orders: int, nights: int, start: date, members: int | None, seed: int) -> None:
    """Writes a folder of records for each night. A night depends on the seed and its date, not on earlier nights."""
    roster = floor.roster(members or max(40, orders // floor.ORDERS_PER_MEMBER))
    _write_reference(folder, roster)
    for day in islice(trading_days(start), nights):
        rng = np.random.default_rng([seed, day.toordinal()])
        _write_trail(folder / day.isoformat(), audit_trail(floor.plan_orders(roster, [day], orders, rng), rng))


def write_floor(folder: Path, shape: floor.Floor, start: date, has_tape: bool, seed: int) -> None:
    """Writes a floor on which to try detection, a folder for each month. Abuse starts after a third of the nights."""
    rng = np.random.default_rng(seed)
    days = list(islice(trading_days(start), shape.nights))
    roster = floor.population(shape, days[len(days) // 3], rng)
    _write_reference(folder, roster)
    for month, its_days in groupby(days, lambda day: f"{day:%Y-%m}"):
        plan = pl.concat(floor.plan_day(shape, roster, day, rng) for day in its_days)
        trail = with_moving_market(audit_trail(plan, rng, entry_spread=0.15), rng)
        _write_trail(folder / month, {kind: rows for kind, rows in trail.items() if has_tape or kind != QUOTES.name})


def _write_trail(folder: Path, trail: dict[str, pl.DataFrame]) -> None:
    for name, rows in trail.items():
        _write(as_delivered(KINDS[name], rows), folder / f"{name}.csv")


def _write_reference(folder: Path, members: pl.DataFrame) -> None:
    told = pl.col("member_id", "role", "name", "firm", "planted", "activity", "^abuse_from$")
    _write(members.select(told), folder / "members.csv")
    classes = pl.DataFrame([row[:3] for row in CLASSES], schema=["root", "etf", "penny"], orient="row")
    _write(classes, folder / "classes.csv")


def _write(rows: pl.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S%.3f")
