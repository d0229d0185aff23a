"""What a decision would do to the fines."""

from dataclasses import dataclass

from pipeline.casework.cases import require_cases
from pipeline.casework.decisions import Decision, refuse_if_not_allowed, try_on_the_ladder
from pipeline.judge.dates import begin_judging
from pipeline.judge.shadow import shadow
from pipeline.store.database import Database, Row

_NO_ENTRY_YET = -1


@dataclass(frozen=True)
class Consequence:
    entry: Row | None  # the occurrence that it makes, if any
    moved: list[Row]  # the confirmed fines that it moves or ends


def consequence_of(db: Database, decision: Decision) -> Consequence:
    """Leaves temporary tables in the place of cases and fines, so the caller must roll back."""
    begin_judging(db)
    cases = require_cases(db, decision.case_ids)
    refuse_if_not_allowed(db, decision, cases)
    db.execute("create temp table fines_before as from marked_fines where status = 'confirmed'")
    shadow(db, ("cases", "fines"), keeping="true")
    try_on_the_ladder(db, [decision], cases, _NO_ENTRY_YET)
    entries = db.query("casework/occurrence_of", case_id=decision.case_id)
    return Consequence(next(iter(entries), None), db.query("casework/moved_fines"))
