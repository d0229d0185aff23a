"""Suggests a layout for a file whose header is not floorwatch's. Only a person applies it."""

import json
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from pipeline.config.layouts import fold
from pipeline.kinds import KINDS, Kind, Need, Type
from pipeline.read.header import Row, symbol_parts, word_cells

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


def suggest_layout(file_name: str, names: Sequence[str], kind: Kind | None = None) -> str | None:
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


def suggest_column_names(file_name: str, top: Sequence[Row]) -> str | None:
    """A `[[layout]]` in TOML for a file that seems to have no header, because its first row looks like a record."""
    rows = [cells for _, cells in top if any(cells)]
    if len(rows) > 1 and all(
        len(cells) == 1 and re.fullmatch(r"[A-Z][A-Z0-9.]{0,5}", cells[0].strip()) for cells in rows
    ):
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
