"""The tables of the fine report, over the period that sql/pages/fine_period.sql has set."""

from datetime import date
from decimal import Decimal

from pipeline.render import drawings, tables, words
from pipeline.render.common_tables import AGES_OUT, ASSESSED, ENTRY, ENTRY_DATE, PROJECTED, STATUS
from pipeline.render.tables import CASE, MEMBER, OCCURRENCE, Column, Table
from pipeline.render.view import grouped
from pipeline.store.database import Database, Row


def why_adjusted(adjustment: Row) -> str:
    if adjustment["occurrence"] is None:
        return f"The case is now {adjustment['status']}."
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
    return words.sanction(None) if adjustment["fine"] is None else Decimal(adjustment["fine"])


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
_REFERRALS = [MEMBER, _FIRM, ENTRY_DATE, ENTRY, STATUS, OCCURRENCE]
_FIRST_ASSESSED = tables.fine("First assessed", "first_fine", "first_occurrence")
_ADJUSTMENTS = [CASE, MEMBER, _FIRST_ASSESSED, tables.money("Now due", _now_due), Column("Why", why_adjusted)]
_QUARTER = Column("Quarter", lambda entry: words.quarter(entry["occurred_on"]), style="date")
_CONFIRMED_ON = tables.dated("Confirmed on", lambda entry: words.wall_date(entry["confirmed_at"]))
_QUARTERS = [_QUARTER, ENTRY_DATE, ENTRY, MEMBER, _FIRM, _CONFIRMED_ON, STATUS, OCCURRENCE, ASSESSED]
_OTHERS = [MEMBER, Column("Advice", "advice"), ENTRY_DATE, ENTRY, OCCURRENCE, tables.fine("By its schedule"), AGES_OUT]


def fine_tables(db: Database, last: date, with_open_cases: bool) -> list[Table]:
    query = "from period_entries where status <> 'open' or $with_open order by member_id, advice, place"
    by_advice = grouped(db.rows(query, with_open=with_open_cases), "advice")
    entries = by_advice.pop("C-2", [])
    others = [entry for of_advice in by_advice.values() for entry in of_advice]
    confirmed = sorted((e for e in entries if e["status"] == "confirmed"), key=lambda entry: entry["occurred_on"])
    referred = [entry for entry in confirmed if entry["fine"] is None]
    members, adjustments = db.query("pages/fine_members"), db.query("pages/fine_adjustments")
    occurrences = [MEMBER, ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, ASSESSED, PROJECTED, _timeline(entries, last)]
    return [
        Table("members", "By member", _MEMBERS, members, "No member has an occurrence or an open case."),
        Table("firms", "By firm", [_FIRM, *_TOTALS], db.rows("from period_totals where level = 'firm' order by firm")),
        Table("occurrences", "Occurrences", [*occurrences, AGES_OUT], entries),
        Table("referrals", f"Referrals to the {words.COMMITTEE}", _REFERRALS, referred),
        Table(
            "adjustments", "Adjustments to confirmed fines", _ADJUSTMENTS, adjustments, "No confirmed fine has moved."
        ),
        Table("quarters", "Confirmed fines by quarter", _QUARTERS, confirmed),
        Table("others", "Other advices, from history", _OTHERS, others),
    ]


def _timeline(entries: list[Row], last: date) -> Column:
    span = [day.toordinal() for entry in entries for day in (entry["occurred_on"], entry["ages_out_on"])]
    days = drawings.Scale(min(span, default=0), max([*span, last.toordinal()]), 1, 199)
    return Column("While it counts", lambda entry: drawings.counting_period(entry, days, last), style="drawing")
