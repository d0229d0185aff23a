"""The worklist, a workbook of cases. Staff fill it in and put it in the inbox, where it is a decisions file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xlsxwriter.url import Url, UrlTypes

from pipeline import words
from pipeline.kinds import DECISIONS
from pipeline.publish import common_tables as common
from pipeline.publish import links, tables
from pipeline.publish.casework_tables import ASSIGNEE, STAGE
from pipeline.publish.documents.workbooks import Workbook
from pipeline.publish.gaps import Caveats
from pipeline.publish.site_files import is_edited
from pipeline.publish.tables import MEMBER, OCCURRENCE, Column, Table
from pipeline.publish.view import View
from pipeline.store.archive import sha256_of
from pipeline.store.database import Row

NAME, SPARE_NAME = "worklist.xlsx", "worklist-new.xlsx"

_MOST_DECIDED = 2_000
_MOST_LINKS = 65_000  # Excel's limit for a sheet
_TO_FILL = {"decision": 12, "reviewer": 20, "reason": 45, "finding": 35, "only_checks": 20}


def _blank(*names: str) -> list[Column]:
    return [Column(name, lambda _: None) for name in names]


_FIRST = [Column("case_id", "case_id"), *_blank("decision", "reviewer", "reason")]
_ABOUT = [tables.dated("Trade date", "trade_date"), MEMBER, Column("Firm", "firm"), common.WHAT]
_VERSION = Column("case_version", "version")
_WAITING = [
    *_FIRST,
    *_ABOUT,
    tables.count("Instances", "instances"),
    common.STATUS,
    common.STRENGTH,
    *common.IF_CONFIRMED,
    common.DECIDE_FIRST,
    STAGE,
    ASSIGNEE,
    OCCURRENCE,
    common.PROJECTED,
    *_blank("finding", "only_checks"),
    Column("Its checks", lambda case: " ".join(case["checks"])),
    _VERSION,
    *common.REVIEW_DUE,
]
_DECIDED = [
    *_FIRST,
    *_ABOUT,
    common.STATUS,
    STAGE,
    common.ASSESSED,
    Column("Decided by", "decided_by"),
    tables.dated("Decided on", lambda case: words.wall_date(case["decided_at"])),
    _VERSION,
]


def workbook_of(view: View, waiting: list[Row], last_inbox: str | None) -> bytes:
    decided = view.graph.rows("decided_cases", most=_MOST_DECIDED)
    inbox = f"the inbox, {last_inbox}" if last_inbox else "the inbox"
    book = Workbook()
    _add_sheet(book, view, "Worklist", _WAITING, waiting)
    _add_sheet(book, view, "Decided", _DECIDED, decided)
    notes = [
        "For each case that you decide, choose a decision and fill in the reviewer and the reason.",
        "The reason is internal. With confirm, finding is what the member reads, and only_checks names the checks "
        "that you confirm, if not all of them.",
        "Decide a member's cases from the oldest. A reason without a decision is kept as a note on the case.",
        f"To reopen a case, use the sheet Decided. It has the latest {_MOST_DECIDED:,} decisions.",
        f"Save a copy into {inbox}, under any name. The next run records it.",
        "Leave case_id and case_version as they are. The row of a case that has changed since is set aside.",
        *Caveats.of(view).warnings,
        view.stamp,
    ]
    book.add_notes("How to use", notes)
    return book.as_bytes()


def is_filled_in_place(view: View) -> bool:
    """Whether the worklist among the reports holds someone's work that no run has taken yet."""
    path = view.folder / NAME if view.folder else None
    if path is None or not is_edited(path):
        return False
    return not view.graph.rows("loads", "where sha256 = $sha256", sha256=sha256_of(path)) and _has_entries(path)


def _add_sheet(book: Workbook, view: View, name: str, columns: Sequence[Column], cases: list[Row]) -> None:
    labels = [column.label for column in columns]
    sheet = book.add_table(name, Table(name, name, columns, cases))
    to_fill = book.book.add_format({"bg_color": "#FFF9E0", "num_format": "@", "border": 4, "border_color": "#C9B458"})
    for label, width in _TO_FILL.items():
        if label in labels:
            sheet.set_column(labels.index(label), labels.index(label), width, to_fill)
    decisions, place = list(DECISIONS.columns["decision"].codes), labels.index("decision")
    choice = {"validate": "list", "source": decisions, "error_message": f"Choose {', '.join(decisions)}."}
    sheet.data_validation(1, place, max(len(cases), 1), place, choice)
    for line, case in enumerate(cases[:_MOST_LINKS], 1):
        sheet.write_url(line, 0, _link_to(view, case["case_id"]))
    sheet.freeze_panes(1, 1)


class _AddressAsWritten(Url):  # type: ignore[misc]
    """xlsxwriter would take the slashes off a file:// address, and so make it relative."""

    def _parse_url(self) -> None:
        self._link_type, self._relationship_link = UrlTypes.URL, self._link


def _link_to(view: View, case_id: str) -> Url:
    base, page = view.procedure.reports_address, links.case_page(case_id)
    address = links.address_of(base, page) if base else page
    # In a path, a # would begin a place within the file.
    path = address.replace("%", "%25").replace(" ", "%20").replace("#", "%23")
    link = _AddressAsWritten(address) if "://" in address else Url(f"external:{path}")
    link.text = case_id
    return link


def _has_entries(path: Path) -> bool:
    import openpyxl  # slow to import, and seldom needed

    try:
        with path.open("rb") as file:
            sheets: list[Any] = [list(sheet.values) for sheet in openpyxl.load_workbook(file, read_only=True)]
    except Exception:  # openpyxl passes on whatever its readers raise, and what cannot be read may be work too
        return True
    for labels, *rows in filter(None, sheets):
        places = [place for place, label in enumerate(labels) if label in _TO_FILL]
        if any(row[place] for row in rows for place in places if place < len(row)):
            return True
    return False
