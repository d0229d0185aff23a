"""Whether a case has changed since someone looked at it."""

from pipeline.casework.cases import RefusedStepError, require_cases
from pipeline.render import words
from pipeline.store.database import Database, Row

_DEEDS = {
    "confirm": "confirmed it",
    "caution": "cautioned the member",
    "dismiss": "dismissed it",
    "reopen": "reopened it",
    "propose": "proposed to confirm it",
    "answer": "recorded the member's answer",
    "accept": "recorded that the member accepts it",
    "contest": "recorded that the member contests it",
    "pay": "recorded its payment",
    "waive": "waived the fine",
    "supersede": "superseded its notice",
}


class StaleCaseError(RefusedStepError):
    """The case is no longer as the page showed it."""


def refuse_if_stale(db: Database, versions_seen: dict[str, str], seen_seq: int) -> None:
    """`seen_seq` is the journal's last entry when they looked."""
    for case_id, case in require_cases(db, list(versions_seen)).items():
        deeds = db.query("casework/deeds_since", case_id=case_id, seq=seen_seq, deeds=list(_DEEDS))
        changes = [_told(deed) for deed in deeds]
        if not versions_seen[case_id].endswith(case["version"].partition("-")[2]):
            checks = words.listed(words.plain(alert["check_id"]) for alert in case["alerts"])
            now = f"is now {words.counted(case['instances'], 'instance')} of {checks}" if checks else "has vanished"
            changes.append(f"its evidence has changed, and {now}")
        if changes or versions_seen[case_id] != case["version"]:
            raise StaleCaseError(case_id, f"since this page was opened, {'; '.join(changes) or 'it was decided'}")


def _told(deed: Row) -> str:
    said = f" (“{deed['text']}”)" if deed["text"] else ""
    return f"{deed['done_by']} {_DEEDS[deed['deed']]}{said}"
