"""Declares each step of casework once: the stages that it leads from and to, who may take it, and what it takes."""

from dataclasses import dataclass

ANY_STAGE: tuple[str, ...] = ()
_OPEN = ("new", "assigned", "asked", "answered")
DUE = ("accepted", "unanswered", "contested", "decided")


@dataclass(frozen=True)
class StepRule:
    name: str
    from_stages: tuple[str, ...]
    to_stage: str | None  # None if it leaves the stage as it is, or that depends on the case
    means: str
    label: str  # on the desk's button
    text_label: str | None = "Note"
    role: str = "reviewer"  # the least that it takes at the desk
    needs_text: bool = False
    takes_amount: bool = False
    takes_file: bool = False
    moves_money: bool = False
    comes_in_files: bool = True


STEPS = {
    rule.name: rule
    for rule in (
        StepRule("assign", ANY_STAGE, None, "give the case `--to` someone, or `--to nobody`", "Assign", None),
        StepRule("note", ANY_STAGE, None, "an internal note", "Add a note", "Note (internal)", needs_text=True),
        StepRule(
            "attach", ANY_STAGE, None, "archive a `--file`", "Attach a file", "What it is",
            takes_file=True, comes_in_files=False,
        ),
        StepRule(
            "ask", _OPEN, "asked", "write a letter to the member", "Ask the member", "The question, for the letter",
            needs_text=True,
        ),
        StepRule(
            "answer", ("asked", "answered"), "answered", "the member's answer", "Record the answer",
            "What the member said", needs_text=True, takes_file=True,
        ),
        StepRule(
            "approve", ("proposed",), "confirmed", "a second person agrees to the confirmation", "Approve…", None,
            role="supervisor", moves_money=True, comes_in_files=False,
        ),
        StepRule(
            "serve", ("confirmed",), "served", "the notice reached the member", "Record that the notice was served",
            "How it was served",
        ),
        StepRule("accept", ("served",), "accepted", "the member accepts", "Record that the member accepts"),
        StepRule(
            "contest", ("served",), "contested", "the member contests", "Record that the member contests",
            "The grounds", takes_file=True,
        ),
        StepRule(
            "no-response", ("served",), "unanswered", "the time to respond has run out, and the fine falls due",
            "Record that there was no response",
        ),
        StepRule(
            "outcome", ("confirmed", "served", "accepted", "unanswered", "contested", "paid"), "decided",
            "a contest or a referral is decided: the fine stands, becomes `--amount`, or is `--overturned`",
            "Record the outcome", "Who decided, and what (internal)", takes_amount=True, moves_money=True,
        ),
        StepRule(
            "pay", ANY_STAGE, "paid",
            "the member paid `--amount`, or else what was left under the last notice served, even a superseded one",
            "Record a payment", takes_amount=True, moves_money=True,
        ),
        StepRule(
            "waive", ("confirmed", "served", *DUE), "waived",
            "what is unpaid of a fine that is due, contested or referred is forgiven; the occurrence still counts",
            "Waive the fine", "Why", role="supervisor", needs_text=True, moves_money=True,
        ),
        StepRule(
            "refund", ANY_STAGE, None, "the Exchange paid back `--amount`, or else all that was to refund",
            "Record a refund", takes_amount=True, moves_money=True,
        ),
        StepRule(
            "refer", (*_OPEN, "confirmed", "served", *DUE, "paid", "waived"), "confirmed",
            "confirm it, and send it to the referral body at any rung", "Refer…",
            moves_money=True, comes_in_files=False,
        ),
        StepRule(
            "undo", ANY_STAGE, None, "the last step or decision was a mistake, or the payment with this `--reference`",
            "Undo the last step or decision", "Why", role="supervisor", needs_text=True, moves_money=True,
        ),
    )
}  # fmt: skip
NOBODY = "nobody"  # as an assignee
ASIDES = ("assign", "note", "attach")  # these follow no other step, and none follows them
BEFORE_PAYMENT = ("serve", "accept", "contest", "no-response", "outcome")  # a payment answers the last of these
WITH_A_PAPER = ("ask", "notice", "outcome")  # the file of such a step is one that floorwatch wrote for the member
CASH = ("pay", "refund")
AUTOMATIC = ("supersede", "reinstate", "overdue", "lose")  # floorwatch records these itself
