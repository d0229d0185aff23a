"""Works out the amounts of steps, posts the ledger, and records the steps that follow from a change by themselves."""

from datetime import date
from decimal import Decimal, InvalidOperation

from pipeline import clock
from pipeline.casework.cases import RefusedStepError
from pipeline.errors import UsageError
from pipeline.procedure import BEFORE_PAYMENT
from pipeline.rules.change import Change
from pipeline.store.database import Row
from pipeline.words import dollars

_MOST_DOLLARS = 10**9


def parse_amount(text: str) -> Decimal:
    whole, point, cents = text.strip().removeprefix("$").partition(".")
    first, *thousands = whole.split(",")
    try:
        if any(len(group) != 3 for group in thousands) or not text.isascii():
            raise InvalidOperation
        return checked_amount(Decimal("".join([first, *thousands, point, cents])))
    except InvalidOperation:
        raise UsageError(f"“{text}” is not an amount; write dollars, as in 250 or 1,250.50") from None


def checked_amount(amount: Decimal) -> Decimal:
    if not amount.is_finite() or not 0 <= amount < _MOST_DOLLARS or amount != round(amount, 2):
        raise UsageError(f"{amount} is not an amount: it takes whole cents, from 0 to under {dollars(_MOST_DOLLARS)}")
    return round(amount, 2)


def payment_particulars(case: Row, amount: Decimal | None, on: date, history: list[Row]) -> Row:
    """A payment that settles a served notice, to which there has been no response, also accepts it."""
    if amount == 0:
        raise RefusedStepError(case["case_id"], "a payment must be more than nothing", "amount")
    paid = case["left_to_pay"] if amount is None else amount
    responses = [event for event in history if event["action"] in BEFORE_PAYMENT or event["details"].get("accepts")]
    if not responses:
        return {"fine": paid}
    last = responses[-1]
    is_unanswered = last["action"] == "serve" and last["happened_on"] <= on and not case["is_contested"]
    accepts = is_unanswered and case["left_to_pay"] is not None and paid >= case["left_to_pay"]
    details = {"accepts": True, "accepted_fine": last["amount"]} if accepts else None
    return {"number": last["number"], "fine": paid, "details": details}


def is_same_reference(one: str | None, other: str | None) -> bool:
    """A spreadsheet drops a cheque number's leading zeros, and people vary its capitals and spaces."""
    first, second = (text and "".join(text.casefold().split()).lstrip("0") for text in (one, other))
    return first == second


def is_left_to_pay(case: Row) -> bool:
    """Whether the member was told of an amount that a payment without one would stand for."""
    return (case["left_to_pay"] or 0) > 0 and case["disposition"] not in ("paid", "waived")


def post_ledger(change: Change, dates_by_case: dict[str, date] | None = None) -> None:
    """Posts each difference, dated as the decision or step that has just made it, or else today.

    After steps on several occurrences, `dates_by_case` has each one's date under the case that leads it.
    """
    since = change.journal.entries[change.followed_through or change.first_seq - 1 :]
    if not since or not change.db.value("select 1 from decisions limit 1"):
        return
    dates = [entry.body.get("decided_on") or entry.body.get("happened_on") for entry in reversed(since)]
    on = next(filter(None, dates), clock.today())
    if unposted := change.graph.rows("unposted_entries"):
        for row in unposted:
            row["happened_on"] = row["happened_on"] or (dates_by_case or {}).get(row["case_id"], on)
        change.record("ledger", {"postings": unposted})


def record_automatic_steps(change: Change, dates_by_case: dict[str, date] | None = None) -> None:
    """Records what follows by itself from the last act: postings, and notices that are untrue or true again."""
    if change.followed_through != len(change.journal.entries):
        post_ledger(change, dates_by_case)
        _record_steps_of(change, "notice_changes")
        change.followed_through = len(change.journal.entries)


def record_passed_deadlines(change: Change) -> None:
    """Call it after the change's last step, since a later row of a file may meet a deadline that has passed."""
    record_automatic_steps(change)
    if change.deadlines_checked_through != len(change.journal.entries):
        _record_steps_of(change, "passed_deadlines")
        change.followed_through = change.deadlines_checked_through = len(change.journal.entries)


def _record_steps_of(change: Change, model: str) -> None:
    """Records the model's rows as steps. It has none until there is a notice or a deadline."""
    if change.db.value("select 1 from steps where action = 'notice' or due_on is not null limit 1"):
        for step in change.graph.rows(model, today=clock.today()):
            change.record_step(by="floorwatch", **step)
