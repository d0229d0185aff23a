"""The notice of a confirmed case, or from the fourth occurrence its referral."""

from pipeline.judge.checks import check_named
from pipeline.render import words
from pipeline.render.cases import EARLIER, FINDINGS, CaseFile
from pipeline.render.pdf import pdf
from pipeline.render.tables import Table
from pipeline.render.view import View

_FINDINGS_LISTED = 200
_ADVICES = {
    "C-1": "Options Floor Procedure Advice C-1 requires a Floor Broker who represents an order to make sure that at "
    "least one Registered Options Trader is in the trading crowd.",
    "C-2": "Options Floor Procedure Advice C-2 requires that orders be recorded in the floor's order system, fully and "
    "in time. It forbids using Snapshot to obtain favorable priority or trade-through conditions, or to avoid "
    "unfavorable ones.",
    "C-3": "Options Floor Procedure Advice C-3 requires a Floor Broker who handles an opening order for a Registered "
    "Options Trader to make sure that the trader knows its terms, and has initialled and time-stamped the ticket.",
}


def notice(view: View, file: CaseFile) -> bytes:
    case, decision = file.case, file.decisions[-1]
    rules = view.rulebook.on(case["trade_date"])
    checks = [check_named(check_id) for check_id in case["checks"]]
    advice, is_referral = case["advice"], case["fine"] is None
    member = ", ".join(filter(None, [words.member(case), case["firm"]]))
    years = words.counted(rules.lookback_years, "year")
    place = f"This is the {words.ordinal(case['occurrence'])} occurrence under Advice {advice} within {years}."
    outcome = (
        f"The schedule sets no amount: the case is referred to the {rules.referral_body}, which decides the sanction."
        if is_referral
        else f"The fine under the schedule is {words.dollars(case['fine'])}."
    )
    adjusted = ""
    if moved := file.adjustment:
        # A referral states no amount, not even a former one.
        first = (
            "as a fine"
            if is_referral
            else "as a referral"
            if moved["first_fine"] is None
            else f"at {words.dollars(moved['first_fine'])}"
        )
        adjusted = f"This case was first assessed {first}. {moved['why']}"
    version = file.alerts[0]["rulebook_version"]
    thresholds = (
        f"Times allowed and counts are thresholds for review, from rulebook {version}. Advice C-2 sets no number."
    )
    unlisted = len(file.instances) - _FINDINGS_LISTED
    data = {
        "title": f"Referral to the {rules.referral_body}" if is_referral else f"Notice of fine under Advice {advice}",
        "heading": [
            *([["To", rules.referral_body], ["Member", member]] if is_referral else [["To", member]]),
            ["Case", case["case_id"]],
            ["Trade date", words.day(case["trade_date"])],
            ["Confirmed", f"{words.day(words.wall_date(decision['decided_at']))}, by {decision['reviewer']}"],
        ],
        "outcome": f"{place} {outcome}",
        "adjusted": adjusted,
        "conduct": f"Surveillance staff found that the member {words.listed(check.conduct for check in checks)}.",
        "reason": decision["reason"],
        "advice": _ADVICES[advice],
        "rules": [[check.title, check.rule] for check in checks],
        "findings": Table("", "", FINDINGS[:-1], file.instances[:_FINDINGS_LISTED]).as_text(),
        "unlisted": f"{unlisted:,} more are in the case's evidence file." if unlisted > 0 else "",
        "thresholds": thresholds if advice == "C-2" else "",
        "earlier": Table("", "", EARLIER, file.earlier, "No earlier occurrence was counted.").as_text(),
        "ages_out": f"This occurrence no longer counts from {words.day(case['ages_out_on'])}.",
        "stamp": view.stamp,
    }
    return pdf("notice", data)
