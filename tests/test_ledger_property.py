"""Whatever staff and late data do, in whatever order, the ledger equals a plain model of the money."""

import copy
import os
import random
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from itertools import takewhile

import pytest
from support.site import DETAILS
from support.trail import Trail, as_csv

from pipeline import clock
from pipeline.casework.ledger import is_left_to_pay
from pipeline.casework.steps import Step, plan_step, possible_steps
from pipeline.errors import UsageError
from pipeline.procedure import STEPS
from pipeline.store.journal_tables import settings_in_force

pytestmark = pytest.mark.no_reports

DAYS = [f"2019-0{month}-15" for month in range(1, 5)]
USUAL_HISTORIES = 2
SCHEDULE = [500, 1000, 2000]
MONEY_STEPS = ["serve", "accept", "contest", "no-response", "outcome", "pay", "waive", "refund", "refer"]


def case_of(day):
    return f"{day.replace('-', '')}-A"


@dataclass
class Money:
    """One member's money. Cash and notices stay with their case; outcomes and waivers with all that they covered."""

    groups: list = field(default_factory=list)  # the occurrences, each a set of cases
    referred: set = field(default_factory=set)
    priors: int = 0
    events: list = field(default_factory=list)  # (case, what, amount)

    def group_of(self, case_id):
        return next((group for group in self.groups if case_id in group), {case_id})

    def last(self, cases, *whats):
        return next(
            ((what, amount) for c, what, amount in reversed(self.events) if c in cases and what in whats), (None, None)
        )

    def cash(self, cases):
        return sum(amount for case_id, what, amount in self.events if case_id in cases and what == "cash")

    def fine(self, group):
        if group not in self.groups:
            return 0
        what, amount = self.last(group, "decided", "anew", "served")
        rung = self.priors + sum(min(other) < min(group) for other in self.groups)
        return amount if what == "decided" else 0 if group & self.referred or rung > 2 else SCHEDULE[rung]

    def balance(self, group):
        left = self.fine(group) - self.cash(group)
        return min(left, 0) if self.last(group, "waived", "anew", "served")[0] == "waived" else left

    def left_to_pay(self, group):
        """Under the last demand. What was refunded since is payable again only if it is owed."""
        own = [(what, amount) for case_id, what, amount in self.events if case_id in group]
        place = max(place for place, (what, _) in enumerate(own) if what == "demanded")
        refunded = -sum(amount for what, amount in own[place:] if what == "cash" and amount < 0)
        left = own[place][1] - self.cash(group)
        return max(left - refunded, min(left, self.balance(group)))

    def decide(self, case_id, decision, others=(), is_alone=False, is_referral=False):
        reached = {case_id} if is_alone else set().union(*map(self.group_of, [case_id, *others]))
        self.groups = [group - reached for group in self.groups if group - reached] + [reached] * (
            decision == "confirm"
        )
        self.events += [(each, "anew", None) for each in reached - self.referred if is_referral]
        self.referred = self.referred | reached if is_referral else self.referred - reached

    def step(self, case_id, action, amount=None, is_overturned=False):
        group = self.group_of(case_id)
        if action == "refer":
            self.decide(case_id, "confirm", is_referral=True)
        elif is_overturned:
            self.events += [(each, "anew", None) for each in group]
            self.decide(case_id, "dismiss")
        elif action == "serve":
            self.events.append((case_id, "served", None))
            self.events.append((case_id, "demanded", self.fine(group)))
        elif action == "outcome":
            self.events += [(each, "decided", amount) for each in group if amount is not None]
            self.events += [(each, "demanded", self.fine(group)) for each in group]
        elif action == "pay":
            self.events.append((case_id, "cash", amount or self.left_to_pay(group)))
        elif action == "refund":
            self.events.append((case_id, "cash", -amount if amount else self.balance(group)))
        elif action == "waive":
            self.events += [(each, "waived", None) for each in group]


