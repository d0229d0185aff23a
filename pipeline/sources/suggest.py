"""Suggests a source for a file that looks like a log of events. Only a person applies it."""

import re
from dataclasses import dataclass

import polars as pl

from pipeline.config.layouts import fold
from pipeline.kinds import EXECUTIONS, ORDERS, SNAPSHOTS, Need
from pipeline.read.suggest import guesses_for, pattern_for
from pipeline.sources.tables import SOURCE, Table

_NAME_OF_AN_EVENT = re.compile("event|action|type|state|status|msg|message|activity|transition")
_A_TIME = r"[0-9]{1,2}[:.][0-9]{2}[:.][0-9]{2}|^1[0-9]{9,18}$"
_A_DAY = r"^(20[0-9]{2}[-/]?[01][0-9][-/]?[0-3][0-9]|[0-9]{1,2}/[0-9]{1,2}/20[0-9]{2})$"
_MOST_EVENTS, _ROWS_LOOKED_AT = 12, 10_000


@dataclass(frozen=True)
class _Log:
    key: str  # the column that has each record's id
    event: str
    events: list[str]
    opening: str | None  # the event with which nearly every record begins


def suggest_source(table: Table) -> str | None:
    """A `[[source]]` in TOML. What the file does not show, such as what an event means, is left as a ?."""
    rows = table.rows.drop(SOURCE).head(_ROWS_LOOKED_AT).collect()
    for kind in (SNAPSHOTS, EXECUTIONS, ORDERS):
        guesses = {name: own[0] for name, own in guesses_for(kind, rows.columns).items() if len(own) == 1}
        if (key := guesses.get(kind.identity[0])) and (log := _as_a_log(rows, key)):
            query = _of_snapshots(rows, log, guesses) if kind is SNAPSHOTS else _of_latest_events(log)
            return "\n".join(
                ["[[source]]", f"tables = {{ events = {pattern_for(table.file)} }}", f"{kind.name} = '''\n{query}\n'''"]
            )
    return None


def _as_a_log(rows: pl.DataFrame, key: str) -> _Log | None:
    """Finds the column of a few words that changes from row to row of one record."""
    for event in (name for name in rows.columns if name != key and _NAME_OF_AN_EVENT.search(fold(name))):
        events = rows[event].drop_nulls().unique(maintain_order=True).to_list()
        records = rows.select(key=key, event=event).drop_nulls().group_by("key").agg("event")["event"]
        is_changing = (records.list.n_unique() > 1).sum() * 2 > len(records)
        if is_changing and len(events) <= _MOST_EVENTS and all(re.fullmatch(r"[\w ./-]{1,40}", e) for e in events):
            opening = [e for e in events if (records.list.first() == e).sum() >= 0.9 * len(records)]
            return _Log(key, event, events, next(iter(opening), None))
    return None


def _of_snapshots(rows: pl.DataFrame, log: _Log, guesses: dict[str, str]) -> str:
    times = [name for name in rows.columns if name not in guesses.values() and _holds(rows[name], _A_TIME)]
    time, key, event = _name(times[0]) if len(times) == 1 else "?", _name(log.key), _name(log.event)
    opening, made = log.opening or "?", ("taken_at", "ended_at", "outcome")
    columns = [
        f"taken.{_name(guesses[name]) if name in guesses else '?'} as {name},"
        for name, column in SNAPSHOTS.columns.items()
        if name not in made and (name in guesses or column.need is not Need.NOTHING)
    ]
    columns += [
        f"taken.{time} as taken_at,",
        f"ended.{time} as ended_at,",
        f"case ended.{event}  -- each is executed, rejected, cancelled or expired",
        *(f"    when '{other}' then '?'" for other in log.events if other != opening),
        "end as outcome,",
        "[taken.source, ended.source] as source",
    ]
    # Ids may start again each day.
    days = [_name(name) for name in rows.columns if not rows[name].has_nulls() and _holds(rows[name], _A_DAY)]
    same_record = " and ".join(f"taken.{name} = ended.{name}" for name in (*(days if len(days) == 1 else []), key))
    return "\n".join(
        [
            "select",
            *(f"    {column}" for column in columns),
            "from events as taken",
            "left join events as ended",
            f"    on {same_record} and ended.{event} <> '{opening}'",
            f"where taken.{event} = '{opening}'",
        ]
    )


def _of_latest_events(log: _Log) -> str:
    return (
        f"-- {_name(log.event)} is one of: {', '.join(log.events)}\n"
        f"select * from events where {_name(log.event)} = '?'  -- the event that holds the finished record"
    )


def _holds(cells: pl.Series, pattern: str) -> bool:
    return bool(cells.count()) and cells.drop_nulls().str.contains(pattern).all()


def _name(column: str) -> str:
    return column if re.fullmatch("[a-z_][a-z0-9_]*", column) else '"' + column.replace('"', '""') + '"'
