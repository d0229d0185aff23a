"""Suggests a layout or a source for a file whose header is not floorwatch's. Only a person applies it."""

import json
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import polars as pl

from pipeline.config.layouts import Layout, fold
from pipeline.errors import RefusedFileError
from pipeline.kinds import EXECUTIONS, KINDS, ORDERS, SNAPSHOTS, Kind, Need, Type
from pipeline.read.header import IncompleteHeaderError, symbol_parts, word_cells
from pipeline.read.inbox import InboxFile
from pipeline.read.sources.tables import SOURCE, Table, read_table
from pipeline.read.streams import Row, UnrecognisedFileError

_SYNONYMS = {
    "member_id": "member broker badge brokerid trader acronym",
    "order_id": "order orderno ordernumber ordid clordid ticket",
    "snapshot_id": "snapshot snapid snapshotno",
    "execution_id": "execid tradeid tradeno sequencenumber",
    "quantity": "qty size contracts volume tradesize",
    "price": "px tradeprice execprice limitprice",
    "symbol": "ticker osi series optionsymbol",
    "side": "buysell bs action",
    "bid": "bestbid bidprice bidpx",
    "ask": "bestask askprice askpx offer",
    "away_bid": "bestbid nbb",
    "away_ask": "bestask nbo",
    "origin": "capacity",
    "sequence": "sequencenumber seq seqno",
    "quoted_at": "quotedatetime quotetime quotetimestamp timestamp",
    "taken_at": "snapshottime snaptime takentime",
    "ended_at": "endtime",
    "submitted_at": "submittime exectime tradetime tradedatetime",
    "entered_at": "entrytime",
    "received_at": "receipttime receivetime",
    "reported_at": "reporttime",
    "outcome": "result",
}
_OTHER_ROOTS = ("underlying", "underlyingsymbol", "symbol", "ticker")
# Words of a column's name that mean the same. Nothing else that merely looks alike is a match: abid is no aon_bid.
_SAME_WORDS = {
    **dict.fromkeys(("no", "nbr", "num", "number"), "id"),
    **dict.fromkeys(("time", "ts", "timestamp", "datetime"), "at"),
    **{"px": "price", "qty": "quantity", "sz": "size", "offer": "ask", "cust": "customer", "ord": "order"},
    **{"exec": "execution", "snap": "snapshot", "rej": "reject"},
}

_NAME_OF_AN_EVENT = re.compile("event|action|type|state|status|msg|message|activity|transition")
_A_TIME = r"[0-9]{1,2}[:.][0-9]{2}[:.][0-9]{2}|^1[0-9]{9,18}$"
_A_DAY = r"^(20[0-9]{2}[-/]?[01][0-9][-/]?[0-3][0-9]|[0-9]{1,2}/[0-9]{1,2}/20[0-9]{2})$"
_MOST_EVENTS, _ROWS_LOOKED_AT = 12, 10_000


def suggestions_for(file: InboxFile, layout: Layout, refusal: RefusedFileError | None = None) -> list[str]:
    """What `check` advises for a file that would be refused, or that has rows which would be set aside."""
    if not isinstance(refusal, IncompleteHeaderError | UnrecognisedFileError | None):
        return []
    with suppress(RefusedFileError), tempfile.TemporaryDirectory(prefix="floorwatch-check-") as folder:
        if source := _suggest_source(read_table(file.path, file.name, layout, Path(folder, "table"))):
            advice = "It looks like a log of events. To read it, fill in each ?, and add this source to the config."
            return [f"\n{advice}\n\n{source}"]
    guess = "\nA mapping to start from. It is a guess: check each line, then add it to the config.\n\n"
    if isinstance(refusal, IncompleteHeaderError):
        mapping = _suggest_layout(file.name, refusal.header.names, refusal.header.kind)
        advice = "If those columns are in another file, a [[source]] can join the two."
        return [advice, guess + mapping] if mapping else [advice]
    if refusal is None:
        return []
    if mapping := _suggest_layout(file.name, refusal.names) or _suggest_column_names(file.name, refusal.top):
        return [guess + mapping]
    return ["Map its columns with a [[layout]] or, if it holds only a part of each record, read it with a [[source]]."]


