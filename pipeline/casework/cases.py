"""Cases as casework finds them."""

from pipeline.errors import UnknownCaseError, UsageError
from pipeline.models.graph import Graph
from pipeline.render.casework_tables import summary_of
from pipeline.store.database import Row


class RefusedStepError(UsageError):
    """The case does not allow this now. Nothing was recorded."""

    def __init__(self, case_id: str, why: str) -> None:
        super().__init__(f"case {case_id}: {why}")
        self.why = why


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


def case_summary(graph: Graph, case_id: str) -> str:
    """One line for whoever has just acted."""
    return summary_of(require_case(graph, case_id), graph.first("case_occurrence", case_id=case_id))
