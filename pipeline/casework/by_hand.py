"""Opens a case that no conduct alert has raised."""

from datetime import date

from pipeline import clock
from pipeline.errors import UsageError, did_you_mean, refuse_unknown_member
from pipeline.record.change import Change
from pipeline.store.database import Database, Row


def open_by_hand(
    change: Change, member_id: str, day: date, advice: str, by: str, reason: str, records: list[str]
) -> str:
    """Each record is an id of that date, or DATE/ID. Returns the case's id."""
    db = change.db
    if not by or not reason:
        raise UsageError("opening a case needs a name (--by) and a reason (--reason)")
    if day > clock.today():
        raise UsageError(f"{day} is in the future")
    members = db.column(
        "select member_id from members union select member_id from member_days union select member_id from history"
    )
    refuse_unknown_member(member_id, members)
    case_id = str(db.value("select case_id_of($day, $member, $advice)", day=day, member=member_id, advice=advice))
    if status := db.value(
        "select status from cases where case_id = $case_id and status <> 'withdrawn'", case_id=case_id
    ):
        raise UsageError(f"there is a case {case_id} already, which is {status}; add a note to it, or reopen it")
    named = [record for text in dict.fromkeys(records) for record in _records_named(db, text, member_id, day, advice)]
    change.record_step(case_id, "open", by, text=reason, details={"records": named})
    db.execute("insert into changed_cases values ($case_id)", case_id=case_id)
    change.conclude([])
    return case_id


def _records_named(db: Database, text: str, member_id: str, case_date: date, advice: str) -> list[Row]:
    day, record_id = case_date, text
    written_date, slash, rest = text.partition("/")
    if slash and len(written_date) == len("YYYY-MM-DD"):
        try:
            day, record_id = date.fromisoformat(written_date), rest
        except ValueError:
            day, record_id = case_date, text
    if day > case_date:
        raise UsageError(f"{text} is dated after the case")
    own = [record for record in db.query("explain/records", day=day) if record["member_id"] == member_id]
    named = [record for record in own if record["record_id"] == record_id]
    if not named:
        hint = did_you_mean(record_id, [record["record_id"] for record in own[:5000]])
        raise UsageError(f"member {member_id} has no Snapshot, execution or order {record_id} on {day}{hint}")
    if rivals := db.query("casework/cases_naming", member_id=member_id, advice=advice, record=f"{day}/{record_id}"):
        raise UsageError(f"{record_id} is in case {rivals[0]['case_id']} already, and nothing is charged twice")
    return [
        {"trade_date": day, "record_kind": record["kind"], "record_id": record_id, "record_key": record["record_key"]}
        for record in named
    ]
