"""Whether a case has changed since someone looked at it."""

from pipeline.casework.cases import RefusedStepError, require_cases
from pipeline.judge.checks import title_of
from pipeline.models.graph import Graph
from pipeline.render import words
from pipeline.render.view import grouped
from pipeline.store.database import Row

_EVENTS = {
    "confirm": "confirmed it",
    "caution": "cautioned the member",
    "dismiss": "dismissed it",
    "reopen": "reopened it",
    "propose": "proposed to confirm it",
    "ask": "asked the member",
    "serve": "recorded that its notice was served",
    "answer": "recorded the member's answer",
    "accept": "recorded that the member accepts it",
    "contest": "recorded that the member contests it",
    "pay": "recorded its payment",
    "waive": "waived the fine",
    "no-response": "recorded that the member has not responded",
    "outcome": "recorded its outcome",
    "refund": "recorded a refund",
    "undo": "undid its last step or decision",
    "reinstate": "put its notice in force again",
    "supersede": "superseded its notice",
}


class StaleCaseError(RefusedStepError):
    """The case is no longer as the page showed it."""


def refuse_if_stale(graph: Graph, versions_seen: dict[str, str], seen_seq: int) -> None:
    """Raises if a case is not as someone saw it. `seen_seq` is the journal's last entry when they looked."""
    since = grouped(
        graph.rows("case_events_since", case_ids=list(versions_seen), seq=seen_seq, actions=list(_EVENTS)), "case_id"
    )
    for case_id, case in require_cases(graph, list(versions_seen)).items():
        changes = [_told(event) for event in since.get(case_id, [])]
        if not versions_seen[case_id].endswith(case["version"].partition("-")[2]):
            alerts = require_cases(graph, [case_id], with_evidence=True)[case_id]["alerts"]
            checks = words.listed(f"“{title_of(alert['check_id'])}”" for alert in alerts)
            now = f"is now {words.counted(case['instances'], 'instance')} of {checks}" if checks else "has vanished"
            changes.append(f"its evidence has changed, and {now}")
        if changes or versions_seen[case_id] != case["version"]:
            raise StaleCaseError(case_id, f"since this page was opened, {'; '.join(changes) or 'it was decided'}")


def _told(event: Row) -> str:
    said = f" (“{event['text']}”)" if event["text"] else ""
    return f"{event['done_by']} {_EVENTS[event['action']]}{said}"
