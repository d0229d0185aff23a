"""The Advice C-2 fine-schedule report, as a page, a PDF and a workbook."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from pipeline import words
from pipeline.publish import tables
from pipeline.publish.casework_tables import DUE, STAGE
from pipeline.publish.common_tables import AGES_OUT, ASSESSED, ENTRY, ENTRY_DATE, PROJECTED, STATUS
from pipeline.publish.documents.pdf import Report
from pipeline.publish.gaps import Caveats, windows_of
from pipeline.publish.html import Page
from pipeline.publish.pages.orders import Scale, counting_period
from pipeline.publish.tables import CASE, MEMBER, OCCURRENCE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped
from pipeline.words import counted, dollars

TITLE = "Advice C-2 fine-schedule report"
MOST_OPEN_CASES_LISTED = 500  # a backlog beyond this would bury the fines that are due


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
    moves = [f"{words.listed(named)} {verb}{'s' * (len(named) == 1)}" for verb, named in changes.items() if named]
    was, now = (words.ordinal(adjustment[name]) for name in ("first_occurrence", "occurrence"))
    return f"Now the {now} occurrence, not the {was}: {'; '.join(moves)}."


def _now_due(adjustment: Row) -> Decimal | str:
    if adjustment["occurrence"] is None:
        return "Nothing"
    return words.referred_to(adjustment["referral_body"]) if adjustment["fine"] is None else Decimal(adjustment["fine"])


_FIRM = Column("Firm", lambda row: row["firm"] or "Not on file")
_TOTALS = [*tables.counts("confirmed"), tables.money("Assessed", "assessed"), *tables.counts("referred", "open")]
_TOTALS += [tables.money("Projected", "projected"), *tables.counts(projected_referrals="Projected referrals")]
_NEXT = [tables.count("Counting now", "counting"), tables.fine("The next would cost", "next_fine", "next_occurrence")]
_MEMBERS = [MEMBER, _FIRM, *_TOTALS, *_NEXT]
_ADVICE = Column("Advice", "advice")
_REFERRALS = [MEMBER, _FIRM, ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, _ADVICE, Column("Referred to", "referral_body")]
_FIRST_ASSESSED = tables.fine("First assessed", "first_fine", "first_occurrence")
ADJUSTMENTS = [CASE, MEMBER, _FIRST_ASSESSED, tables.money("Now due", _now_due), Column("Why", why_adjusted), _ADVICE]
_QUARTER = Column("Quarter", lambda entry: words.quarter(entry["occurred_on"]), style="date")
_CONFIRMED_ON = tables.dated("Confirmed on", "confirmed_on")
_QUARTERS = [_QUARTER, ENTRY_DATE, ENTRY, MEMBER, _FIRM, _CONFIRMED_ON, STATUS, OCCURRENCE, ASSESSED, _ADVICE]
_OF_A_MATTER = [MEMBER, tables.case_column("Case or reference", "case_id"), _ADVICE, STAGE]
_NOTICE, _PAID = Column("Notice", "notice_number", style="date"), tables.money("Paid", "paid")
OWED = [*_OF_A_MATTER, _NOTICE, DUE, ASSESSED, _PAID, tables.money("Owed", "owed")]
TO_REFUND = [*_OF_A_MATTER, ASSESSED, _PAID, tables.money("To refund", "to_refund")]
PENDING = [*_OF_A_MATTER, Column("Waits for its outcome", "pending"), _NOTICE, ASSESSED]
_BALANCES = [MEMBER, _FIRM, _ADVICE, tables.money("Owed", "owed"), tables.money("To refund", "to_refund")]
_OTHERS = [MEMBER, _ADVICE, ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, ASSESSED, PROJECTED, AGES_OUT]


def _tables(period: Graph, all_entries: list[Row], totals: list[Row], matters: list[Row], last: date) -> list[Table]:
    """The report's tables. Each advice has a ladder of its own, so no table adds the money of two."""
    entries, others = _of_c2_and_others(all_entries)
    members, other_members = _of_c2_and_others([row for row in totals if row["level"] == "member"])
    firms = [row for row in totals if row["level"] == "firm" and row["advice"] == "C-2"]
    moved, pending = period.rows("period_adjustments"), having("pending", matters)
    confirmed = sorted((e for e in all_entries if e["status"] == "confirmed"), key=lambda entry: entry["occurred_on"])
    occurrences = [MEMBER, ENTRY_DATE, ENTRY, STATUS, OCCURRENCE, ASSESSED, PROJECTED, _timeline(entries, last)]
    return [
        Table("members", "By member, Advice C-2", _MEMBERS, members, "No member has an occurrence or an open case."),
        Table("firms", "By firm, Advice C-2", [_FIRM, *_TOTALS], firms),
        Table("occurrences", "Occurrences, Advice C-2", [*occurrences, AGES_OUT], entries),
        Table("advices", "By member, other advices", [_ADVICE, *_MEMBERS], other_members),
        Table("others", "Occurrences, other advices", _OTHERS, others),
        Table("balances", "By member and advice", _BALANCES, _balances(matters), ""),
        Table("owed", "Fines not yet paid or waived", OWED, having("owed", matters), "Nothing is owed."),
        Table("refunds", "To refund", TO_REFUND, having("to_refund", matters), "Nothing is to refund."),
        Table(
            "pending", "Contests and referrals that are pending", PENDING, pending, "No contest or referral is pending."
        ),
        Table("referrals", "Referrals", _REFERRALS, [entry for entry in confirmed if entry["fine"] is None]),
        Table("adjustments", "Adjustments to confirmed fines", ADJUSTMENTS, moved, "No confirmed fine has moved."),
        Table("quarters", "Confirmed fines by quarter", _QUARTERS, confirmed),
    ]


