"""The notice of a confirmed case, or from the fourth occurrence its referral."""

from pipeline.judge.checks import check_named
from pipeline.render import words
from pipeline.render.cases import EARLIER, FINDINGS, CaseFile
from pipeline.render.pdf import pdf
from pipeline.render.tables import Table
from pipeline.render.view import View

_FINDINGS_LISTED = 200


def notice(view: View, file: CaseFile) -> bytes:
    case, decision = file.case, file.decisions[-1]
    rules = view.rulebook.on(case["trade_date"])
    checks = [check_named(check_id) for check_id in case["checks"]]
    is_referral = case["fine"] is None
    member = ", ".join(filter(None, [words.member(case), case["firm"]]))
    years = words.counted(rules.lookback_years, "year")
    place = f"This is the {words.ordinal(case['occurrence'])} occurrence under Advice C-2 within {years}."
    outcome = (
        f"The schedule sets no amount: the case is referred to the {words.COMMITTEE}, which decides the sanction."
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
    unlisted = len(file.instances) - _FINDINGS_LISTED
    data = {
        "title": f"Referral to the {words.COMMITTEE}" if is_referral else "Notice of fine under Advice C-2",
        "heading": [
            *([["To", words.COMMITTEE], ["Member", member]] if is_referral else [["To", member]]),
            ["Case", case["case_id"]],
            ["Trade date", words.day(case["trade_date"])],
            ["Confirmed", f"{words.day(words.wall_date(decision['decided_at']))}, by {decision['reviewer']}"],
        ],
        "outcome": f"{place} {outcome}",
        "adjusted": adjusted,
        "conduct": f"Surveillance staff found that the member {words.listed(check.conduct for check in checks)}.",
        "reason": decision["reason"],
        "rules": [[check.title, check.rule] for check in checks],
        "findings": Table("", "", FINDINGS[:-1], file.instances[:_FINDINGS_LISTED]).as_text(),
        "unlisted": f"{unlisted:,} more are in the case's evidence file." if unlisted > 0 else "",
        "thresholds": f"Times allowed and counts are thresholds for review, from rulebook {version}. "
        "Advice C-2 itself sets no number.",
        "earlier": Table("", "", EARLIER, file.earlier, "No earlier occurrence was counted.").as_text(),
        "ages_out": f"This occurrence no longer counts from {words.day(case['ages_out_on'])}.",
        "stamp": view.stamp,
    }
    return pdf("notice", data)
