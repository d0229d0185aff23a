"""What a change is compared with, to tell which dates and fines it has made stale."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from pipeline.kinds import ORDERS
from pipeline.models.graph import Graph, Relation


@dataclass
class Baseline:
    """The roster, the classes and the ladder's entries as they were when the stored results were worked out."""

    members: Relation
    classes: Relation
    ladder: Relation
    redo: dict[str, Any]  # arguments that have cases and fines worked out again: such as `redo_from`

    @classmethod
    def of(cls, graph: Graph) -> Self:
        """Take it before anything is stored."""
        return cls(graph.copy("member_periods"), graph.copy("classes"), graph.copy("ladder_entries"), {})


def stale_dates(graph: Graph, baseline: Baseline) -> list[date]:
    changed = graph.db.changed_dates
    return graph.column(
        "stale_dates",
        "trade_date",
        "order by trade_date",
        changed_dates=sorted(set().union(*changed.values())),
        changed_order_dates=sorted(changed[ORDERS.name]),
        last_judged=graph.column("days", "max(trade_date)")[0],
        members_before=baseline.members,
        classes_before=baseline.classes,
    )
