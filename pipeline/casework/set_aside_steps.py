"""The rows of files of steps that are set aside: which row takes the place of each, and which rows must wait for it."""

from datetime import date

from pipeline.casework.step_rows import StepRow, by_occurrence, with_occurrences
from pipeline.procedure import ASIDES, CASH
from pipeline.record.change import Change

# Ends the reason of a row that is sound itself. Every run tries such a row again.
TRIED_AGAIN = "; the next run after that records this row"


class SetAsideSteps:
    def __init__(self, change: Change) -> None:
        """Starts with those that earlier files have left."""
        rejects = {(r["load_id"], r["source_file"], r["line"]): r for r in change.graph.rows("step_rejects")}
        still_open, given_up = list[StepRow](), list[StepRow]()
        for load_id in sorted({load_id for load_id, _, _ in rejects}):
            load = change.journal.entries[load_id - 1].body
            for row in (StepRow.from_json(kept, load["file"], load_id) for kept in load.get("set_aside_steps", [])):
                if reject := rejects.get((load_id, row.place.get("source_file"), row.place["line"])):
                    row.reason = reject["reason"]
                    if reject["is_open"]:
                        still_open.append(row)
                    elif not row.reason.endswith(TRIED_AGAIN):
                        given_up.append(row)
        self.earlier = sorted(with_occurrences(change, still_open), key=_day_of)
        self._ranks = {row: rank for rank, row in enumerate(self.earlier)}
        self._open = by_occurrence(self.earlier)
        self._given_up = by_occurrence(with_occurrences(change, given_up))
        self.added: list[StepRow] = []

    def was_closed(self, row: StepRow) -> bool:
        """Whether staff have closed this same row in an earlier file. Each closing answers for one row of a file."""
        closed = self._given_up[row.occurrence]
        found = next((other for other in closed if row.is_like(other) and "source_file" not in row.place), None)
        if found:
            closed.remove(found)
        return found is not None

    def add(self, row: StepRow) -> None:
        self.added.append(row)
        self._open[row.occurrence].append(row)

    def remove(self, row: StepRow) -> None:
        self._open[row.occurrence].remove(row)

    def replace_with(self, rows: list[StepRow]) -> None:
        """Gives each earlier row at most one of these that takes its place. A payment that is a repeat takes none."""
        candidates = by_occurrence([row for row in reversed(rows) if not (row.is_repeat and row.action in CASH)])
        of_known_cases = [row for occurrence, own in candidates.items() if occurrence for row in own]
        for takes_its_place in (StepRow.is_like, StepRow.is_mend_of):
            for earlier in reversed([row for own in self._open.values() for row in own]):
                may_name_another_case = earlier.occurrence is None and takes_its_place is StepRow.is_mend_of
                for row in of_known_cases if may_name_another_case else candidates[earlier.occurrence]:
                    was_recorded_before = row.seq is not None and row.seq < earlier.place["load_id"]
                    if not (row.mends or was_recorded_before) and takes_its_place(row, earlier):
                        row.mends = earlier
                        self.remove(earlier)
                        break

    def awaited_by(self, row: StepRow) -> StepRow | None:
        """The first row for which this one must wait, since what this one means depends on it."""
        # A row that names no known case may have been meant for any.
        others = [*self._open[row.occurrence], *(self._open[None] if row.action == "undo" else [])]
        return next((other for other in others if self._precedes(other, row) and self._holds_up(other, row)), None)

    def _precedes(self, other: StepRow, row: StepRow) -> bool:
        if other not in self._ranks:  # it is of the file at hand, which is read in order
            return True
        if (row.mends or row) in self._ranks:
            return self._ranks[other] < self._ranks[row.mends or row]
        return _day_of(other) <= _day_of(row)

    def _holds_up(self, other: StepRow, row: StepRow) -> bool:
        is_of_one_file = other.place.get("load_id") == row.place.get("load_id")
        if other.occurrence is None:
            return is_of_one_file
        if other.action in ASIDES:
            return row.action == "undo"
        return is_of_one_file or row.action not in ASIDES


def _day_of(row: StepRow) -> date:
    return row.cells["happened_on"] or date.min