def having(name: str, matters: list[Row]) -> list[Row]:
    return [matter for matter in matters if matter[name]]


def _balances(matters: list[Row]) -> list[Row]:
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


@dataclass(frozen=True)
class Period:
    """What a fine report covers. None sets no limit."""

    first: date | None = None
    last: date | None = None
    member_id: str | None = None

    @property
    def file_stem(self) -> str:
        dates = [self.first or "start", "to", self.last or "latest"] if self.first or self.last else []
        return "-".join(map(str, ["fines", *dates, *([words.file_name(self.member_id)] if self.member_id else [])]))


def page(view: View, period: Period) -> Page:
    last, stem = period.last or max(view.latest_date, period.first or date.min), period.file_stem
    with view.graph.given(first=period.first or date.min, last=last, member_id=period.member_id or "") as graph:
        every_total = graph.rows("period_totals", earliest=view.reach["earliest"])
        overall = [totals for totals in every_total if totals["level"] == "all"]
        lists_open = sum(totals["open"] for totals in overall) <= MOST_OPEN_CASES_LISTED
        entries = graph.rows("period_listing", with_open=lists_open)
        # A case that no longer counts may be dated after every record, and still have money on it.
        matters = graph.rows("period_matters", last=period.last or date.max)
        listed = _tables(graph, entries, every_total, matters, last)
    warnings = list(_warnings(view, period, entries, overall, last))
    advices = [totals for totals in overall if totals["advice"] == "C-2" or totals["confirmed"] or totals["open"]]
    for totals in advices:
        own = [matter for matter in matters if matter["advice"] == totals["advice"]]
        totals |= {name: sum(matter[name] for matter in own) for name in ("owed", "to_refund")}
    whose = f", member {period.member_id}" if period.member_id else ""
    subtitle = f"{words.day(period.first) if period.first else 'All records'} to {words.day(last)}{whose}"
    scope = _reach(view) + ("" if lists_open else " Open cases are too many to list here; the worklist has each one.")
    notes = _notes(view, last, [totals["advice"] for totals in advices])

    text: Row = {"title": TITLE, "subtitle": subtitle, "scope": scope, "notes": notes, "warnings": warnings}
    on_page = {"advices": advices, "referral_body": view.rulebook.on(last).referral_body, "stem": stem, "last": last}
    figures = [figure for totals in advices for figure in _figures(totals)]
    report = Report(view.procedure.letterhead, figures=figures, tables=listed, stamp=view.stamp, **text)
    documents: dict[str, Callable[[], bytes]] = {f"{stem}.xlsx": report.as_workbook, f"{stem}.pdf": report.as_pdf}
    return Page(f"{stem}.html", "fines.html", listed, text | on_page, documents=documents)


