"""What is odd about a run's files, and accuses nobody."""

from collections.abc import Iterator

from pipeline.models.graph import Graph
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
    for tape in graph.rows("new_tapes"):
        if warning := _of_tape(tape):
            yield tape["file"], warning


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
