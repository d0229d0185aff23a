"""What is odd about a run's files, and accuses nobody."""

from collections.abc import Iterator

from pipeline.models.graph import Graph
from pipeline.render.view import grouped
from pipeline.render.words import counted, series, some
from pipeline.store.database import Row

_NAMED = 5
_LEAST_MISMATCHES = 5


def oddities(graph: Graph) -> Iterator[tuple[str, str]]:
    """The oddities, each as a file's name and a warning."""
    for found in graph.rows("odd_member_ids"):
        yield found["file"], _of_member_ids(found["ids"], found["lookalikes"])
    for found in graph.rows("whole_second_files"):
        yield (
            found["file"],
            "its times are whole seconds, while its executions have fractions. A submission within a second of its "
            "allowance may be judged wrongly; export the fractions",
        )
    yield from _of_records(graph)
    for tape in graph.rows("new_tapes"):
        if warning := _of_tape(tape):
            yield tape["file"], warning


def _of_records(graph: Graph) -> Iterator[tuple[str, str]]:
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


def _of_member_ids(ids: list[str], lookalikes: list[str | None]) -> str:
    more = f", and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
    if lookalikes[0] is None:
        return f"the roster lacks the member {', '.join(ids[:_NAMED])}{more}"
    pairs = ", ".join(f"{own!r} beside {other!r}" for own, other in zip(ids[:_NAMED], lookalikes, strict=False))
    return (
        f"a member id differs from another only in case, spaces or zeros: {pairs}{more}. "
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
