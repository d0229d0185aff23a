"""The notice of a confirmed occurrence: a fine, or a referral. It states only what staff confirmed."""

from dataclasses import dataclass
from datetime import date

from pipeline.judge.checks import check_named
from pipeline.render import words
from pipeline.render.common_tables import AGES_OUT, ENTRY, ENTRY_DATE
from pipeline.render.documents.letters import addressee, listed_records
from pipeline.render.documents.pdf import pdf
from pipeline.render.pages.cases import BY_HAND, CaseFile
from pipeline.render.tables import OCCURRENCE, Table
from pipeline.render.view import View
from pipeline.store.database import Row

_ADVICES = {
    "C-1": "Options Floor Procedure Advice C-1 requires a Floor Broker who represents an order to make sure that at "
    "least one Registered Options Trader is in the trading crowd.",
    "C-2": "Options Floor Procedure Advice C-2 requires that orders be recorded in the floor's order system, fully and "
    "in time. It forbids using Snapshot to obtain favorable priority or trade-through conditions, or to avoid "
    "unfavorable ones.",
    "C-3": "Options Floor Procedure Advice C-3 requires a Floor Broker who handles an opening order for a Registered "
    "Options Trader to make sure that the trader knows its terms, and has initialled and time-stamped the ticket.",
}
_EARLIER = [ENTRY_DATE, ENTRY, OCCURRENCE, AGES_OUT]


@dataclass(frozen=True)
class Issue:
    number: str
    issued_on: date
    respond_by: date
    replaces: str | None


def notice(view: View, files: list[CaseFile], issue: Issue | None) -> bytes:
    """The PDF for the cases of one occurrence, the earliest first. Without an issue it is marked as a draft."""
    case, procedure = files[0].case, view.procedure
    is_referral = case["fine"] is None
    records = [record for file in files for record in _confirmed_records(file)]
    checks = [check_named(check_id) for check_id in sorted({record["check_id"] for record in records} - {BY_HAND})]
    data = {
        "title": f"Referral to the {case['referral_body']}"
        if is_referral
        else f"Notice of fine under Advice {case['advice']}",
        "letterhead": procedure.letterhead,
        "heading": _heading(files, issue),
        "outcome": _outcome(view, case),
        "replaces": _replacement(files[0], issue),
        "advice": _ADVICES[case["advice"]],
        "rules": [[check.title, check.rule] for check in checks],
        "conduct": _conduct(case, [check.conduct for check in checks]),
        "findings": list(dict.fromkeys(filter(None, (file.terms["finding"] for file in files)))),
        **listed_records(view, records),
        "thresholds": _thresholds(files) if case["advice"] == "C-2" and checks else "",
        "earlier": Table("", "", _EARLIER, files[0].earlier, "No earlier occurrence was counted.").as_text(),
        "ages_out": f"This occurrence no longer counts from {words.day(case['ages_out_on'])}.",
        "choices": _choices(view, case, issue),
        "contact": procedure.contact,
        "payment": procedure.payment if case["balance"] > 0 else [],
        "asks_for_a_reply": not (is_referral or _is_settled(case)),
        "signatory": [procedure.signatory],
        "stamp": f"Notice {issue.number}, case {case['case_id']}" if issue else view.stamp,
    }
    return pdf("notice", data)


def _is_settled(case: Row) -> bool:
    return bool(case["decided_fine"] is not None or case["disposition"] == "waived")


def _confirmed_records(file: CaseFile) -> list[Row]:
    only = file.terms["checks"]
    return [record for record in file.records if not only or record["check_id"] in (*only, BY_HAND)]


def _heading(files: list[CaseFile], issue: Issue | None) -> list[list[str]]:
    several = "s" if len(files) > 1 else ""
    return [
        ["Notice", issue.number if issue else "A draft: none had been issued"],
        *([["Date of issue", words.day(issue.issued_on)]] if issue else []),
        ["To", addressee(files[0].case)],
        [f"Case{several}", words.listed(file.case["case_id"] for file in files)],
        [f"Trade date{several}", "; ".join(words.day(file.case["trade_date"]) for file in files)],
    ]


def _outcome(view: View, case: Row) -> str:
    years = words.counted(view.rulebook.on(case["trade_date"]).lookback_years, "year")
    place = f"This is your {words.ordinal(case['occurrence'])} occurrence under Advice {case['advice']} within {years}."
    if case["decided_fine"] is not None:
        return f"{place} The fine, as decided, is {words.dollars(case['fine'])}."
    if case["fine"] is not None:
        return f"{place} The fine under the schedule is {words.dollars(case['fine'])}."
    why = "Staff have chosen not to apply the schedule" if case["is_referred"] else "The schedule sets no amount"
    return f"{place} {why}: the case is referred to the {case['referral_body']}, which decides the sanction."


def _replacement(file: CaseFile, issue: Issue | None) -> str:
    case, told = file.case, []
    if issue and issue.replaces:
        told += [f"This notice replaces notice {issue.replaces}.", file.adjustment["why"] if file.adjustment else ""]
    if case["disposition"] == "waived":
        told.append("What is unpaid of this fine has been waived.")
    if case["paid"]:
        left = case["balance"]
        rest = f"{words.dollars(left)} is left to pay" if left > 0 else f"{words.dollars(-left)} is due back to you"
        told.append(f"You have paid {words.dollars(case['paid'])}, so {rest if left else 'nothing is left to pay'}.")
    return " ".join(filter(None, told))


def _conduct(case: Row, conduct: list[str]) -> str:
    if conduct:
        return f"Surveillance staff found that you {words.listed(conduct)}."
    return f"Surveillance staff found that you did not comply with Advice {case['advice']}."


def _thresholds(files: list[CaseFile]) -> str:
    versions = sorted({alert["rulebook_version"] for file in files for alert in file.alerts})
    rulebook = f"rulebook {words.listed(versions)}"
    return f"Times allowed and counts are thresholds for review ({rulebook}). Advice C-2 sets no number."


def _choices(view: View, case: Row, issue: Issue | None) -> list[str]:
    by = words.day(issue.respond_by) if issue else "the date that the issued notice gives"
    if _is_settled(case):
        due = f" It is due by {words.day(case['due_on'])}." if case["due_on"] else ""
        left = (
            f"Pay {words.dollars(case['balance'])}.{due}"
            if case["balance"] > 0
            else "Nothing is payable under this notice."
        )
        return ["This matter has been disposed of, and no response is needed.", left]
    if case["fine"] is None:
        return [
            f"You may contest these findings. Send any statement in writing by {by}, quoting the notice's number.",
            "Nothing is payable under this notice.",
        ]
    days = words.counted(view.procedure.payment_days, "business day")
    what = f"the {words.dollars(case['balance'])} that is left" if case["paid"] else "it"
    return [
        f"Respond in writing by {by}, quoting the notice's number. You may use the form below.",
        f"If you accept the fine, pay {what} within {days} of accepting."
        if case["balance"] > 0
        else "Nothing is payable under this notice.",
        "You have the right to contest it instead. State your grounds; you need not pay while it is contested.",
    ]
