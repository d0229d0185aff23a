"""The two reports for regulators: uncontested fines by quarter, and the oversight report for an examiner."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Self

from pipeline import clock, words
from pipeline.errors import UsageError
from pipeline.publish import reviews, tables
from pipeline.publish.casework_tables import IN_ORDER, SETTINGS
from pipeline.publish.common_tables import FATES_OF_ROWS, cited
from pipeline.publish.documents.pdf import Report
from pipeline.publish.gaps import Caveats, named_dates, windows_of
from pipeline.publish.pages.overviews import USAGE, uptick_method, uptick_verdict
from pipeline.publish.tables import OCCURRENCE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import check_named, title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped
from pipeline.words import counted

_QUARTERLY_TITLE = "Quarterly report of uncontested fines"
_OVERSIGHT_TITLE = "Oversight report on floor surveillance"
_ON_PAPER = 25
_OF_THE_PERIOD = "trade_date between $first and $last"
# Those made since the period began, or in force from a date in it; and the parameters of the first config.
_CHANGES_OF_THE_PERIOD = """coalesce(effective <= $last, true)
    and if(status = 'first', not contains(setting, '.'), changed_on >= $first or effective >= $first)"""
_STATUSES = ("complete", "accepted", "incomplete", "missing")
_CHANGED = {"made": "Changed", "first": "First set", "proposed": "Proposed", "rejected": "Rejected"}


@dataclass(frozen=True)
class Quarter:
    year: int
    number: int

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"((?:19|20)[0-9]{2})[- ]?Q([1-4])", text.strip().upper())
        if not found:
            raise UsageError(f"{text} is not a quarter; write it as 2021Q1")
        return cls(int(found[1]), int(found[2]))

    @property
    def first(self) -> date:
        return date(self.year, self.number * 3 - 2, 1)

    @property
    def last(self) -> date:
        return (self.first + timedelta(days=95)).replace(day=1) - timedelta(days=1)

    def __str__(self) -> str:
        return f"{self.year}Q{self.number}"


def _conduct(row: Row) -> str:
    return "; ".join(map(title_of, row["checks"])) or row["finding"] or "Found by staff"


def _rule(view: View, row: Row) -> str:
    rules = (rule for check_id in row["checks"] for rule in cited(check_id, view.rulebook, row["trade_date"]))
    return "; ".join(dict.fromkeys(rules)) or f"Advice {row['advice']}"


def _since(row: Row) -> str:
    if row["disposition"] == "waived":
        return "Waived"
    if row["disposition"] in ("confirmed", "served"):
        return "Its notice was superseded"
    return "No response" if row["action"] == "no-response" else ""


def _outcome(row: Row) -> str:
    if row["action"] != "outcome":
        return {"waived": "Waived", "paid": "Pending; paid under protest"}.get(row["disposition"], "Pending")
    return "Overturned" if row["is_overturned"] else "Upheld" if row["decided_fine"] is None else "Amount set"


def _correction(row: Row) -> str:
    if row["is_overturned"]:
        return "Overturned"
    if row["status"] != "confirmed":
        return f"No longer counts: the case is {row['status']}"
    joined = f" with {row['lead_case_id']}" * (row["lead_case_id"] != row["case_id"])
    return f"Now listed{joined} in {words.quarter(row['happened_on'])}"


_FINE_COLUMNS = {
    "case": Column("Case", "case_id"),
    "member": Column("Member", words.member),
    "firm": Column("Firm", "firm"),
    "conduct": Column("Conduct", _conduct),
    "rule": Column("Rule", "rule"),
    "sanction": tables.fine("Sanction"),
    "occurrence": OCCURRENCE,
    "trade_date": tables.dated("Trade date", "trade_date"),
    "date": tables.dated("Date of disposition", "happened_on"),
}


_CORRECTIONS = [
    _FINE_COLUMNS["case"],
    _FINE_COLUMNS["member"],
    Column("Was listed in", lambda row: words.quarter(row["listed_on"]), style="date"),
    tables.money("At", "fine_before"),
    tables.fine("Stands at"),
    Column("Correction", _correction),
]


def quarterly_report(view: View, quarter: Quarter) -> dict[str, bytes]:
    procedure, limit = view.procedure, words.dollars(view.procedure.minor_fine_limit)
    period = {"first": quarter.first, "last": quarter.last}
    of_the_quarter = "where happened_on between $first and $last order by happened_on, case_id"
    rows = view.graph.rows("quarter_fines", of_the_quarter, **period)
    rows = [row | {"rule": _rule(view, row)} for row in rows]
    contested = [row for row in rows if row["is_contested"]]
    others = [row for row in rows if not row["is_contested"]]
    fined = [row for row in others if row["action"] != "outcome" and row["fine"] is not None]
    minor = [row for row in fined if row["fine"] <= procedure.minor_fine_limit]
    columns = [_FINE_COLUMNS[name] for name in procedure.quarterly_columns]
    if any(_since(row) for row in others):
        columns.append(Column("Remark", _since))
    contested_on = tables.dated("Contested or decided on", "happened_on")
    when_contested = [contested_on if column is _FINE_COLUMNS["date"] else column for column in columns]
    corrections = view.graph.rows("quarter_corrections", **period)
    apart = [row for row in others if row not in minor]
    listed = [
        Table("uncontested", f"Uncontested fines of up to {limit}", columns, minor),
        Table("above the limit", f"Apart: sanctions above {limit}, and referrals", columns, apart),
        Table("contested", "Apart: contested", [*when_contested, Column("Outcome", _outcome)], contested),
        Table("corrections", "Corrections to earlier quarters, not in the total", _CORRECTIONS, corrections),
    ]
    subtitle = f"{words.quarter(quarter.first)}: {words.day(quarter.first)} to {words.day(quarter.last)}"
    notes = [
        "Each occurrence is listed once, in the quarter of its latest disposition, at the amount that stands.",
        f"SEC Rule 19d-1(c)(2) has exchanges report uncontested fines of up to $2,500 quarterly. "
        f"The limit used here is {limit}.",
        "For the sanctions that stand apart, Rule 19d-1(c)(1) may call for prompt notice (82 FR 56291).",
    ]
    warnings = Caveats.of(view).within(*windows_of(view, [row["case_id"] for row in rows])).warnings
    total = f"{words.dollars(sum(row['fine'] for row in minor))} in {words.counted(len(minor), 'fine')}"
    figures = [("Uncontested", total)]
    report = Report(procedure.letterhead, _QUARTERLY_TITLE, subtitle, figures, warnings, listed, notes, view.date_stamp)
    return report.files(f"quarterly-{quarter}")


def _flagged(cases: Row) -> str:
    return "All cases" if cases["is_total"] else "; ".join(map(title_of, cases["checks"])) or "Opened by hand"


_STATUS = Column("Status", lambda row: words.sentence(row["status"].replace("held", "quarantined")))
_DAYS = [_STATUS, tables.count("Trade dates", "dates")]
_GAPS = [_STATUS, Column("Trade dates", lambda gap: named_dates(gap["dates"], words.day)), Column("Why", "why")]
_LOADS = [
    Column("Kind", lambda row: words.sentence(row["kind"] or "not known")),
    _STATUS,
    *tables.counts(files="Files", rows_read="Rows delivered"),
    *FATES_OF_ROWS,
]
_COVERAGE = [
    Column("Check", lambda row: "; ".join(map(title_of, row["checks"]))),
    Column("Result", lambda row: words.sentence(row["status"].replace("held", "waits for data"))),
    *tables.counts(dates="Dates", evaluated="Records tested", skipped="Skipped"),
    Column("Most often because", lambda row: words.sentence(row["why"])),
]
_ALERTS = [
    Column("Check", lambda row: title_of(row["check_id"])),
    Column("Kind", lambda row: words.sentence(check_named(row["check_id"]).kind)),
    *tables.counts("alerts", "instances", waiting="Not yet reviewed", closed="Closed", opened="Led to a case"),
    *tables.counts("dismissed", "cautioned", "confirmed", held="Also waiting for data"),
]
_CASES = [
    Column("Advice", "advice"),
    Column("What was flagged", _flagged),
    *tables.counts("cases", waiting="Open"),
    *tables.counts("dismissed", "cautioned", "confirmed", "referred"),
    *(tables.money(words.sentence(name), name) for name in ("assessed", "waived", "paid", "owed")),
    tables.money("To refund", "to_refund"),
]
_LATE = [column for column in reviews.CLOSED if column is not reviews.LATE and column.label != "Reason"]
_LATE.append(tables.dated("Recorded", "recorded_on"))
_WITHDRAWN = [
    *reviews.WAITING[:4],
    tables.dated("Raised", "raised_on"),
    tables.dated("Withdrawn", "closed_on"),
    Column("By", "reason"),
]
_WITHDRAWN_CAPTION = "Cases, alerts and listings that were withdrawn before a review"
_RUN = tables.count("Run", "run")
_CHANGES = [
    _RUN,
    tables.dated("On", "changed_on"),
    Column("What", lambda row: _CHANGED[row["status"]]),
    Column("Settings", "settings"),
    Column("By", lambda row: row["changed_by"] + " (system user)" * (not row["is_signed"])),
    Column("Reason", lambda row: row["reason"] or "None given"),
    Column("Approved by", "approved_by"),
    tables.count("Cases opened", lambda row: len(row["cases_opened"])),
    tables.count("Cases withdrawn", lambda row: len(row["cases_withdrawn"])),
    tables.count("Alerts withdrawn", "alerts_withdrawn"),
]


def oversight_report(view: View, first: date | None, last: date | None, quarter: Quarter | None) -> dict[str, bytes]:
    """The PDF and the workbook, for a quarter or else for a period. An open end is that of the records."""
    if quarter:
        first, last = quarter.first, quarter.last
    stem = f"oversight-{quarter}" if quarter else f"oversight-{first or 'start'}-to-{last or 'latest'}"
    (span,) = view.graph.column("day_statuses", "(min(trade_date), max(trade_date))")
    last = last or max(filter(None, [first, span[1], view.latest_date]))
    first = first or min(filter(None, [last, span[0], *view.graph.column("cases", "min(trade_date)")]))
    with view.graph.given(first=first, last=last) as period:
        listed = {table.name: table for table in _tables(period, first)}
    subtitle = f"Trade dates from {words.day(first)} to {words.day(last)}, as things stood on {words.day(view.today)}"
    figures = [*_figures(view, listed), ("Journal head", view.head or "None: no run has been made")]
    letterhead, warnings, notes = view.procedure.letterhead, _unwatched(span, first, last), _notes(view, listed)
    report = Report(letterhead, _OVERSIGHT_TITLE, subtitle, figures, warnings, list(listed.values()), notes, view.stamp)
    return report.files(stem)


def _tables(period: Graph, first: date) -> list[Table]:
    statuses = Counter(period.column("day_statuses", "status", f"where {_OF_THE_PERIOD}"))
    late, withdrawn, closed = (
        period.rows("reviews", f"where {_OF_THE_PERIOD} and ({condition}) {reviews.BY_DUE_DATE}")
        for condition in ("is_late or recorded_on > due_on", "outcome = 'withdrawn'", reviews.CLOSED_BY_STAFF)
    )
    of_the_months = "where first_day between $month and $last order by 1"
    months = period.rows("usage_months", of_the_months, month=first.replace(day=1))
    days = [{"status": status, "dates": statuses[status]} for status in _STATUSES]
    # Checks that fared alike share a row, so that one missing kind does not fill a page.
    alike = grouped(period.rows("oversight_coverage"), "status", "why", "dates", "evaluated", "skipped").values()
    coverage = [own[0] | {"checks": [row["check_id"] for row in own]} for own in alike]
    settings = period.rows("config_changes", f"where {_CHANGES_OF_THE_PERIOD} {IN_ORDER}")
    changes = [
        own[0] | {"settings": words.some(list(dict.fromkeys(row["setting"] for row in own)))}
        for own in grouped(settings, "seq").values()
    ]
    return [
        Table("dates", "Trade dates by status", _DAYS, days),
        Table("gaps", "Dates that are not complete, and who accepted them", _GAPS, period.rows("oversight_gaps")),
        Table("rows", "Rows delivered and loaded", _LOADS, period.rows("oversight_loads"), "No file came."),
        Table("checks", "Checks that did not run, or ran in part", _COVERAGE, coverage),
        Table("alerts", "Alerts by check, and their outcomes", _ALERTS, period.rows("oversight_alerts")),
        Table("cases", "Cases, and their money", _CASES, period.rows("oversight_cases")),
        Table("withdrawn", _WITHDRAWN_CAPTION, _WITHDRAWN, withdrawn, "None.", _ON_PAPER),
        Table("time to review", "Time to review", reviews.TOTALS, period.rows("review_totals"), "Nothing was raised."),
        Table("late", "Reviews that are or were late, or were recorded late", _LATE, late, "None.", _ON_PAPER),
        Table("closed", "Control alerts and listings that staff closed", reviews.CLOSED, closed, "None.", 10),
        Table("changes", "Changes of rules and settings", _CHANGES, changes, "None.", _ON_PAPER),
        Table("settings", "Each setting that they changed", [_RUN, *SETTINGS], settings, "None.", 2 * _ON_PAPER),
        Table("usage", "Snapshot usage", USAGE, months, "No Snapshot was taken in these months."),
    ]


def _figures(view: View, listed: dict[str, Table]) -> list[tuple[str, str]]:
    def total(table: str, column: str) -> int:
        return sum(row[column] for row in listed[table].rows)

    statuses = [f"{row['dates']:,} {row['status']}" for row in listed["dates"].rows if row["dates"]]
    made = [row for row in listed["changes"].rows if row["status"] == "made"]
    raised = {row["kind"]: row["raised"] - row["ended"] for row in listed["time to review"].rows}
    cases = sum(row["cases"] for row in listed["cases"].rows if row["is_total"])
    procedure, timed = view.procedure, partial(total, "time to review")
    return [
        ("Data", f"{counted(total('dates', 'dates'), 'trade date')}{': ' * bool(statuses)}{words.listed(statuses)}"),
        (
            "Raised",
            f"{counted(total('alerts', 'alerts'), 'alert')}, {counted(cases, 'case')} and "
            f"{counted(raised.get('listing', 0), 'watchlist listing')}; "
            f"{len(listed['withdrawn'].rows):,} more were raised and withdrawn",
        ),
        (
            "Review",
            f"{timed('reviewed'):,} done and {timed('ended'):,} withdrawn or explained, of which "
            f"{timed('closed_late'):,} late; {timed('waiting'):,} waiting, of which {timed('waiting_late'):,} late",
        ),
        (
            "Rules",
            f"{counted(len(made), 'change')}, "
            f"{sum(bool(row['approved_by'] and row['is_signed']) for row in made):,} approved by a second person; "
            f"{counted(sum(len(row['cases_withdrawn']) for row in made), 'case')} withdrawn by them",
        ),
        (
            "Second person",
            f"{'Needed' if procedure.second_approval else 'Not needed'} now to confirm a case; "
            f"{'needed' if procedure.approve_changes else 'not needed'} to change the rules",
        ),
        ("Uptick", uptick_verdict(listed["usage"].rows)),
    ]


def _unwatched(span: tuple[date | None, date | None], first: date, last: date) -> list[str]:
    """Of the trading days that have no status, since they lie outside the records."""
    start, end = span[0] or date.max, span[1] or date.min
    if outside := [day for day in clock.trading_days(first, last) if not start <= day <= end]:
        return [
            f"The records do not reach {counted(len(outside), 'trading day')} of this period, so nothing here covers "
            f"them: {named_dates(outside, words.day)}."
        ]
    return []


def _notes(view: View, listed: dict[str, Table]) -> list[str]:
    reaching_out = sum(row["files_reaching_out"] for row in listed["rows"].rows)
    (since,) = view.graph.column("review_terms", "min(set_on)")
    is_inherited = since and view.graph.rows("run_dates", "where run_on < $since limit 1", since=since)
    return [
        "Each figure can be worked out from an export: days, loads, coverage, alerts, cases, decisions, ledger, "
        "reviews --all, changes --all and usage. "
        "floorwatch audit --head proves that the head above is in the journal.",
        "Rows are those of whole files" + (f", with other dates in {reaching_out:,} of them." if reaching_out else "."),
        "An alert is one check, member and trade date. A case is a member's conduct alerts of one date, "
        "and has one fine. A check that a confirmation left out counts as dismissed. Paid is less any refund.",
        f"A review is due {counted(view.procedure.review_days, 'business day')} after it was raised; days to review "
        "are calendar days. A case that was reopened, or an alert that gained an instance once closed, counts again."
        + (f" What was raised before {words.day(since)} is due as if raised on that day." if is_inherited else ""),
        "Changes are those made since the period began, or in force from a date within it, and the parameters of the "
        "first config. The cases that a change opened or withdrew may be of any date.",
        "In SR-Phlx-2018-59 the Exchange undertook to watch for a significant uptick in improper usage. Months are "
        f"whole. {uptick_method(view)}",
    ]
