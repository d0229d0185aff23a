"""The Advice C-2 fine-schedule report, as a page, a PDF and a workbook."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

from pipeline import words
from pipeline.publish.documents.pdf import Report
from pipeline.publish.fine_tables import fine_rows, fine_tables
from pipeline.publish.gaps import Caveats, windows_of
from pipeline.publish.html import Page
from pipeline.publish.view import View
from pipeline.rules.graph import Graph
from pipeline.store.database import Row
from pipeline.words import counted, dollars

TITLE = "Advice C-2 fine-schedule report"
MOST_OPEN_CASES_LISTED = 500  # a backlog beyond this would bury the fines that are due


@dataclass(frozen=True)
class Period:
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
        advices = graph.rows("period_advices")
        lists_open = sum(totals["open"] for totals in advices) <= MOST_OPEN_CASES_LISTED
        rows = fine_rows(graph, lists_open, has_an_end=period.last is not None)
        warnings = [*_changed_evidence(graph), *_short_reach(view, graph, last)]
    warnings += Caveats.of(view).within(*_dates_rested_on(view, period, rows.entries)).warnings
    for totals in advices:
        own = [matter for matter in rows.matters if matter["advice"] == totals["advice"]]
        totals |= {name: sum(matter[name] for matter in own) for name in ("owed", "to_refund")}
    whose = f", member {period.member_id}" if period.member_id else ""
    subtitle = f"{words.day(period.first) if period.first else 'All records'} to {words.day(last)}{whose}"
    scope = _reach(view) + ("" if lists_open else " Open cases are too many to list here; the worklist has each one.")
    notes, listed = _notes(view, last, [totals["advice"] for totals in advices]), fine_tables(rows, last)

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


def _changed_evidence(graph: Graph) -> list[str]:
    changed = graph.column("period_entries", "reference", "where needs_another_look order by reference")
    if not changed:
        return []
    return [
        f"The evidence of {counted(len(changed), 'confirmed case')} has changed since the decision: "
        f"{words.listed(changed)}. Each is marked “look again”, and is counted here until staff decide otherwise."
    ]


def _short_reach(view: View, graph: Graph, last: date) -> list[str]:
    earliest, years = view.reach["earliest"], view.rulebook.on(last).lookback_years
    (short,) = graph.rows("period_reach", years=years, earliest=earliest)
    if not (short["is_period_short"] or short["cases"]):
        return []
    whose = "The" if short["is_period_short"] else f"For {counted(short['cases'], 'case')} the"
    return [
        f"{whose} records reach back less than {counted(years, 'year')}, only to {words.day(earliest)}. "
        "An earlier occurrence that is not loaded would raise a fine."
    ]


def _dates_rested_on(view: View, period: Period, entries: list[Row]) -> list[tuple[date | None, date | None]]:
    """An alert of the period's first date looks back before it, and further still if its member took few Snapshots."""
    if period.first is None:
        return [(None, period.last)]
    looks_back_to = period.first - timedelta(view.rulebook.on(period.first).window_days - 1)
    return [(looks_back_to, period.last), *windows_of(view, [entry["reference"] for entry in entries])]
