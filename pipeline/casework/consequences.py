"""What a decision would do to the fines."""

from dataclasses import dataclass

from pipeline.casework.cases import require_cases
from pipeline.casework.decisions import Decision, after_deciding, refuse_if_not_allowed, terms_of
from pipeline.judge.baseline import Baseline
from pipeline.judge.conclusions import update_fines
from pipeline.models.graph import Graph
from pipeline.store.database import Row

_NO_ENTRY_YET = -1


@dataclass(frozen=True)
class Consequence:
    entry: Row | None  # the occurrence that it makes, if any
    moved: list[Row]  # the confirmed fines that it moves or ends


def consequence_of(graph: Graph, decision: Decision) -> Consequence:
    """Tries the decision on a copy of the ladder, and stores nothing."""
    cases = require_cases(graph, decision.case_ids, with_evidence=True)
    refuse_if_not_allowed(graph, decision, cases)
    terms, fines, baseline = terms_of([decision], cases, _NO_ENTRY_YET), graph.copy("fines"), Baseline.of(graph)
    with after_deciding(graph, terms) as decided, decided.given(fines=fines) as trial:
        update_fines(trial, baseline)
        entry = trial.first("case_occurrence", case_id=decision.case_id)
        moved = trial.rows("moved_fines", fines_before=graph.as_input("fines"))
    graph.forget_changes()
    graph.drop(fines, baseline.members, baseline.classes, baseline.ladder)
    return Consequence(entry, moved)
