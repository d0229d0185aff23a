"""Words each failed quality check with its remedy, and what is merely odd about a run's files."""

import math
from collections.abc import Iterator

from pipeline.rules.checks import title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped
from pipeline.words import counted, series, some

_ZONE = 'Set time_zone for the file, as in time_zone = "UTC" under a [[layout]] that names it'
_ONE_ZONE = "Export every time in one zone, or each with its offset; time_zone holds for a whole file"
_SCALE = "Set price_scale for the file if all its prices are in other units; else check columns and decimal_mark"
_MAPPING = "Check the export, and the file's columns and codes in the config"
REMEDIES = {
    "cut_to_the_day": "Export the column with its time of day, or name its date and time columns under columns",
    "cut_to_the_minute": "Export the column with seconds or, if these times are exact, set allow_whole_minutes",
    **dict.fromkeys(("column_hours_apart", "part_of_column_hours_apart"), _ONE_ZONE),
    "part_hours_apart": f"{_ONE_ZONE}. A fixed offset is wrong after a clock change",
    **dict.fromkeys(("hours_apart", "tape_hours"), _ZONE),
    "outside_hours": f"{_ZONE}. If the floor's hours differ, set trading_opens and trading_closes",
    **dict.fromkeys(("column_off_scale", "off_scale"), _SCALE),
    "unmatched_ids": "Export the ids alike in both files, as text, and check which column is named under columns",
    "unanswered": "Deliver the rest of the executions, or the whole file again, and check its dates",
    **dict.fromkeys(("fires_on_most", "fires_on_a_part", "fires_suddenly"), _MAPPING),
}

_LEAST_MISMATCHES = 5


def describe_failure(verdict: Row, is_first: bool, other_file: str) -> str:
    """A failure in words, as said of the verdict's first file or of its other one."""
    subject, figure = verdict["subject"], verdict["figure"]
    of_all = f"{verdict['suspects']:,} of {verdict['records']:,}"
    among = f"{verdict['suspects']:,}" if verdict["quality_check"].startswith("part_") else of_all
    match verdict["quality_check"]:
        case "cut_to_the_day":
            return f"{subject} is midnight in {of_all} records looked at: it has lost its time of day"
        case "cut_to_the_minute":
            return f"{subject} is on the minute in {of_all} records looked at, while their other times have seconds"
        case "column_hours_apart" | "part_of_column_hours_apart":
            return f"{subject} is {_hours(figure)} the record's other times in {among} records looked at"
        case "hours_apart" | "part_hours_apart":
            hours = _hours(figure if is_first else -figure)
            return f"its times are {hours} those of {other_file} in {among} related records looked at"
        case "unanswered" if is_first:
            return f"it has no execution for {of_all} submitted Snapshots of {other_file}"
        case "unanswered":
            return f"{other_file} has no execution for {of_all} of its submitted Snapshots"
        case "outside_hours":
            return f"{of_all} records looked at are far outside trading hours"
        case "tape_hours":
            return f"its quotes begin and end far from the open and the close on {of_all} dates"
        case "column_off_scale":
            return f"{subject} is {_times(figure)} the market on its own row in {of_all} records looked at"
        case "off_scale":
            times = _times(figure if is_first else 1 / figure)
            return f"its prices are {times} those of {other_file} in {of_all} related records looked at"
        case "unmatched_ids":
            return _unmatched(verdict, is_first, other_file, of_all)
    fires = f"the check “{title_of(subject)}” fires on {of_all} records"
    if verdict["quality_check"] == "fires_on_a_part":
        return f"{fires} {verdict['part']}, of most of their members"
    earlier = f"; on earlier nights it fired on {figure:.1%}" if verdict["quality_check"] == "fires_suddenly" else ""
    return f"{fires}, of most members{earlier}"


def _hours(ahead: float) -> str:
    hours = abs(round(ahead))
    return f"{hours} hour{'' if hours == 1 else 's'} {'ahead of' if ahead > 0 else 'behind'}"


def _times(ratio: float) -> str:
    power = 10 ** abs(round(math.log10(ratio)))
    return f"about {power:,} times" if ratio > 1 else f"about 1/{power:,} of"


