"""A trail as an order system keeps it: tickets and legs apart, a log of Snapshot events, and fills."""

from contextlib import closing

from pipeline.kinds import ORDERS
from pipeline.read.inbox import list_inbox
from pipeline.read.sources.reading import SetReader
from pipeline.read.sources.sets import find_sets
from support.models import settings_of
from support.trail import as_csv

TABLES = '{ tickets = "ticket_*.csv", legs = "leg_*.csv", events = "event_*.csv", fills = "fill_*.csv" }'
SOURCE = f"""
[[source]]
tables = {TABLES}
orders = "select * from tickets left join legs using (day, order_id)"
executions = "select * from fills"
snapshots = '''
select
    taken.* exclude (source), taken.time as taken_at, ended.time as ended_at, ended.event as outcome,
    [taken.source, ended.source] as source
from events as taken
left join events as ended on taken.day = ended.day and taken.snapshot_id = ended.snapshot_id and ended.event <> 'taken'
where taken.event = 'taken'
'''
"""


def as_tables(trail):
    """By the start of its file's name, the text of each table."""
    of_legs = [column.name for column in ORDERS.row]
    tickets, legs, events = {}, [], {}
    for order in trail.full("orders"):
        key = {"day": order["entered_at"][:10], "order_id": order["order_id"]}
        tickets[*key.values()] = key | {name: order[name] for name in order if name not in of_legs}
        legs.append(key | {name: order[name] for name in of_legs})
    for row in trail.full("snapshots"):
        key = {"day": row["taken_at"][:10], "snapshot_id": row["snapshot_id"]}
        ended = key | {"event": row.pop("outcome"), "time": row.pop("ended_at")}
        events[*key.values(), row["symbol"]] = key | {"event": "taken", "time": row.pop("taken_at")} | row
        events[*key.values()] = ended
    return {
        "ticket": as_csv(list(tickets.values())),
        "leg": as_csv(legs),
        "event": as_csv(list(events.values())) if events else "day,snapshot_id,event,time,order_id,member_id,symbol\n",
        "fill": trail.csv("executions"),
    }


def deliver(site, trail, text="20190314", but=()):
    for name, content in as_tables(trail).items():
        if name not in but:
            site.put(f"{name}_{text}.csv", content)


def read_set(folder, config, **files):
    """Each kind's Delivery, and each table's report, of one set. A file's name is its keyword, with _1.csv."""
    for name, content in files.items():
        (folder / f"{name}_1.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    reading = settings_of(config).reading
    (found,) = find_sets(list_inbox(folder, reading), reading)
    paths = {table: (file.name, file.path) for table, file in found.files.items()}
    with closing(SetReader(found.name, paths, found.layout, found.limits)) as reader:
        return reader.deliveries(), reader.reports()
