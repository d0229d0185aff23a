"""An honest floor, and ways to spoil its exports."""

import random
from datetime import datetime, timedelta
from decimal import Decimal

from support.trail import DAY, Trail

TIMES = {
    "orders": ("received_at", "entered_at", "represented_at"),
    "snapshots": ("announced_at", "taken_at", "ended_at"),
    "executions": ("submitted_at", "reported_at", "processed_at"),
}


def floor(*days):
    """8 members with 12 orders a day. Three let their last 3 Snapshots expire, and trade the order a minute later."""
    trail = Trail()
    for day in days or [DAY]:
        chance = random.Random(day)
        trail.on(day)
        for turn in range(12):
            for member in range(8):
                trail.on(member=f"M{member}")
                trail.start += Decimal(chance.randint(0, 40_000)) / 1000 - 200
                name = f"{day[-2:]}-{member}-{turn}"
                if member < 3 and turn >= 9:
                    trail.drop(name).execution(name, name, 60)
                else:
                    trail.trade(name)
    return trail


def turn_of(row):
    return int(row["order_id"].rpartition("-")[2])


def changed(trail, kind, when=lambda _: True, **values):
    """Each value is a column's new text, or a function of its old one."""
    for row in filter(when, trail.rows[kind]):
        for column, value in values.items():
            if not callable(value):
                row[column] = value
            elif row[column]:
                row[column] = value(row[column])
    return trail


def later(**span):
    return lambda text: (datetime.fromisoformat(text) + timedelta(**span)).isoformat()


def moved(trail, kind, when=lambda _: True, **span):
    return changed(trail, kind, when, **dict.fromkeys(TIMES[kind], later(**span)))


def accused(site):
    return sorted(member for (member,) in site.table("cases", "member_id"))
