"""Records a file of steps. Each row is recorded, repeats a recorded step, or stays set aside until it is mended."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property

from pipeline.casework import step_rows
from pipeline.casework.cases import NotYetError, RefusedStepError, find_cases
from pipeline.casework.ledger import record_automatic_steps
from pipeline.casework.papers import Papers
from pipeline.casework.step_rows import FileResult, RecordedSteps, StepRow, add_occurrences, by_occurrence
from pipeline.casework.steps import entries_to_undo, last_event, plan_step, record_step
from pipeline.errors import UsageError, without_flags
from pipeline.procedure import ASIDES, CASH
from pipeline.rules.change import Change, record_closure
from pipeline.store.database import Row, grouped
from pipeline.words import dollars

# Ends the reason of a row that is sound itself. Every run tries such a row again.
TRIED_AGAIN = "; the next run after that records this row"


class Round:
    """Rows of which none depends on another, so that their cases are read once and the ledger is posted once."""

    def __init__(self, change: Change, rows: list[StepRow]) -> None:
        self.change, self.rows = change, rows
        self.dates_by_case: dict[str, date] = {}  # of the steps recorded, under the case that leads each occurrence

    @cached_property
    def cases(self) -> dict[str, Row]:
        case_ids = {case_id for row in self.rows if row.occurrence for case_id in (row.case_id, row.occurrence)}
        return find_cases(self.change.graph, sorted(case_ids), "cases_for_steps")

    @cached_property
    def undone(self) -> set[int]:
        return set(self.change.graph.column("undone_events", "seq"))

    @cached_property
    def papers(self) -> Papers:
        with_papers = (row for row in self.rows if row.occurrence and row.action in ("ask", "serve", "outcome"))
        return Papers(self.change, [self.cases[row.case_id] for row in with_papers])


def in_rounds(change: Change, rows: list[StepRow]) -> Iterator[tuple[StepRow, Round]]:
    """Gives the rows round by round, and records the automatic steps after each round."""
    while rows:
        batch, rows = _next_round(change, rows)
        for row in batch.rows:
            yield row, batch
        record_automatic_steps(change, batch.dates_by_case)


def _next_round(change: Change, rows: list[StepRow]) -> tuple[Round, list[StepRow]]:
    """The round, and the rows that are left. It has one step of each occurrence, and any number of notes.

    Each member's rows keep their order. So do the rows that may issue a notice, since notices are numbered.
    """
    cases = {case["case_id"]: case for case in change.graph.rows("occurrence_cases")}
    has_unknown_cases = any(row.occurrence is None for row in rows)  # such a row holds up every later undo
    now, later = list[StepRow](), list[StepRow]()
    with_steps, with_notes = set[str](), set[str]()  # the occurrences that the round has so far
    waiting_members, does_a_notice_wait = set[str](), False
    for place, row in enumerate(rows):
        case = cases.get(row.case_id)
        is_a_step = row.action == "undo" or not (row.is_repeat or row.action == "note")
        is_an_outcome = is_a_step and row.action == "outcome"
        may_undo_more = row.action == "undo" and (has_unknown_cases or not row.undoes_cash)
        # Either may move other cases' fines, so it has a round to itself. No row overtakes such an undo.
        if (is_an_outcome or may_undo_more) and not now:
            return Round(change, [row]), rows[1:]
        if may_undo_more:
            return Round(change, now), later + rows[place:]
        must_wait = case and (
            is_an_outcome
            or case["member_id"] in waiting_members
            or (is_a_step and case["lead_case_id"] in with_steps)
            or (row.action == "undo" and case["lead_case_id"] in with_notes)
            or (row.action == "serve" and does_a_notice_wait)
        )
        (later if must_wait else now).append(row)
        if case and must_wait:
            waiting_members.add(case["member_id"])
            does_a_notice_wait |= row.action in ("serve", "outcome")
        elif case:
            (with_steps if is_a_step else with_notes).add(case["lead_case_id"])
    return Round(change, now), later


class SetAsideSteps:
    """The rows that are set aside, beginning with those that earlier files have left."""

    def __init__(self, change: Change) -> None:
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
        self.earlier = sorted(add_occurrences(change, still_open), key=_day_of)
        self._ranks = {row: rank for rank, row in enumerate(self.earlier)}
        self._open = by_occurrence(self.earlier)
        self._given_up = by_occurrence(add_occurrences(change, given_up))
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


def take_steps(change: Change, given: list[Row], file: str) -> FileResult:
    """Records a file of steps. `given` has its readable rows and, with their `faults`, the others."""
    rows = add_occurrences(change, [StepRow.of(row, file) for row in step_rows.in_order_of_dates(given)])
    recorded = RecordedSteps(change, [row.case_id for row in rows if row.occurrence])
    for own in by_occurrence(rows).values():
        step_rows.mark_repeats(own, recorded)
    set_aside = SetAsideSteps(change)
    set_aside.replace_with(rows)
    new_references = step_rows.mark_newly_numbered(rows, recorded)
    references = recorded.references | new_references
    left_out = grouped(recorded.payments_left_out(rows), "case_id")

    result, gone_before = FileResult(), defaultdict[str | None, list[StepRow]](list)
    for row, batch in in_rounds(change, rows):
        before = gone_before[row.occurrence]
        try:
            is_undo = row.action == "undo"
            if row.is_readable and (_is_another_undo(batch, row, before) if is_undo else not row.is_repeat):
                _refuse_if_it_may_correct(change, row, left_out.get(row.case_id, []))
                _record_row(batch, row, set_aside, {*references, *(other.seq for other in before)})
                result.accepted += 1
                if row.mends:
                    change.progress.step(f"{file}: line {row.place['line']} takes the place of {_place_of(row.mends)}")
        except UsageError as refusal:
            column = refusal.column if isinstance(refusal, RefusedStepError) else _column_of(row)
            row.faults, row.reason = [{"column": column}] * bool(column), _reason(refusal, row)
        if row.is_set_aside and not row.reason.endswith(TRIED_AGAIN) and set_aside.was_closed(row):
            result.closed_lines += [row.place["line"]] * (not row.is_readable)
        elif row.is_set_aside:
            set_aside.add(row)
        before.append(row)
    added = sorted(set_aside.added, key={row: place for place, row in enumerate(rows)}.__getitem__)
    for row in (row for row in added if row.is_readable):
        result.decline(row.cells, row.reason, row.faults[0]["column"] if row.faults else None, row.place)
    result.journalled["set_aside_steps"] = [row.to_json() for row in added]
    result.journalled |= {"mended": [row.mends.place for row in rows if row.mends], "references": new_references}
    return result


def take_waiting_steps(change: Change) -> None:
    """Tries again the rows that waited only for another row, a decision or a setting."""
    waiting = "select 1 from rejects where resolved_by is null and ends_with(reason, $ending) limit 1"
    if not change.db.value(waiting, ending=TRIED_AGAIN):
        return
    record_automatic_steps(change)  # what the night's data has moved comes first
    set_aside, told_apart = SetAsideSteps(change), set[int | None](step_rows.later_references(change))
    for row, batch in in_rounds(change, [row for row in set_aside.earlier if row.reason.endswith(TRIED_AGAIN)]):
        line = row.place["line"]
        where = {"load_ids": [row.place["load_id"]], "lines": [line], "source_file": row.place.get("source_file")}
        try:
            _record_row(batch, row, set_aside, told_apart)
        except UsageError as refusal:
            if (reason := _reason(refusal, row)) != row.reason:
                change.db.run("journal/restate_reject", "rejects", reason=reason, **where)
                change.db.mark_dirty(["rejects"], [row.place["load_id"]])
                change.warn_of(row.file, f"line {line} is still set aside: {reason}")
            continue
        set_aside.remove(row)
        told_apart.add(row.seq)
        record_closure(change, where | {"file": row.file, "by": "floorwatch", "reason": "Its step is recorded now"})
        change.progress.step(f"{row.file}: line {line}, which had to wait, is recorded now")


def _record_row(batch: Round, row: StepRow, set_aside: SetAsideSteps, told_apart: set[int | None]) -> None:
    """Records the row, or raises. If it has a reference, the steps in `told_apart` are known to be other payments."""
    change, step = batch.change, row.step
    if row.occurrence is None:
        raise RefusedStepError(step.case_id, "there is no such case")
    if awaited := set_aside.awaited_by(row):
        why = f"it waits until {_place_of(awaited)}, which is set aside, is mended in its faulty cell alone or closed"
        raise NotYetError(step.case_id, why)
    case = batch.cases[row.occurrence] if step.action in CASH and step.amount is not None else None
    if case:
        _refuse_if_it_may_be_recorded(case["events"], row, told_apart)
    plan, first_seq = plan_step(change.graph, change.settings.casework, step, batch.cases), change.journal.next_seq
    record_step(change, step, plan, batch.papers)
    if step.action != "note":
        batch.dates_by_case[plan.case["lead_case_id"]] = step.on
    row.seq = next(e.seq for e in change.journal.entries[first_seq - 1 :] if e.body.get("action") == step.action)
    if case and step.action == "pay" and (step.amount or 0) > max(case["left_to_pay"] or 0, case["balance"]):
        doubt = f"the payment on {step.case_id} is more than was left to pay"
        change.warn_of(row.file, f"line {row.place['line']}: {doubt}. If it is a repeat, the step undo takes it back")


def _place_of(row: StepRow) -> str:
    return f"line {row.place['line']} of {row.place.get('source_file', row.file)}"


def _refuse_if_it_may_correct(change: Change, row: StepRow, left_out: list[Row]) -> None:
    """Raises for a new payment where its file has dropped a recorded one: someone may have edited that row."""
    for step in left_out if row.action in CASH and not row.mends else []:
        is_another = row.cells["reference"] and step["reference"]
        if not (is_another or change.graph.rows("undone_events", "where seq = $seq", seq=step["seq"])):
            why = f"this file no longer has the recorded {dollars(step['fine'])} of {step['happened_on']}"
            remedy = "If this row corrects that one, undo that one and deliver this again; if not, deliver both"
            raise RefusedStepError(row.case_id, f"{why}. {remedy}")


def _refuse_if_it_may_be_recorded(history: list[Row], row: StepRow, told_apart: set[int | None]) -> None:
    """Raises for a second payment of one case, day and amount, unless a reference shows that it is another."""
    step = row.step
    is_numbered_as_asked = row.mends is not None and row.mends.cells["reference"] is None
    for event in history:
        if (event["action"], event["happened_on"], event["amount"]) != (step.action, step.on, step.amount):
            continue
        is_told_apart = "reference" in event["details"] or event["seq"] in told_apart or is_numbered_as_asked
        if not (step.reference and is_told_apart):
            why = f"{dollars(event['amount'])} is recorded for that case and day already" + (
                ", without a reference. If this is another, record it at the desk or by command. Either way,"
                if step.reference
                else ". If this is another, give it a reference of its own; if it is the same,"
            )
            raise RefusedStepError(step.case_id, f"{why} close this reject", "reference")


def _is_another_undo(batch: Round, row: StepRow, before: list[StepRow]) -> bool:
    """Whether the row takes back a step that still stands. Raises if it is unclear which step it means.

    `before` has its occurrence's earlier rows in the file.
    """
    if row.occurrence is None:
        return True
    case_id, graph, target = row.case_id, batch.change.graph, row.takes_back
    if row.cells["reference"]:
        return not row.is_repeat
    if target and target.seq is None:
        why = f"it would take back line {target.place['line']}, which is set aside"
        raise RefusedStepError(case_id, f"{why}; deliver the two together once that is mended")
    history = batch.cases[case_id]["events"]
    last = last_event(case_id, history)
    # Two cheques may bounce on one day. Any other step would more likely be undone by a row that was written twice.
    is_doubled = any(map(row.is_like, before[-1:])) and not (last and last["action"] in CASH)
    if target is None and row.seq:
        is_later = last is None or last["happened_on"] > row.cells["happened_on"]
        if is_later or (last and last["seq"] < row.seq and last["action"] not in CASH):
            return False
    elif target and target.seq in batch.undone:
        if row.seq:
            return False
        why = f"line {target.place['line']}, which it would take back, is undone already"
        raise RefusedStepError(case_id, f"{why}; if this row only rewords that undo, close this reject")
    elif target and (last is None or target.seq not in (entry["seq"] for entry in entries_to_undo(graph, last))):
        why = f"it follows line {target.place['line']}, and the case has had another step since"
        raise RefusedStepError(case_id, f"{why}; undo the right one at the desk or by command")
    elif not (is_doubled or (row.seq and target and not target.is_repeat)):
        _refuse_if_it_may_mean_a_payment(row, history, last)
        return True
    why = "an undo just like it is recorded already. If this is another, give it its own text or the cheque's reference"
    raise RefusedStepError(case_id, f"{why}; if it is the same, close this reject", "text")


def _refuse_if_it_may_mean_a_payment(row: StepRow, history: list[Row], last: Row | None) -> None:
    """Raises for an undo that would take back a note on a payment, or a decision that was made after its date."""
    if last and last["action"] in ASIDES and any(event["action"] in CASH for event in history):
        what = f"the step {last['action']}, and no payment"
    elif last and last["is_decision"] and last["happened_on"] > row.cells["happened_on"]:
        what = f"the decision of {last['happened_on']}"
    else:
        return
    remedy = "Give it the reference of the payment that it means, or undo the step at the desk or by command"
    raise RefusedStepError(row.case_id, f"it would take back {what}. {remedy}", "reference")


def _reason(refusal: UsageError, row: StepRow) -> str:
    why = without_flags(refusal.why if isinstance(refusal, RefusedStepError) else str(refusal))
    if not isinstance(refusal, NotYetError):
        return why
    # What an undo takes back depends on when it is recorded, so a person must send it again.
    return why + ("; deliver it again after that" if row.action == "undo" else TRIED_AGAIN)


def _column_of(row: StepRow) -> str | None:
    """For a row whose cells do not go together: the one that it has beyond what most steps take."""
    return next((name for name in ("overturned", "assignee", "amount", "reference") if row.cells[name]), None)


def _day_of(row: StepRow) -> date:
    return row.cells["happened_on"] or date.min