class Exports:
    """Another system's files of steps. Each repeats some of the earlier rows, and its new row may be garbled first."""

    def __init__(self, office, chance):
        self.office, self.chance, self.rows, self.files = office, chance, [], Counter()

    def take(self, case_id, action, text, amount=None, is_overturned=False):
        office, chance = self.office, self.chance
        step = Step(case_id, action, "Clerk", text=text, amount=amount and Decimal(amount), is_overturned=is_overturned)
        plan_step(office.graph, settings_in_force(office.db).casework, step)  # only a step that is allowed is exported
        row = {"case_id": case_id, "action": action, "done_by": "Clerk", "happened_on": clock.today(), "text": text}
        reference = f"Cheque {len(self.rows)}" if action == "pay" and chance.random() < 0.5 else ""
        row |= {"amount": amount or "", "overturned": is_overturned, "reference": reference}
        if len(self.rows) % 2:
            ledger = office.rows("ledger")
            garbled = row | {chance.choice(["amount", "happened_on", "action"]): "?"}
            for _ in range(chance.choice([1, 2])):
                self.deliver("garbled", garbled)
                assert (office.table("rejects", "record_id"), office.rows("ledger")) == ([(case_id,)], ledger)
        self.deliver("sound", row)
        self.rows.append(row)
        if len(self.rows) % 3 == 1:
            self.deliver("repeated")
        recorded = Counter(office.table("steps", "case_id", "action", "text", "reference"))
        assert {recorded[r["case_id"], r["action"], r["text"], r["reference"]] for r in self.rows} == {1}
        assert office.rows("rejects") == []

    def deliver(self, what, *new):
        start = self.chance.choice([0, *(place for place, row in enumerate(self.rows) if row["action"] != "undo")])
        rows = [row | {"exported": self.files.total()} for row in (*self.rows[start:], *new)]
        self.office.put("steps.csv", as_csv(rows))
        self.office.night(is_whole=what != "garbled")
        self.files[what] += 1


def state_of(office):
    sums = Counter()
    for case_id, amount in office.table("ledger", "case_id", "amount"):
        sums[case_id] += Decimal(amount)
    stages = [(case["case_id"], case["status"], case["stage"]) for case in office.rows("cases")]
    return {case_id: amount for case_id, amount in sums.items() if amount}, stages


def assert_as_modelled(office, model, cases):
    sums, _ = state_of(office)
    for group in map(model.group_of, cases):
        assert sum(sums.get(case_id, 0) for case_id in group) == model.balance(group), group
    standing = {row["case_id"]: row for row in office.rows("dispositions")}
    assert {case_id: Decimal(row["fine"] or 0) for case_id, row in standing.items()} == {
        min(group): model.fine(group) for group in model.groups
    }
    listed = Counter(
        (alert["check_id"], record) for alert in office.rows("alerts") for record in alert["records"].split()
    )
    assert max(listed.values()) == 1
    in_quarters = [row for row in office.model_rows("quarter_fines") if not row["is_overturned"]]
    assert len({row["case_id"] for row in in_quarters}) == len(in_quarters)
    assert {(row["case_id"], row["fine"] or 0) for row in in_quarters} >= {
        (case_id, Decimal(row["fine"] or 0)) for case_id, row in standing.items() if row["disposed_on"]
    }
    assert {row["case_id"] for row in in_quarters} <= standing.keys()


def decide_at_random(office, model, chance, case_id, cases, reason):
    decision = chance.choice(["confirm"] * 5 + ["dismiss", "caution", "reopen"])
    others = [other for other in cases if other != case_id and decision == "confirm" and chance.random() < 0.2]
    is_alone = not others and chance.random() < 0.3
    office.decide(case_id, decision, reason, with_cases=others, is_alone=is_alone)
    model.decide(case_id, decision, others, is_alone)
    return decision == "confirm"


def step_at_random(exports, model, chance, case_id, action, text):
    terms = {"amount": chance.choice([None, 100, 1200])} if STEPS[action].takes_amount else {}
    if action == "outcome" and chance.random() < 0.2:
        terms = {"is_overturned": True}
    is_exported = STEPS[action].comes_in_files and chance.random() < 0.6
    (exports.take if is_exported else exports.office.step)(case_id, action, text=text, **terms)
    model.step(case_id, action, **terms)
    return action == "refer"


