"""What a decision or a step would do, as it is shown before it is recorded."""

import hashlib
import json
from dataclasses import dataclass

from pipeline.casework.cases import require_case
from pipeline.casework.consequences import consequences_of_decision, consequences_of_step
from pipeline.casework.steps import Step
from pipeline.casework.terms import Decision
from pipeline.render.view import View


@dataclass(frozen=True)
class Preview:
    action: str
    lines: list[str]
    basis: str  # what it was worked out from

    @property
    def token(self) -> str:
        """A hash of the lines. It comes back with the form, to prove that this very consequence was shown."""
        return hashlib.sha256(json.dumps([self.action, self.lines]).encode()).hexdigest()


def basis_of(view: View, act: Decision | Step) -> str:
    """A hash of the journal's head and the act. While it stays the same, so does the consequence."""
    return hashlib.sha256(f"{view.head} {act}".encode()).hexdigest()


def preview_of(view: View, act: Decision | Step, action: str) -> Preview | None:
    """What it would do. None for a decision on one case that makes no occurrence and ends none."""
    if isinstance(act, Step):
        lines = consequences_of_step(view.graph, view.procedure, act)
        return Preview(action, lines, basis_of(view, act))
    if act.decision != "confirm":
        case = require_case(view.graph, act.case_id)
        reaches_others = len(case["proposed_cases"] or []) > 1 and act.decision != "reopen"
        if case["status"] != "confirmed" and not reaches_others:
            return None
    return Preview(action, consequences_of_decision(view.graph, view.procedure, act), basis_of(view, act))