def _figures(totals: Row) -> list[tuple[str, str]]:
    assessed = f"{dollars(totals['assessed'])} in {counted(totals['confirmed'], 'confirmed case')}"
    projected = f"{dollars(totals['projected'])} in {counted(totals['open'], 'open case')}, if confirmed"
    return [
        (f"Advice {totals['advice']}, assessed", f"{assessed}; {counted(totals['referred'], 'referral')}"),
        ("Still owed", dollars(totals["owed"])),
        *([("To refund", dollars(totals["to_refund"]))] if totals["to_refund"] else []),
        ("Projected, not due", f"{projected}; {counted(totals['projected_referrals'], 'referral')}"),
    ]


def _reach(view: View) -> str:
    reach = view.reach
    starts = {"audit trail": reach["first_trade_date"], "history of occurrences": reach["first_occurred_on"]}
    said = [f"The {what} reaches back to {words.day(start)}." for what, start in starts.items() if start]
    return " ".join(said) or "No records are loaded yet."


def _notes(view: View, last: date, advices: list[str]) -> list[str]:
    rules = view.rulebook.on(last)
    schedules = []
    for advice, amounts in rules.fines.items():
        if advice in advices:
            rungs = ", ".join(f"{words.ordinal(place)} {dollars(fine)}" for place, fine in enumerate(amounts, 1))
            schedules.append(f"under Advice {advice}, {rungs}")
    return [
        "Assessed money is for cases that staff have confirmed. Projected money is what would be due if every open "
        "case were confirmed; an open case is no violation. The two are never added. Occurrences from history count "
        "on the ladder and are in neither.",
        f"The schedule on {words.day(last)}: {'; '.join(schedules)}. Any later occurrence goes to the "
        f"{rules.referral_body}, with no set amount. Each advice has a ladder of its own.",
        f"A case is one occurrence, unless staff join several, and counts for {counted(rules.lookback_years, 'year')}.",
    ]


def _warnings(view: View, period: Period, entries: list[Row], overall: list[Row], last: date) -> Iterator[str]:
    if changed := sorted(entry["reference"] for entry in entries if entry["needs_another_look"]):
        yield (
            f"The evidence of {counted(len(changed), 'confirmed case')} has changed since the decision: "
            f"{words.listed(changed)}. Each is marked “look again”, and is counted here until staff decide otherwise."
        )
    is_period_short, short_cases = overall[0]["is_period_short"], sum(totals["short_cases"] for totals in overall)
    if is_period_short or short_cases:
        whose = "The" if is_period_short else f"For {counted(short_cases, 'case')} the"
        yield (
            f"{whose} records reach back less than {counted(view.rulebook.on(last).lookback_years, 'year')}, only to "
            f"{words.day(view.reach['earliest'])}. An earlier occurrence that is not loaded would raise a fine."
        )
    looks_back_to, windows = None, []
    # An alert of the period's first date looks back before it, and further still if its member took few Snapshots.
    if period.first:
        looks_back_to = period.first - timedelta(view.rulebook.on(period.first).window_days - 1)
        windows = windows_of(view, [entry["reference"] for entry in entries])
    yield from Caveats.of(view).within((looks_back_to, period.last), *windows).warnings
