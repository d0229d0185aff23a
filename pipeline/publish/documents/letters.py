"""The letters to a member, and the notice of a confirmed occurrence, which states only what staff confirmed."""

from dataclasses import dataclass, replace
from datetime import date

from pipeline import words
from pipeline.publish.common_tables import AGES_OUT, ENTRY, ENTRY_DATE, cited, particulars_of, terms_of_record
from pipeline.publish.documents.pdf import can_be_printed, pdf
from pipeline.publish.html import finding
from pipeline.publish.pages.cases import BY_HAND, CaseFile
from pipeline.publish.tables import Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import PURPOSE, Check, check_named, title_of
from pipeline.store.database import Row

_RECORDS_LISTED = 200
_RECORDS = [
    Column("When", "when"),
    Column("Record", words.record),
    Column("Order", "order_id"),
    Column("Side, size and price", "terms", is_wide=True),
    Column("What the records show", "finding", is_wide=True),
]

_ADVICES = {
    "C-1": "Options Floor Procedure Advice C-1 requires a Floor Broker who represents an order to make sure that at "
    "least one Registered Options Trader is in the trading crowd.",
    "C-2": "Options Floor Procedure Advice C-2 requires that orders be recorded in the floor's order system, fully and "
    f"in time. It prohibits triggering Snapshot {PURPOSE}.",
    "C-3": "Options Floor Procedure Advice C-3 requires a Floor Broker who handles an opening order for a Registered "
    "Options Trader to make sure that the trader knows its terms, and has initialled and time-stamped the ticket.",
}
_TIMER = "A Snapshot is valid for {} seconds, and its trade is to be submitted as quickly as possible within them."
_NOTHING_TO_PAY = "Nothing is payable under this notice."
_LONGEST_ANSWER_QUOTED = 1000
_EARLIER = [ENTRY_DATE, replace(ENTRY, is_wide=True), AGES_OUT]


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


def add_tickets(view: View, *lists: list[Row]) -> None:
    """Gives the records that papers would list their `ticket`, in one query for all that lack it."""
    lacking = [record for records in lists for record in records[:_RECORDS_LISTED] if "ticket" not in record]
    found = particulars_of(view.graph, lacking)
    for record in lacking:
        record["ticket"] = found.get(record["record_key"])


def listed_records(view: View, records: list[Row]) -> Row:
    """The records for a paper: each with what a firm finds its ticket by, in the order in which they happened."""
    shown, rows = records[:_RECORDS_LISTED], []
    add_tickets(view, shown)
    for record in shown:
        own, findings = record["ticket"], record.get("instances", [record])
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


@dataclass(frozen=True)
class Issue:
    number: str
    issued_on: date
    due_on: date | None  # the day to respond by or, after an outcome, to pay by
    replaces: str | None
    outcome: Row | None = None  # the step that it tells of
    copy_note: str | None = None  # if it is drawn again, after its issue


def notice(view: View, files: list[CaseFile], issue: Issue | None) -> bytes:
    """The PDF for the cases of one occurrence, the earliest first. Without an issue it is marked as a draft."""
    case, procedure = files[0].case, view.procedure
    asks_for_a_reply = case["fine"] is not None and not _is_settled(case, issue)
    records = [record for file in files for record in _confirmed_records(file)]
    checks = [check_named(check_id) for check_id in sorted({record["check_id"] for record in records} - {BY_HAND})]
    timer = _TIMER.format(view.rulebook.on(case["trade_date"]).toml_value("timer_seconds"))
    data = {
        "title": _title(case, issue),
        "letterhead": procedure.letterhead,
        "heading": _heading(files, issue),
        "outcome": _outcome(view, case, issue),
        "replaces": _replacement(files[0], issue),
        "advice": _ADVICES[case["advice"]],
        "rules": [[c.title, "; ".join(cited(c.id, view.rulebook, case["trade_date"]))] for c in checks],
        "conduct": _conduct(case, checks),
        "answer": _answer(files, issue),
        "findings": list(dict.fromkeys(filter(None, (file.terms["finding"] for file in files)))),
        **listed_records(view, records),
        "window": " ".join(filter(None, (window_in_words(file, _confirmed_records(file)) for file in files))),
        "timer": timer if any(check.id == "slow_submission" for check in checks) else "",
        "earlier": Table("", "", _EARLIER, files[0].earlier, "No earlier occurrence was counted.").as_text(),
        "ages_out": f"This occurrence no longer counts from {words.day(case['ages_out_on'])}. {_next_rung(view, case)}",
        "choices": _choices(view, case, issue),
        "contact": procedure.contact,
        "payment": procedure.payment if case["balance"] > 0 else [],
        "asks_for_a_reply": asks_for_a_reply,
        "signatory": [procedure.signatory],
        "stamp": f"Notice {issue.number}, case {case['case_id']}" if issue else view.date_stamp,
    }
    return pdf("notice", data, is_archived=True)


def _is_settled(case: Row, issue: Issue | None) -> bool:
    return bool((issue and issue.outcome) or case["decided_fine"] is not None or case["disposition"] == "waived")


def _title(case: Row, issue: Issue | None) -> str:
    if case["fine"] is None:
        return f"Referral to the {case['referral_body']}"
    return f"Notice of {'outcome' if issue and issue.outcome else 'fine'} under Advice {case['advice']}"


def _confirmed_records(file: CaseFile) -> list[Row]:
    only = file.terms["checks"]
    return [record for record in file.records if not only or record["check_id"] in (*only, BY_HAND)]


