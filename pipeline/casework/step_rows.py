"""Puts the rows of a file of steps in order, and finds those that repeat a recorded step."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from difflib import SequenceMatcher
from typing import Self

from pipeline.casework.ledger import is_same_reference
from pipeline.casework.steps import Step
from pipeline.errors import without_flags
from pipeline.kinds import SOURCE_LINES, STEPS
from pipeline.procedure import CASH, NOBODY
from pipeline.read.sources.tables import place_in
from pipeline.rules.change import Change
from pipeline.store.database import Row, grouped

_LIKENESS_OF_A_MISTYPED_ID = 0.9


@dataclass(eq=False)
class StepRow:
    """A row of the file at hand, or one that an earlier file left set aside."""

    cells: Row
    file: str
    place: Row  # of its reject
    faults: list[Row] = field(default_factory=list)  # each column that is at fault, and what was written there
    is_readable: bool = True
    occurrence: str | None = None  # the case that leads its own, unless there is no such case
    seq: int | None = None  # of the step that it is recorded as
    is_repeat: bool = False
    takes_back: "StepRow | None" = None  # of an undo, the last row before it that no other undo takes back
    mends: "StepRow | None" = None  # the row of an earlier file whose place it takes
    reason: str = ""  # why it is set aside

    @classmethod
    def of(cls, row: Row, file: str) -> Self:
        cells = {name: row[name] for name in STEPS.columns} | {"overturned": bool(row["overturned"])}
        return cls(cells, file, place_of(row), row.get("faults", []), "faults" not in row)

    @classmethod
    def from_json(cls, kept: Row, file: str, load_id: int) -> Self:
        day, amount = kept["cells"]["happened_on"], kept["cells"]["amount"]
        cells = kept["cells"] | {"happened_on": day and date.fromisoformat(day), "amount": amount and Decimal(amount)}
        return cls(cells, file, kept["place"] | {"load_id": load_id}, kept["faults"], kept["is_readable"])

    def to_json(self) -> Row:
        return {"cells": self.cells, "place": self.place, "faults": self.faults, "is_readable": self.is_readable}

    @property
    def case_id(self) -> str:
        return self.cells["case_id"]  # type: ignore[no-any-return]

    @property
    def action(self) -> str | None:
        return self.cells["action"]  # type: ignore[no-any-return]

    @property
    def undoes_cash(self) -> bool:
        """Whether an undo can take back only a payment or a refund."""
        return bool(self.cells["reference"] or (self.takes_back and self.takes_back.action in CASH))

    @property
    def is_set_aside(self) -> bool:
        return bool(self.reason) or not self.is_readable

    @property
    def step(self) -> Step:
        same = {name: self.cells[name] for name in ("case_id", "action", "text", "assignee", "amount", "reference")}
        by, on, is_overturned = (self.cells[name] for name in ("done_by", "happened_on", "overturned"))
        return Step(**same, by=by, on=on, is_overturned=is_overturned, is_from_a_file=True)

    def is_like(self, other: "StepRow") -> bool:
        return self.cells == other.cells and (self.is_readable or self.faults) == (other.is_readable or other.faults)

    def is_mend_of(self, earlier: "StepRow") -> bool:
        """Whether it is that row again, with a change only where that row was at fault or lacked its words."""
        free = {fault["column"] for fault in earlier.faults}
        if None in free:  # it had too many fields or too few, so its last cells may have moved
            free |= {"text", "assignee", "amount", "overturned", "reference"}
            free |= {name for name, cell in earlier.cells.items() if cell is None}
        if "reference" in free or earlier.action not in CASH:  # a payment with other words is another payment
            free |= {name for name in ("text", "assignee", "reference") if earlier.cells[name] is None}
        fixed = earlier.cells.keys() - {*free, "case_id"}
        if not self.is_readable or any(self.cells[name] != earlier.cells[name] for name in fixed):
            return False
        case_id, written = self.case_id, earlier.case_id
        if earlier.occurrence or not written:
            return written in (case_id, None)
        return SequenceMatcher(None, written, case_id).ratio() >= _LIKENESS_OF_A_MISTYPED_ID


def in_order_of_dates(rows: list[Row]) -> list[Row]:
    """One day's rows keep their order, unless the newest come first. An undated row follows its case's last."""
    rows = sorted(rows, key=lambda row: row["line"])
    dated = [row for row in rows if row["happened_on"]]
    trends = {_trend(own) for own in grouped(dated, "case_id").values()}
    if _trend(dated) == "falling" or trends - {"level"} == {"falling"}:
        rows.reverse()
    last_dates, sorted_by = dict[str, date](), {}
    for row in rows:
        last_dates[row["case_id"]] = row["happened_on"] or last_dates.get(row["case_id"], date.min)
        sorted_by[row["line"]] = last_dates[row["case_id"]]
    return sorted(rows, key=lambda row: sorted_by[row["line"]])


def add_occurrences(change: Change, rows: list[StepRow]) -> list[StepRow]:
    leads = dict(change.graph.column("occurrence_cases", "(case_id, lead_case_id)")) if rows else {}
    for row in rows:
        row.occurrence = leads.get(row.case_id)
    return rows


def by_occurrence(rows: list[StepRow]) -> defaultdict[str | None, list[StepRow]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.occurrence].append(row)
    return groups


def _trend(rows: list[Row]) -> str:
    dates = [row["happened_on"] for row in rows]
    return "level" if len(set(dates)) < 2 else "falling" if dates == sorted(dates, reverse=True) else "other"


def later_references(change: Change) -> dict[int, str]:
    """By its step, the reference of each payment that got one only from a later file."""
    loads = (entry.body for entry in change.journal.entries if entry.type == "load")
    return {int(seq): given for load in loads for seq, given in load.get("references", {}).items()}


class RecordedSteps:
    """The steps so far. Each is repeated by one row of a file at most, so that a second row like it is a new step."""

    def __init__(self, change: Change, case_ids: list[str]) -> None:
        self.references = later_references(change)
        self._unmatched: dict[tuple[object, ...], list[Row]] = defaultdict(list)
        for recorded in change.graph.rows("recorded_steps", case_ids=case_ids):
            step = json.loads(recorded["details"] or "{}") | recorded
            step["reference"] = step.get("reference") or self.references.get(step["seq"])
            self._unmatched[step["case_id"], step["action"], step["happened_on"]].append(step)

    def match(self, row: StepRow, is_newly_numbered: bool = False) -> Row | None:
        """Takes the step that the row repeats. If `is_newly_numbered`, that is one recorded without its reference."""
        cells = row.cells | ({"reference": None} if is_newly_numbered else {})
        steps = self._unmatched[cells["case_id"], cells["action"], cells["happened_on"]]
        found = next((step for step in steps if row.is_readable and _repeats(cells, step)), None)
        if found:
            steps.remove(found)
        return found

    def payments_left_out(self, rows: list[StepRow]) -> list[Row]:
        """Those that an earlier file of this name brought, and that this one lacks though it repeats older rows."""
        first = min((row.cells["happened_on"] for row in rows if row.seq), default=date.max)
        payments = (step for steps in self._unmatched.values() for step in steps if step["action"] in CASH)
        return [step for step in payments if step["happened_on"] > first and step["came_in"] == rows[0].file]


def _repeats(cells: Row, step: Row) -> bool:
    if not is_same_reference(cells["reference"], step["reference"]):
        return False
    if cells["reference"]:
        return bool(not step.get("has_amount") if cells["amount"] is None else cells["amount"] == step["fine"])
    if cells["action"] in CASH and not step["is_from_a_file"]:
        return False
    has_amount = step.get("sets_amount", False) if cells["action"] == "outcome" else step.get("has_amount")
    assignee = None if (cells["assignee"] or "").casefold() == NOBODY else cells["assignee"]
    return (
        (cells["done_by"], cells["text"], assignee) == (step["done_by"], step["text"], step["assignee"])
        and cells["overturned"] == step.get("is_overturned", False)
        and cells["amount"] in (None, step["fine"])
        and has_amount in (None, cells["amount"] is not None)  # release 1.1 did not note it of a payment
    )


def mark_repeats(rows: list[StepRow], recorded: RecordedSteps) -> None:
    """Marks the rows of one occurrence that say nothing new. `undo` is left open: that turns on the row before it."""
    standing: list[StepRow] = []
    for row in rows:
        if row.action == "undo":
            _mark_undo(row, standing, recorded)
            continue
        if step := recorded.match(row):
            row.seq, row.is_repeat = step["seq"], True
        if not row.is_repeat and _is_written_twice(row, standing):
            row.is_repeat = True
        else:
            standing.append(row)


def _mark_undo(row: StepRow, standing: list[StepRow], recorded: RecordedSteps) -> None:
    """Finds the row that it takes back, and drops that from those that stand."""
    step, reference = recorded.match(row), row.cells["reference"]
    undone = [other for other in standing if step and other.seq in step["undoes"]]
    named = [other for other in standing if not reference or is_same_reference(other.cells["reference"], reference)]
    row.takes_back = next(reversed(undone or named), None)
    if row.takes_back:
        standing.remove(row.takes_back)
    # Where its own file has a new step of the same day for it, it is another undo in the same words.
    target = row.takes_back
    if step and not (target and not target.is_repeat and target.cells["happened_on"] == row.cells["happened_on"]):
        row.seq, row.is_repeat = step["seq"], True


def _is_written_twice(row: StepRow, standing: list[StepRow]) -> bool:
    """Whether an earlier row of its file is just like it. Two such payments may be two cheques, unless numbered."""
    if not row.is_readable or (row.action in CASH and not row.cells["reference"]):
        return False
    of_its_action = [earlier for earlier in standing if earlier.action == row.action]
    return any(map(row.is_like, of_its_action[-1:] if row.action == "assign" else of_its_action))


def mark_newly_numbered(rows: list[StepRow], recorded: RecordedSteps) -> dict[int, str]:
    """Marks the payments that an earlier file gave without the reference that they have now, and returns those.

    One such row alone may as well be another cheque, so it counts only in a file that gives more rows again.
    """
    unknown = [row for row in rows if row.cells["reference"] and not (row.is_repeat or row.mends)]
    found = {step["seq"]: row for row in unknown if (step := recorded.match(row, is_newly_numbered=True))}
    if len(found) + sum(bool(row.seq or row.mends) for row in rows) < 2:
        return {}
    for seq, row in found.items():
        row.seq, row.is_repeat = seq, True
    return {seq: row.cells["reference"] for seq, row in found.items()}


@dataclass
class FileResult:
    """A row that is neither accepted nor declined said nothing new."""

    accepted: int = 0
    declined: list[Row] = field(default_factory=list)
    closed_lines: list[int] = field(default_factory=list)  # unreadable, and closed by staff in an earlier file
    journalled: Row = field(default_factory=dict)  # what else the entry of the load must keep

    def decline(self, row: Row, why: str, column: str | None = None, place: Row | None = None) -> None:
        value = row[column or "case_id"]
        fault = {"column_name": column or "case_id", "value": value and str(value), "reason": without_flags(why)}
        self.declined.append((place or place_of(row)) | fault | {"record_id": row["case_id"]})


def place_of(row: Row) -> Row:
    """Where a row's reject is: on its own line or, if a source's query gave it, on the first that it came from."""
    if place := place_in((row.get(SOURCE_LINES) or "").partition("\n")[0]):
        return {"source_file": place[0], "line": place[1], "record_lines": row[SOURCE_LINES].replace("\n", "; ")}
    return {"line": row["line"], "record_lines": str(row["line"])}
