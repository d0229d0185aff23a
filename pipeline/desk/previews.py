"""What a decision would do, in words."""

import hashlib
import json
from dataclasses import dataclass

from pipeline.casework.consequences import consequence_of
from pipeline.casework.decisions import Decision
from pipeline.judge.checks import title_of
from pipeline.render import words
from pipeline.render.view import View
from pipeline.store.database import Row


@dataclass(frozen=True)
class Preview:
    action: str
    lines: list[str]
    basis: str  # what it was worked out from

    @property
    def token(self) -> str:
        """A hash of the lines. It comes back with the form, to prove that this very consequence was shown."""
        return hashlib.sha256(json.dumps([self.action, self.lines]).encode()).hexdigest()


def basis_of(view: View, decision: Decision) -> str:
    """A hash of the journal's head and the decision. While it stays the same, so does the consequence."""
    return hashlib.sha256(f"{view.head} {decision}".encode()).hexdigest()


def preview_of(view: View, decision: Decision, action: str) -> Preview | None:
    """What the decision would do, or None if it makes no occurrence and moves no fine."""
    status = view.graph.column("cases", "status", "where case_id = $case_id", case_id=decision.case_id)
    if decision.decision != "confirm" and status != ["confirmed"]:
        return None
    consequence = consequence_of(view.graph, decision)
    lines = [_occurrence(consequence.entry) if consequence.entry else "The case no longer counts as an occurrence."]
    if decision.checks:
        lines.append(f"Only {words.listed(map(title_of, decision.checks))} will be confirmed.")
    if decision.with_cases:
        lines.append(f"{words.listed(decision.case_ids)} will be one occurrence.")
    lines += map(_moved, consequence.moved)
    if decision.decision == "confirm" and action != "approve" and view.procedure.second_approval:
        lines.append("It counts once a supervisor other than you approves it.")
    return Preview(action, lines, basis_of(view, decision))


def _occurrence(entry: Row) -> str:
    sanction = f"referred to the {entry['referral_body']}" if entry["fine"] is None else words.dollars(entry["fine"])
    return f"{words.ordinal(entry['occurrence'])} occurrence under Advice {entry['advice']}: {sanction}."


def _moved(fine: Row) -> str:
    before = words.sanction(fine["fine_before"], fine["referral_body"])
    now = words.sanction(fine["fine"], fine["referral_body"]) if fine["occurrence"] else "nothing"
    return f"The sanction of {fine['reference']} moves from {before} to {now}, and any notice of it is superseded."