def _heading(files: list[CaseFile], issue: Issue | None) -> list[list[str]]:
    several = "s" if len(files) > 1 else ""
    return [
        ["Notice", issue.number if issue else "A draft: none had been issued"],
        *([["Date of issue", words.day(issue.issued_on)]] if issue else []),
        *([["Copy", issue.copy_note]] if issue and issue.copy_note else []),
        ["To", addressee(files[0].case)],
        [f"Case{several}", words.listed(file.case["case_id"] for file in files)],
        [f"Trade date{several}", "; ".join(words.day(file.case["trade_date"]) for file in files)],
    ]


def _outcome(view: View, case: Row, issue: Issue | None) -> str:
    years = words.counted(view.rulebook.on(case["trade_date"]).lookback_years, "year")
    place = f"This is your {words.ordinal(case['occurrence'])} occurrence under Advice {case['advice']} within {years}."
    if issue and issue.outcome:
        place += f" The matter was decided on {words.day(issue.outcome['happened_on'])}."
        if case["decided_fine"] is None:
            return f"{place} The finding is upheld, and the fine under the schedule is {words.dollars(case['fine'])}."
    if case["decided_fine"] is not None:
        return f"{place} The fine, as decided, is {words.dollars(case['fine'])}."
    if case["fine"] is not None:
        return f"{place} The fine under the schedule is {words.dollars(case['fine'])}."
    why = "Staff have chosen not to apply the schedule" if case["is_referred"] else "The schedule sets no amount"
    return f"{place} {why}: the case is referred to the {case['referral_body']}, which decides the sanction."


def _replacement(file: CaseFile, issue: Issue | None) -> str:
    case, told = file.case, []
    if issue and issue.replaces:
        why = file.adjustment["why"] if file.adjustment and case["decided_fine"] is None else None
        told += [f"This notice replaces notice {issue.replaces}.", why or ""]
    if case["disposition"] == "waived":
        told.append("What is unpaid of this fine has been waived.")
    if case["paid"]:
        left = case["balance"]
        rest = f"{words.dollars(left)} is left to pay" if left > 0 else f"{words.dollars(-left)} is due back to you"
        told.append(f"You have paid {words.dollars(case['paid'])}, so {rest if left else 'nothing is left to pay'}.")
    return " ".join(filter(None, told))


def _conduct(case: Row, checks: list[Check]) -> str:
    if not checks:
        return f"Surveillance staff found that you did not comply with Advice {case['advice']}."
    found = f"Surveillance staff found that you {words.listed(check.conduct for check in checks)}."
    return found + f" They found that you triggered Snapshot {PURPOSE}." * any(c.turns_on_purpose for c in checks)


def _answer(files: list[CaseFile], issue: Issue | None) -> str:
    """What the member said when asked, if they were."""
    steps = sorted((s for file in files for s in file.steps if not s["undone_on"]), key=lambda step: step["seq"])
    asked, answers = ([step for step in steps if step["action"] == action] for action in ("ask", "answer"))
    if not asked:
        return ""
    told = [f"We asked for your account on {words.listed(dict.fromkeys(words.day(s['happened_on']) for s in asked))}."]
    for answer in answers:
        is_quoted = len(answer["text"]) <= _LONGEST_ANSWER_QUOTED and can_be_printed(answer["text"])
        noted = f", as we noted it: “{answer['text']}”" if is_quoted else "."
        told.append(f"Staff had your answer of {words.day(answer['happened_on'])}{noted}")
    if not answers:
        due_on = asked[-1]["due_on"]
        is_early = issue and due_on and issue.issued_on <= due_on
        told.append(
            f"Staff decided before your answer was due, on {words.day(due_on)}. You may give it with your response."
            if is_early
            else "No answer was received."
        )
    return " ".join(told)


def _next_rung(view: View, case: Row) -> str:
    rules, place = view.rulebook.on(max(case["trade_date"], view.latest_date)), case["occurrence"] + 1
    amounts = rules.fines[case["advice"]][place - 1 :]
    sanction = f"draws a fine of {words.dollars(amounts[0])}" if amounts else f"goes to the {rules.referral_body}"
    return f"A {words.ordinal(place)} occurrence within {words.counted(rules.lookback_years, 'year')} {sanction}."


def _choices(view: View, case: Row, issue: Issue | None) -> list[str]:
    by = words.day(issue.due_on) if issue and issue.due_on else "the date that the issued notice gives"
    if _is_settled(case, issue):
        due_on = issue.due_on if issue and issue.outcome else case["due_on"]
        due = f" It is due by {words.day(due_on)}." if due_on else ""
        left = f"Pay {words.dollars(case['balance'])}.{due}" if case["balance"] > 0 else _NOTHING_TO_PAY
        return ["This matter has been disposed of, and no response is needed.", left]
    if case["fine"] is None:
        return [
            f"You may contest these findings. Send any statement in writing by {by}, quoting the notice's number.",
            f"If you send nothing, the case goes to the {case['referral_body']} without your statement.",
            _NOTHING_TO_PAY,
        ]
    days = words.counted(view.procedure.payment_days, "business day")
    what = f"the {words.dollars(case['balance'])} that is left" if case["paid"] else "it"
    return [
        f"Respond in writing by {by}, quoting the notice's number. You may use the form below.",
        f"If you accept the fine, pay {what} within {days} of accepting." if case["balance"] > 0 else _NOTHING_TO_PAY,
        "You have the right to contest it instead. State your grounds; you need not pay while it is contested.",
        "If you do not respond by then, the fine stands as uncontested"
        + (f", and is due {days} after we record that." if case["balance"] > 0 else "."),
    ]
