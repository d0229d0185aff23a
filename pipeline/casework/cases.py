"""Cases as casework finds them."""

from pipeline.errors import UsageError, did_you_mean
from pipeline.render.casework_tables import standing_of
from pipeline.store.database import Database, Row


class RefusedStepError(UsageError):
    """The case does not allow this now. Nothing was recorded."""

    def __init__(self, case_id: str, why: str) -> None:
        super().__init__(f"case {case_id}: {why}")
        self.why = why


def find_cases(db: Database, case_ids: list[str]) -> dict[str, Row]:
    db.execute("create or replace temp table wanted_cases as select unnest($ids::varchar[]) as case_id", ids=case_ids)
    return {case["case_id"]: case for case in db.query("casework/to_decide")}


def require_cases(db: Database, case_ids: list[str]) -> dict[str, Row]:
    cases = find_cases(db, case_ids)
    for case_id in case_ids:
        if case_id not in cases:
            hint = did_you_mean(case_id, db.column("select case_id from cases"))
            raise UsageError(f"there is no case {case_id}{hint}")
    return cases


def require_case(db: Database, case_id: str) -> Row:
    return require_cases(db, [case_id])[case_id]


def standing_of_case(db: Database, case_id: str) -> str:
    """One line for whoever has just acted."""
    entry = next(iter(db.query("casework/occurrence_of", case_id=case_id)), None)
    return standing_of(require_case(db, case_id), entry)
