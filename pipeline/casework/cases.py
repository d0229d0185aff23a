"""Cases as casework finds them."""

import json

from pipeline.errors import UnknownCaseError, UsageError
from pipeline.models.graph import Graph
from pipeline.render.casework_tables import summary_of
from pipeline.store.database import Row


class RefusedStepError(UsageError):
    """The case does not allow this now. Nothing was recorded."""

    def __init__(self, case_id: str, why: str, column: str | None = None) -> None:
        super().__init__(f"case {case_id}: {why}")
        self.why = why
        self.column = column  # of a file of steps, if one cell is at fault


class NotYetError(RefusedStepError):
    """The step itself is sound, and can be taken once something else is done."""


def find_cases(graph: Graph, case_ids: list[str], with_evidence: bool = False) -> dict[str, Row]:
    """Those of these cases that exist, by id. Only a decision needs their evidence."""
    cases = graph.rows("cases_to_decide" if with_evidence else "case_states", case_ids=case_ids)
    return {case["case_id"]: case for case in cases}


def require_cases(graph: Graph, case_ids: list[str], with_evidence: bool = False) -> dict[str, Row]:
    cases = find_cases(graph, case_ids, with_evidence)
    for case_id in case_ids:
        if case_id not in cases:
            raise UnknownCaseError(case_id, graph.column("cases", "case_id"))
    return cases


def require_case(graph: Graph, case_id: str) -> Row:
    return require_cases(graph, [case_id])[case_id]


def history_of(graph: Graph, case: Row) -> list[Row]:
    """The events of the case, and of those that are one occurrence with it, oldest first."""
    events = graph.rows("occurrence_history", "where lead_case_id = $lead order by seq", lead=case["lead_case_id"])
    return [event | {"details": json.loads(event["details"] or "{}")} for event in events]


def case_summary(graph: Graph, case_id: str) -> str:
    """One line for whoever has just acted."""
    return summary_of(require_case(graph, case_id), graph.first("case_occurrence", case_id=case_id))
