"""The quarterly report of uncontested fines, by the date of their disposition."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

from pipeline import words
from pipeline.errors import UsageError
from pipeline.publish import tables
from pipeline.publish.common_tables import cited
from pipeline.publish.documents.pdf import Report
from pipeline.publish.gaps import Caveats, windows_of
from pipeline.publish.tables import OCCURRENCE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import check_named
from pipeline.store.database import Row

TITLE = "Quarterly report of uncontested fines"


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
    return "; ".join(check_named(check_id).title for check_id in row["checks"]) or row["finding"] or "Found by staff"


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


_COLUMNS = {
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
    _COLUMNS["case"],
    _COLUMNS["member"],
    Column("Was listed in", lambda row: words.quarter(row["listed_on"]), style="date"),
    tables.money("At", "fine_before"),
    tables.fine("Stands at"),
    Column("Correction", _correction),
]


def quarterly_report(view: View, quarter: Quarter) -> dict[str, bytes]:
    procedure, limit = view.procedure, words.dollars(view.procedure.minor_fine_limit)
    period = {"first": quarter.first, "last": quarter.last}
    rows = view.graph.rows(
        "quarter_fines", "where happened_on between $first and $last order by happened_on, case_id", **period
    )
    rows = [row | {"rule": _rule(view, row)} for row in rows]
    contested = [row for row in rows if row["is_contested"]]
    others = [row for row in rows if not row["is_contested"]]
    minor = [
        row
        for row in others
        if row["action"] != "outcome" and row["fine"] is not None and row["fine"] <= procedure.minor_fine_limit
    ]
    columns = [_COLUMNS[name] for name in procedure.quarterly_columns]
    if any(_since(row) for row in others):
        columns.append(Column("Remark", _since))
    when_contested = [
        tables.dated("Contested or decided on", "happened_on") if c is _COLUMNS["date"] else c for c in columns
    ]
    apart = [row for row in others if row not in minor]
    listed = [
        Table("uncontested", f"Uncontested fines of up to {limit}", columns, minor),
        Table("above the limit", f"Apart: sanctions above {limit}, and referrals", columns, apart),
        Table("contested", "Apart: contested", [*when_contested, Column("Outcome", _outcome)], contested),
        Table(
            "corrections",
            "Corrections to earlier quarters, not in the total",
            _CORRECTIONS,
            view.graph.rows("quarter_corrections", **period),
        ),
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
    report = Report(
        procedure.letterhead, TITLE, subtitle, [("Uncontested", total)], warnings, listed, notes, view.date_stamp
    )
    return report.files(f"quarterly-{quarter}")
