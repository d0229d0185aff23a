"""Tables that appear on more than one page."""

from pipeline.judge.checks import DEFAULT_ADVICE, title_of
from pipeline.render import links, tables, words
from pipeline.render.casework_tables import ASSIGNEE, DUE, STAGE
from pipeline.render.reviews import LATE
from pipeline.render.tables import CASE, MEMBER, OCCURRENCE, Column, Table
from pipeline.render.view import View
from pipeline.store.database import Row


def _status(row: Row) -> str:
    """The status of a case, or of an entry on the ladder."""
    if row["status"] == "prior":
        return "From history"
    return words.sentence(row["status"]) + (", look again" if row["needs_another_look"] else "")


def _what(case: Row) -> str:
    titles = "; ".join(map(title_of, case["checks"])) or ("Opened by hand" if case["is_by_hand"] else "")
    return titles if case["advice"] == DEFAULT_ADVICE else f"{titles} (Advice {case['advice']})"


WHAT = Column("What was flagged", _what)
STATUS = Column("Status", _status, style="status")
CHECK = Column("Check", lambda row: title_of(row["check_id"]), link=lambda row: f"checks.html#{row['check_id']}")
ENTRY = Column(
    "Case or reference",
    "reference",
    link=lambda e: None if e["status"] == "prior" else links.case_page(e["reference"]),
    style="date",
)
ENTRY_DATE = tables.dated("Date", "occurred_on")
AGES_OUT = tables.dated("Ages out", "ages_out_on")
ASSESSED = tables.fine("Assessed", "assessed_fine", "assessed_occurrence")
PROJECTED = tables.fine("Projected", "projected_fine", "projected_occurrence")
STRENGTH = Column("Strength", lambda case: words.sentence(case["strength"]), style="status")
IF_CONFIRMED = [
    Column("If confirmed now", "occurrence_now", words.ordinal, style="number"),
    tables.fine("Would cost", "fine_now", "occurrence_now"),
]
DECIDE_FIRST = Column(
    "Decide first",
    "earlier_open_case",
    link=lambda case: case["earlier_open_case"] and links.case_page(case["earlier_open_case"]),
    style="date",
)
REVIEW_DUE = [tables.dated("Decide by", "review_due_on"), LATE]
OVERDUE = [CASE, MEMBER, STAGE, DUE, ASSIGNEE]
TO_APPROVE = [CASE, MEMBER, WHAT, Column("Proposed by", "proposed_by"), *IF_CONFIRMED]
_CASES = [CASE, tables.dated("Trade date", "trade_date"), MEMBER, WHAT, STRENGTH, STATUS, STAGE]
_CASES += [OCCURRENCE, ASSESSED, PROJECTED]


def overdue_cases(view: View) -> list[Row]:
    return view.graph.rows("listed_cases", "where is_overdue order by due_on, case_id")


def case_table(
    name: str, caption: str, cases: list[Row], if_empty: str, most_shown: int | None = None, with_member: bool = True
) -> Table:
    columns = [column for column in _CASES if with_member or column is not MEMBER]
    return Table(name, caption, columns, cases, if_empty, most_shown)


def reject_table(rejects: list[Row], most_shown: int) -> Table:
    columns = [
        Column("File", "file"),
        Column("Line", "line", style="number"),
        Column("Column", "column_name"),
        Column("Value", "value"),
        Column(
            "Reason",
            lambda reject: words.sentence(
                "the file was refused: " * (reject["is_refused"] and not reject["is_waiting"]) + reject["reason"]
            ),
        ),
    ]
    return Table("rejects", "Set aside and not yet corrected", columns, rejects, "Nothing is set aside.", most_shown)


def _kind_of_load(load: Row) -> str:
    if load["is_refused"]:
        return "Waits for its set" if load["is_waiting"] else "Refused"
    if load["is_held"]:
        return f"{words.sentence(load['kind'])}, quarantined"
    return words.sentence(load["kind"]) + (", retracted" if load["retracted_by"] else "")


def file_table(loads: list[Row], most_shown: int) -> Table:
    counts = {
        "Rows read": "rows_read",
        "Loaded": "rows_loaded",
        "Unchanged or not needed": "rows_unchanged",
        "Set aside": "rows_set_aside",
    }
    kind = Column("Kind", _kind_of_load)
    columns = [Column("File", "file"), kind, *(tables.count(label, name) for label, name in counts.items())]
    return Table(
        "files",
        "Files",
        [*columns, tables.count("Records corrected", "records_corrected")],
        loads,
        "No files.",
        most_shown,
    )
