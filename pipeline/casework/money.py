"""The amounts that a payment, a refund and an outcome record."""

from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from pipeline.casework.cases import RefusedStepError
from pipeline.errors import UsageError
from pipeline.procedure import BEFORE_PAYMENT
from pipeline.render.words import dollars
from pipeline.store.database import Row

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


def payment(case: Row, amount: Decimal | None, on: date, history: list[Row]) -> dict[str, Any]:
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


def refund(case: Row, amount: Decimal | None) -> dict[str, Any]:
    to_refund = -case["balance"]
    if amount is not None and not 0 < amount <= to_refund:
        why = f"a refund must be above nothing, and at most {dollars(to_refund)}"
        raise RefusedStepError(case["case_id"], why, "amount")
    return {"fine": amount or to_refund}


def outcome(case: Row, amount: Decimal | None, is_overturned: bool) -> dict[str, Any]:
    if is_overturned:
        return {"fine": None, "details": {"is_overturned": True}}
    if amount is not None:
        return {"fine": amount, "details": {"sets_amount": True}}
    if case["fine"] is None:
        why = "it is referred and has no amount that could stand; give the amount, which may be 0, or overturn it"
        raise RefusedStepError(case["case_id"], why, "amount")
    return {"fine": case["fine"]}