def act(exports, model, chance, cases, taken):
    """Takes a decision, or the step taken least often of those allowed. Returns its case, and whether it confirms."""
    office = exports.office
    listed = sorted(office.model_rows("listed_cases"), key=lambda case: case["case_id"])
    allowed = [(case["case_id"], step) for case in listed for step in possible_steps(case) if step in MONEY_STEPS]
    is_cash_due = {case["case_id"]: is_left_to_pay(case) or chance.random() < 0.15 for case in listed}
    allowed = [(case_id, step) for case_id, step in allowed if step != "pay" or is_cash_due[case_id]]
    words = f"Act {taken.total()}"
    # Each response needs a notice of its own, so one that has not been seen yet comes first.
    unseen = {"accept", "contest", "no-response"} - taken.keys()
    wanted = unseen | {"serve"} if unseen else set()
    allowed.sort(key=lambda pair: (pair[1] not in wanted, taken[pair[1]] + 2 * chance.random()))
    for case_id, action in allowed:
        if (action in wanted or chance.random() > 0.25) and (action != "refer" or not taken[action]):
            with suppress(UsageError):
                confirms = step_at_random(exports, model, chance, case_id, action, words)
                taken[action] += 1
                return case_id, confirms
        elif action != "refer":
            break
    while True:
        with suppress(UsageError):
            case_id = chance.choice(cases)
            confirms = decide_at_random(office, model, chance, case_id, cases, words)
            taken["decision"] += 1
            return case_id, confirms


# FLOORWATCH_TEST_HISTORIES=50 searches further.
@pytest.mark.parametrize("seed", range(int(os.environ.get("FLOORWATCH_TEST_HISTORIES", USUAL_HISTORIES))))
def test_the_ledger_equals_the_model_after_each_event_and_undo_restores_it(office, set_clock, seed):
    chance, model, has_approvals = random.Random(seed), Money(), bool(seed % 2)
    late, *cases = map(case_of, DAYS)
    office.night(
        Trail().case(DAYS[1]).case(DAYS[2]).case(DAYS[3]),
        config=f"{DETAILS}second_approval = {str(has_approvals).lower()}",
    )
    entries, taken, exports = [], Counter(), Exports(office, chance)
    for turn in takewhile(lambda turn: turn < 26 or not taken.keys() >= {*MONEY_STEPS}, range(50)):
        set_clock(f"{date(2019, 6, 3) + timedelta(28 * turn)} 10:00")
        if turn == 12:
            office.night(Trail().case(DAYS[0]), into="late")
            cases.append(late)
        elif turn in (8, 17, 24):
            model.priors = 1 - model.priors
            prior = {"member_id": "A", "occurred_on": "2018-06-01", "advice": "C-2", "reference": f"H{turn > 20}"}
            office.night(Trail().add("history", **prior, void=str(not model.priors)), into=str(turn))
        else:
            before, modelled = state_of(office), copy.deepcopy(model)
            case_id, confirms = act(exports, model, chance, cases, taken)
            if confirms and has_approvals:
                office.step(case_id, "approve", by="Supervisor")
            if chance.random() < 0.2:
                assert_as_modelled(office, model, cases)
                was_exported = exports.rows and exports.rows[-1]["happened_on"] == clock.today()
                for _ in range(1 + (confirms and has_approvals)):
                    (exports.take if was_exported else office.step)(case_id, "undo", text=f"Mistake {turn}")
                model = modelled
                assert state_of(office) == before
        assert_as_modelled(office, model, cases)
        entries, earlier = office.rows("ledger"), entries
        assert entries[: len(earlier)] == earlier
    assert taken.keys() >= {*MONEY_STEPS} or seed >= USUAL_HISTORIES  # a further one may waive all before its end
    assert len(exports.files) == 3 or seed >= USUAL_HISTORIES
    office("audit")
