"""The letters that ask a member about a case or withdraw a fine, and what they share with the notice."""

from datetime import date

from pipeline.judge.checks import title_of
from pipeline.render import words
from pipeline.render.documents.pdf import pdf
from pipeline.render.html import finding
from pipeline.render.pages.cases import BY_HAND, CaseFile
from pipeline.render.particulars import particulars_of, terms_of_record
from pipeline.render.tables import Column, Table
from pipeline.render.view import View
from pipeline.store.database import Row

_RECORDS_LISTED = 200
_RECORDS = [
    Column("When", "when"),
    Column("Record", lambda record: f"{words.sentence(record['record_kind'][:-1])} {record['record_id']}"),
    Column("Order", "order_id"),
    Column("Side, size and price", "terms", is_wide=True),
    Column("What the records show", "finding", is_wide=True),
]


def letter(view: View, file: CaseFile, by: str, on: date, due_on: date, question: str) -> bytes:
    case = file.case
    records = [record for record in file.records if record["live_key"]]
    subjects = [title_of(check_id).lower() for check_id in case["checks"]]
    about = words.plain(f"They were selected by our review for {words.listed(subjects)}.") if subjects else ""
    lead = ["These are the records concerned.", about, window_in_words(file, records), "Times are New York time."]
    data = {
        "title": "Request for information",
        "letterhead": view.procedure.letterhead,
        "heading": [["Date", words.day(on)], ["To", addressee(case)], ["Our reference", case["case_id"]]],
        "opening": f"Surveillance staff are reviewing your trading up to {words.day(case['trade_date'])} under Options "
        f"Floor Procedure Advice {case['advice']}. No finding has been made, and we ask for your account first.",
        "question": question,
        "answer_by": f"Please answer in writing by {words.day(due_on)}, quoting our reference.",
        "records_lead": " ".join(filter(None, lead)),
        **listed_records(view, records),
        "contact": view.procedure.contact,
        "signatory": [by, view.procedure.signatory],
        "stamp": f"Case {case['case_id']}",
    }
    return pdf("letter", data, is_archived=True)


def overturning_letter(view: View, files: list[CaseFile], on: date) -> bytes:
    case, case_ids = files[0].case, [file.case["case_id"] for file in files]
    paid = f" The {words.dollars(case['paid'])} that you paid is due back to you." if case["paid"] > 0 else ""
    data = {
        "title": f"Notice of outcome under Advice {case['advice']}",
        "letterhead": view.procedure.letterhead,
        "heading": [["Date", words.day(on)], ["To", addressee(case)], ["Our reference", words.listed(case_ids)]],
        "outcome": f"This matter was decided on {words.day(on)}. The finding is overturned, and there is no fine.",
        "closing": f"It does not count as an occurrence. Nothing is payable, and no response is needed.{paid}",
        "contact": view.procedure.contact,
        "signatory": [view.procedure.signatory],
        "stamp": f"Case {case['case_id']}",
    }
    return pdf("overturning", data, is_archived=True)


def addressee(case: Row) -> str:
    return ", ".join(filter(None, [words.member(case), case["firm"]]))


def listed_records(view: View, records: list[Row]) -> Row:
    """The records for a paper: each with what a firm finds its ticket by, in the order in which they happened."""
    shown, rows = records[:_RECORDS_LISTED], []
    particulars = particulars_of(view.graph, shown)
    for record in shown:
        own, findings = particulars.get(record["record_key"]), record.get("instances", [record])
        at = words.to_the_millisecond(own["recorded_at"]) if own else None
        told = {"at": at or 0, "when": f"{words.day(record['trade_date'])}\n{words.time(at)}"}
        told |= {"order_id": own and own["order_id"], "terms": own and terms_of_record(own)}
        rows.append(record | told | {"finding": " ".join(finding(instance, True) for instance in findings)})
    rows.sort(key=lambda row: (row["trade_date"], row["at"], row["check_id"] == BY_HAND))
    unlisted = len(records) - len(shown)
    return {
        "records": Table("", "", _RECORDS, rows, "").as_text(),
        "unlisted": f"{unlisted:,} more are in the case's evidence file, which you may ask for." if unlisted else "",
    }


def window_in_words(file: CaseFile, records: list[Row]) -> str:
    """The days over which a repetition was counted, if any of these records of the case belongs to one."""
    checks = {record["check_id"] for record in records}
    if not any(alert["window_instances"] and alert["check_id"] in checks for alert in file.alerts):
        return ""
    first, last = (words.day(file.case[name]) for name in ("window_from", "trade_date"))
    days = words.counted(file.case["window_days"], "day")
    begins = file.case["records_from"]
    short = f" Our records begin on {words.day(begins)}." if begins and begins > file.case["window_from"] else ""
    return f"Repetition was counted over the {days} from {first} to {last}.{short}"
