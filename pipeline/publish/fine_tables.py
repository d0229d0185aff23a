"""The tables of the fine report, for one period."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pipeline import words
from pipeline.publish import tables
from pipeline.publish.casework_tables import DUE, STAGE
from pipeline.publish.common_tables import AGES_OUT, ASSESSED, ENTRY, ENTRY_DATE, PROJECTED, STATUS
from pipeline.publish.pages.orders import Scale, counting_period
from pipeline.publish.tables import CASE, MEMBER, OCCURRENCE, Column, Table
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped


def why_adjusted(adjustment: Row) -> str:
    if adjustment["occurrence"] is None:
        is_joined = adjustment["status"] == "confirmed"
        return f"The case is now {'one occurrence with an earlier one' if is_joined else adjustment['status']}."
    if adjustment["decided_fine"] is not None:
        return "The outcome of its contest or referral has set the amount."
    if adjustment["is_referred"]:
        return f"Staff have referred it to the {adjustment['referral_body']}."
    if adjustment["occurrence"] == adjustment["first_occurrence"]:
        return "The fine schedule was changed."
    changes = {"now count": adjustment["now_counts"], "no longer count": adjustment["no_longer_counts"]}
    moves = [
        f"{words.listed(entries)} {verb}{'s' * (len(entries) == 1)}" for verb, entries in changes.items() if entries
    ]
    was, now = (words.ordinal(adjustment[name]) for name in ("first_occurrence", "occurrence"))
    return f"Now the {now} occurrence, not the {was}: {'; '.join(moves)}."


def _now_due(adjustment: Row) -> Decimal | str:
    if adjustment["occurrence"] is None:
        return "Nothing"
    return words.referred_to(adjustment["referral_body"]) if adjustment["fine"] is None else Decimal(adjustment["fine"])


_FIRM = Column("Firm", lambda row: row["firm"] or "Not on file")
_TOTALS = [
    tables.count("Confirmed", "confirmed"),
    tables.money("Assessed", "assessed"),
    tables.count("Referred", "referred"),
    tables.count("Open", "open"),
    tables.money("Projected", "projected"),
    tables.count("Projected referrals", "projected_referrals"),
]
_NEXT = [tables.count("Counting now", "counting"), tables.fine("The next would cost", "next_fine", "next_occurrence")]
_MEMBERS = [MEMBER, _FIRM, *_TOTALS, *_NEXT]
_ADVICE = Column("Advice", "advice")
_REFERRALS = [MEMBER, _FIRM, ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, _ADVICE, Column("Referred to", "referral_body")]
_FIRST_ASSESSED = tables.fine("First assessed", "first_fine", "first_occurrence")
ADJUSTMENTS = [CASE, MEMBER, _FIRST_ASSESSED, tables.money("Now due", _now_due), Column("Why", why_adjusted), _ADVICE]
_QUARTER = Column("Quarter", lambda entry: words.quarter(entry["occurred_on"]), style="date")
_CONFIRMED_ON = tables.dated("Confirmed on", "confirmed_on")
_QUARTERS = [_QUARTER, ENTRY_DATE, ENTRY, MEMBER, _FIRM, _CONFIRMED_ON, STATUS, OCCURRENCE, ASSESSED, _ADVICE]
_OF_A_MATTER = [MEMBER, Column("Case or reference", "case_id", link=CASE.link, style="date"), _ADVICE, STAGE]
_NOTICE, _PAID = Column("Notice", "notice_number", style="date"), tables.money("Paid", "paid")
OWED = [*_OF_A_MATTER, _NOTICE, DUE, ASSESSED, _PAID, tables.money("Owed", "owed")]
TO_REFUND = [*_OF_A_MATTER, ASSESSED, _PAID, tables.money("To refund", "to_refund")]
PENDING = [*_OF_A_MATTER, Column("Waits for its outcome", "pending"), _NOTICE, ASSESSED]
_BALANCES = [MEMBER, _FIRM, _ADVICE, tables.money("Owed", "owed"), tables.money("To refund", "to_refund")]
_OTHERS = [MEMBER, _ADVICE, ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, ASSESSED, PROJECTED, AGES_OUT]


@dataclass(frozen=True)
class FineRows:
    entries: list[Row]
    members: list[Row]
    firms: list[Row]
    matters: list[Row]
    adjustments: list[Row]


def fine_rows(period: Graph, with_open_cases: bool, has_an_end: bool) -> FineRows:
    return FineRows(
        entries=period.rows("period_listing", with_open=with_open_cases),
        members=period.rows("period_members"),
        firms=period.rows("period_totals", "where level = 'firm' and advice = 'C-2' order by firm"),
        # A case that no longer counts may be dated after every record, and still have money on it.
        matters=period.rows("period_matters", **({} if has_an_end else {"last": date.max})),
        adjustments=period.rows("period_adjustments"),
    )


def fine_tables(rows: FineRows, last: date) -> list[Table]:
    """The report's tables. Each advice has a ladder of its own, so no table adds the money of two."""
    entries, others = _of_c2_and_others(rows.entries)
    members, other_members = _of_c2_and_others(rows.members)
    confirmed = sorted((e for e in rows.entries if e["status"] == "confirmed"), key=lambda entry: entry["occurred_on"])
    referred = [entry for entry in confirmed if entry["fine"] is None]
    occurrences = [MEMBER, ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, ASSESSED, PROJECTED, _timeline(entries, last)]
    return [
        Table("members", "By member, Advice C-2", _MEMBERS, members, "No member has an occurrence or an open case."),
        Table("firms", "By firm, Advice C-2", [_FIRM, *_TOTALS], rows.firms),
        Table("occurrences", "Occurrences, Advice C-2", [*occurrences, AGES_OUT], entries),
        Table("advices", "By member, other advices", [_ADVICE, *_MEMBERS], other_members),
        Table("others", "Occurrences, other advices", _OTHERS, others),
        Table("balances", "By member and advice", _BALANCES, by_member(rows.matters), ""),
        Table("owed", "Fines not yet paid or waived", OWED, having("owed", rows.matters), "Nothing is owed."),
        Table("refunds", "To refund", TO_REFUND, having("to_refund", rows.matters), "Nothing is to refund."),
        Table(
            "pending",
            "Contests and referrals that are pending",
            PENDING,
            having("pending", rows.matters),
            "No contest or referral is pending.",
        ),
        Table("referrals", "Referrals", _REFERRALS, referred),
        Table(
            "adjustments",
            "Adjustments to confirmed fines",
            ADJUSTMENTS,
            rows.adjustments,
            "No confirmed fine has moved.",
        ),
        Table("quarters", "Confirmed fines by quarter", _QUARTERS, confirmed),
    ]


def having(name: str, matters: list[Row]) -> list[Row]:
    return [matter for matter in matters if matter[name]]


def by_member(matters: list[Row]) -> list[Row]:
    """What each member owes, and what is to refund. The one is never taken off the other."""
    members = grouped(having("balance", matters), "advice", "member_id").values()
    return [own[0] | {name: sum(matter[name] for matter in own) for name in ("owed", "to_refund")} for own in members]


def _of_c2_and_others(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    others = sorted((row for row in rows if row["advice"] != "C-2"), key=lambda row: row["advice"])
    return [row for row in rows if row["advice"] == "C-2"], others


def _timeline(entries: list[Row], last: date) -> Column:
    span = [day.toordinal() for entry in entries for day in (entry["occurred_on"], entry["ages_out_on"])]
    days = Scale(min(span, default=0), max([*span, last.toordinal()]), 1, 199)
    return Column("While it counts", lambda entry: counting_period(entry, days, last), style="drawing")


def already_fined(reference: str) -> str:
    """Why an open case cannot be confirmed."""
    return (
        f"the history lists this occurrence as {reference}, so the member has been fined for it. Dismiss the case. If "
        "that row is wrong, deliver it again with void set to true, and afterwards decide the case anew"
    )