def _unmatched(verdict: Row, is_first: bool, other_file: str, of_all: str) -> str:
    if is_first:
        told = f"{verdict['subject']} matches nothing in {other_file} in {of_all} records"
    else:
        told = f"{of_all} records of {other_file} do not find their {verdict['subject']} in it"
    if not (example := verdict.get("lookalike")):
        return told
    own, other = (example["id"], example["other_id"]) if is_first else (example["other_id"], example["id"])
    cause = "one export has written the ids as decimal numbers" if "." in own + other else "they are spelt differently"
    return f"{told}: {cause}, as {own} here and {other} there"


def quality_warnings(graph: Graph) -> Iterator[tuple[str, str]]:
    """The oddities, each as a file's name and a warning."""
    for found in graph.rows("odd_member_ids"):
        yield found["file"], _of_member_ids(found["ids"], found["lookalikes"])
    for found in graph.rows("whole_second_files"):
        yield (
            found["file"],
            "its times are whole seconds, while its executions have fractions. A submission within a second of its "
            "allowance may be judged wrongly; export the fractions",
        )
    for pair in graph.rows("disagreeing_files"):
        yield (
            pair["won"],
            f"it disagrees with {pair['lost']} on {counted(pair['records'], 'record')}, such as {pair['example']}. "
            f"Files of one run apply in the order of their paths, so {pair['won']} wins; if it is the wrong one, "
            "take it back with floorwatch retract",
        )
    for found in graph.rows("series_apart"):
        example = found["example"]
        yield (
            found["file"],
            f"the series of {counted(found['snapshots'], 'Snapshot')} differ from their order's: "
            f"{example['trade_date']}/{example['snapshot_id']} is in {series(example['symbol'])}, and its order in "
            f"{some([series(symbol) for symbol in example['order_symbols']])}. So the order cannot show it doomed. "
            "If a corporate action changed the series, deliver the orders again with the new symbols",
        )
    for found in graph.rows("placeholder_ids"):
        yield (
            found["file"],
            f"{found['orders']:,} orders replace {found['replaces']!r}, which is no order, so that links none of them. "
            f'If it means none, set "{found["replaces"]}" = "" under codes.replaces',
        )
    for file, namesakes in grouped(graph.rows("namesakes"), "file").items():
        pairs = some([f"{row['member_id']} has the name of {row['other_id']}" for row in namesakes])
        yield (
            str(file),
            f"{pairs}. Each id has its own ladder of fines. If they are one member, carry the earlier occurrences "
            "over: list them under the new id in a history file",
        )
    for tape in graph.rows("new_tapes"):
        if warning := _of_tape(tape):
            yield tape["file"], warning


def _of_member_ids(ids: list[str], lookalikes: list[str | None]) -> str:
    if lookalikes[0] is None:
        return f"the roster lacks the member {some(ids)}"
    pairs = some([f"{own!r} beside {other!r}" for own, other in zip(ids, lookalikes, strict=True)])
    return (
        f"a member id differs from another only in case, spaces or zeros: {pairs}. "
        "They count as two members, so an earlier occurrence can be missed; spell them alike, or map one under codes"
    )


def _of_tape(tape: Row) -> str | None:
    if tape["rows_read"] and not tape["rows_loaded"]:
        if not tape["dates_with_records"]:
            return "the tape meets no record: none is loaded for its dates. It is cut again when they come"
        return (
            "the tape meets no record: it quotes none of their series in time. "
            "Check that its symbol is the option's and not the stock's, and its time_zone"
        )
    if tape["mismatched"] >= _LEAST_MISMATCHES and tape["mismatched"] * 2 > tape["tested"]:
        cause = "Check its time_zone, and that it has every exchange"
        if tape["exchanges"] > 1:
            cause = (
                "If each row is the whole NBBO, its exchange column is the likely cause: leave that column unread, "
                'with exchange = "" under constants'
            )
        return f"{tape['mismatched']:,} of {tape['tested']:,} Snapshots do not match the tape. {cause}"
    return None