def _suggest_layout(file_name: str, names: Sequence[str], kind: Kind | None = None) -> str | None:
    """A `[[layout]]` in TOML for these column names, with a line to fill in for each needed column without a match."""
    guesses = {candidate.name: guesses_for(candidate, names) for candidate in ([kind] if kind else KINDS.values())}

    def fit(name: str) -> tuple[float, int]:
        needed = KINDS[name].header
        found = len(guesses[name].keys() & needed)
        return found * found / len(needed), len(guesses[name])

    best = KINDS[max(guesses, key=fit)]
    found = guesses[best.name]
    has_its_time = not best.dated_by or best.dated_by[-1] in found
    if len(found) < 2 or not (kind or has_its_time or 2 * len(found.keys() & best.header) >= len(best.header)):
        return None
    lines = [*_opening(file_name), f'kind = "{best.name}"', "[layout.columns]"]
    for name, column in best.columns.items():
        if name in found and [fold(source) for source in found[name]] != [fold(name)]:
            lines.append(f"{name} = {_quoted(found[name] if len(found[name]) > 1 else found[name][0])}")
        elif name not in found and column.need is not Need.NOTHING:
            lines.append(f'# {name} = "?"  # needed: name its column, or give it a value under [layout.constants]')
    return "\n".join(lines)


def _suggest_column_names(file_name: str, top: Sequence[Row]) -> str | None:
    """A `[[layout]]` in TOML for a file that seems to have no header, because its first row looks like a record."""
    rows = [cells for _, cells in top if any(cells)]
    are_roots = (len(cells) == 1 and re.fullmatch(r"[A-Z][A-Z0-9.]{0,5}", cells[0].strip()) for cells in rows)
    if len(rows) > 1 and all(are_roots):
        lines = ['kind = "classes"', 'column_names = ["root"]', "[layout.constants]"]
        lines += [f'# {name} = "?"  # needed: true or false, for every root in the file' for name in ("etf", "penny")]
    elif rows and len(rows[0]) > 2 and word_cells(rows[0]) < len(rows[0]) and len(set(map(len, rows))) == 1:
        lines = [
            f'# The file seems to have no header. Name each column, or leave it as "": {_quoted(rows[0])[:300]}',
            f"# column_names = {_quoted([''] * len(rows[0]))}",
        ]
    else:
        return None
    return "\n".join([*_opening(file_name), *lines])


def _opening(file_name: str) -> list[str]:
    return ["[[layout]]", f"files = {pattern_for(file_name)}"]


def pattern_for(file_name: str) -> str:
    """In TOML, a pattern for this file and those of other nights."""
    return _quoted(re.sub(r"[0-9][0-9_-]{2,}[0-9]|[\[\]?]", "*", PurePosixPath(file_name).name))


def guesses_for(kind: Kind, names: Sequence[str]) -> dict[str, list[str]]:
    """Each of the kind's columns that some of these names stand for."""
    folded = {fold(name): name for name in names if fold(name)}
    found: dict[str, list[str]] = {}
    # Beside an expiry, a strike and a right, a column called symbol is most likely the root.
    root, *terms = symbol_parts(folded)
    root = next((name for name in (root, *_OTHER_ROOTS) if name in folded), root)
    if "symbol" in kind.columns and all(part in folded for part in (root, *terms)):
        found["symbol"] = [folded.pop(part) for part in (root, *terms)]
    likenesses = [(_likeness(column, folded[name]), column, name) for column in kind.columns for name in folded]
    for likeness, column, name in sorted(likenesses, reverse=True):
        if likeness and column not in found and name in folded:
            found[column] = [folded.pop(name)]
    for column, sources in found.items():
        if kind.columns[column].type is Type.TIME and re.search("(?<!date)time$", fold(sources[0])):
            dates = (fold(sources[0]).removesuffix("time") + "date", "tradedate", "date")
            sources[:0] = [folded[name] for name in dates if name in folded][:1]
    return found


def _likeness(column: str, name: str) -> int:
    if fold(name) == fold(column):
        return 3
    if fold(name) in _SYNONYMS.get(column, "").split():
        return 4 if fold(name).startswith("best") else 2  # beside a best_bid, a plain bid is one exchange's
    return int(_words_of(name) == _words_of(column))


def _words_of(name: str) -> list[str]:
    words = (word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+", name))
    return [_SAME_WORDS.get(word, word) for word in words]


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


@dataclass(frozen=True)
class _Log:
    key: str  # the column that has each record's id
    event: str
    events: list[str]
    opening: str | None  # the event with which nearly every record begins


def _suggest_source(table: Table) -> str | None:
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
    lines = ["select", *(f"    {column}" for column in columns), "from events as taken", "left join events as ended"]
    lines += [f"    on {same_record} and ended.{event} <> '{opening}'", f"where taken.{event} = '{opening}'"]
    return "\n".join(lines)


def _of_latest_events(log: _Log) -> str:
    return (
        f"-- {_name(log.event)} is one of: {', '.join(log.events)}\n"
        f"select * from events where {_name(log.event)} = '?'  -- the event that holds the finished record"
    )


def _holds(cells: pl.Series, pattern: str) -> bool:
    return bool(cells.count()) and cells.drop_nulls().str.contains(pattern).all()


def _name(column: str) -> str:
    return column if re.fullmatch("[a-z_][a-z0-9_]*", column) else '"' + column.replace('"', '""') + '"'
