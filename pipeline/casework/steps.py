"""Takes the steps that pipeline/procedure.py declares, before a decision and after it."""

import json
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import takewhile
from pathlib import Path

from pipeline import clock
from pipeline.casework import ledger, papers
from pipeline.casework.cases import Decision, NotYetError, RefusedStepError, require_case
from pipeline.casework.decisions import decide, decision_to_approve, refuse_if_misdated
from pipeline.config.offices import Casework
from pipeline.errors import UsageError
from pipeline.procedure import ASIDES, AUTOMATIC, BEFORE_PAYMENT, CASH, DUE, NOBODY, STEPS
from pipeline.rules.change import Change, update_cases_and_fines
from pipeline.rules.graph import Graph
from pipeline.store.database import Row
from pipeline.words import dollars, listed

# Each of these is one entry of the journal, and moves no case and no fine.
_SINGLE = (*ASIDES, *CASH, "ask", "answer", "accept", "contest", "no-response", "waive")
_OF_ONE_CASE = (*ASIDES, "open", "ask", "answer")
_SHARED_BY_A_DECISION = ("decision", "reviewer", "reason", "source", "line", "with_cases", "partners")


@dataclass(frozen=True)
class Attachment:
    name: str
    path: Path


@dataclass(frozen=True)
class Step:
    case_id: str
    action: str
    by: str
    on: date = field(default_factory=clock.today)
    text: str | None = None
    assignee: str | None = None
    attachment: Attachment | None = None
    amount: Decimal | None = None
    is_overturned: bool = False
    reference: str | None = None  # the number of a cheque or a receipt
    is_from_a_file: bool = False  # it may then bring casework from before the decision was loaded


@dataclass(frozen=True)
class Plan:
    """A step that is allowed, with all that it would record. Nothing is written yet, so it can be previewed."""

    case: Row  # a row of cases_for_steps
    particulars: Row  # what the journal keeps, beyond who, when and the text
    decision: Decision | None = None
    undone: list[Row] = field(default_factory=list)
    restored: dict[str, Row] = field(default_factory=dict)  # the decisions that stand again


def possible_steps(case: Row) -> list[str]:
    """The steps that the case allows, beside the asides and `undo`."""
    is_referred = case["status"] == "confirmed" and case["fine"] is None
    applies = {
        "refer": not is_referred,
        "outcome": is_referred or case["is_contested"],
        "no-response": not case["is_contested"],
        "pay": case["status"] == "confirmed" or case["left_to_pay"] is not None,  # cash is a fact, whenever it comes
        "waive": is_referred or (case["balance"] > 0 and (case["stage"] in DUE or case["is_contested"])),
        "refund": case["balance"] < 0,
    }
    at_its_stage = (rule.name for rule in STEPS.values() if case["stage"] in (rule.from_stages or [case["stage"]]))
    return [name for name in at_its_stage if applies.get(name, True) and name not in (*ASIDES, "undo")]


def plan_step(graph: Graph, procedure: Casework, step: Step, known: dict[str, Row] | None = None) -> Plan:
    """Raises unless the step is allowed. `known` has the rows of cases_for_steps that the caller has read already."""
    known = known or {}
    case = known.get(step.case_id) or require_case(graph, step.case_id, "cases_for_steps")
    if step.action == "pay" and case["stage"] == "joined":  # the member may quote any of its cases
        case = known.get(case["lead_case_id"]) or require_case(graph, case["lead_case_id"], "cases_for_steps")
    history = case["events"]
    _refuse_if_incomplete(step)
    _refuse_if_out_of_order(step, case)
    if step.action == "undo":
        return _plan_undo(graph, step, case, history)
    refuse_if_misdated(case, step.on, _events_followed(step, history))
    if step.action == "serve":
        papers.refuse_if_it_rests_on_a_changed_case(case)
    if (step.action == "serve" and not case["notice_number"]) or _calls_for_a_notice(step):
        papers.refuse_without_details(procedure, step.case_id)
    if step.action == "refer":
        reason = step.text or f"Referred to the {case['referral_body']}"
        return Plan(case, {}, Decision(step.case_id, "confirm", step.by, reason, is_referral=True, decided_on=step.on))
    if step.action == "approve":
        return Plan(case, {}, decision_to_approve(graph, case, step.by, step.on))
    overturning = Decision(step.case_id, "dismiss", step.by, step.text or "Overturned", decided_on=step.on)
    particulars = _particulars(procedure, step, case, history)
    if step.action in CASH:
        particulars["details"] = (particulars.get("details") or {}) | _cash_details(step, history)
    return Plan(case, particulars, overturning if step.is_overturned else None)


def take_step(change: Change, step: Step) -> None:
    plan = plan_step(change.graph, change.settings.casework, step)
    record_step(change, step, plan, papers.Papers(change, [plan.case]))
    ledger.record_automatic_steps(change)


def record_step(change: Change, step: Step, plan: Plan, writer: papers.Papers) -> None:
    """Records a planned step with its paper. The caller records the automatic steps that follow."""
    if step.action != "refer":
        particulars = plan.particulars | _write_paper(change, step, plan, writer)
        change.record_step(step.case_id, step.action, step.by, step.on, text=step.text, **particulars)
    if plan.decision:
        decide(change, [plan.decision], is_dated_freely=step.is_from_a_file)
    elif step.action == "outcome" or any(entry.get("action") not in _SINGLE for entry in plan.undone):
        undecided = [entry["case_id"] for entry in plan.undone if "decision" in entry or entry["action"] == "open"]
        change.baseline.redo["is_undoing"] = bool(undecided)
        update_cases_and_fines(change, case_ids=undecided)
    if _calls_for_a_notice(step):
        ledger.post_ledger(change)  # the quarterly report finds an outcome's posting right after it
        papers.current_notice(change, step.case_id, step.by, step.on)


def _calls_for_a_notice(step: Step) -> bool:
    """No fine falls due before a paper states it."""
    return step.action == "outcome" and not step.is_overturned


def _cash_details(step: Step, history: list[Row]) -> Row:
    """What tells this payment or refund from another. Raises if its reference is recorded already."""
    if step.reference and (event := _under_reference(step.reference, step.action, history)):
        why = f"{dollars(event['amount'])} of {event['happened_on']} is recorded under {step.reference} already"
        raise RefusedStepError(step.case_id, f"{why}; to correct that, undo it first", "reference")
    return {"has_amount": step.amount is not None} | ({"reference": step.reference} if step.reference else {})


def _under_reference(reference: str, action: str, history: list[Row]) -> Row | None:
    events = (event for event in history if event["action"] == action)
    return next((e for e in events if ledger.is_same_reference(e["details"].get("reference"), reference)), None)


def _plan_undo(graph: Graph, step: Step, case: Row, history: list[Row]) -> Plan:
    last = last_event(step.case_id, history)
    if step.reference:
        last = next(filter(None, (_under_reference(step.reference, action, history) for action in CASH)), None)
        if last is None:
            raise RefusedStepError(step.case_id, f"no payment or refund stands under {step.reference}", "reference")
    if last is None:
        raise RefusedStepError(step.case_id, "it has no step or decision to undo")
    refuse_if_misdated(case, step.on, [] if step.is_from_a_file and last["is_decision"] else [last])
    undone = entries_to_undo(graph, last)
    first = undone[0].get("action")  # an approval or an outcome names the act, and not the decisions that it made
    details = {"undoes": [entry["seq"] for entry in undone], "action": first if first in STEPS else last["action"]}
    details |= {"reference": step.reference} if step.reference else {}
    return Plan(case, {"details": details}, undone=undone, restored=restored_decisions(graph, undone))


def _events_followed(step: Step, history: list[Row]) -> list[Row]:
    """The events that the step must not be dated before. A payment may cross a decision, or another, in the post."""
    if step.action in ASIDES or (step.is_from_a_file and step.action in ("ask", "serve")):
        return []
    if step.action == "pay":
        if step.is_from_a_file and step.amount is not None:
            return []
        return [event for event in history if event["action"] in BEFORE_PAYMENT]
    if step.is_from_a_file:
        steps = STEPS.keys() - {"approve"}
        return [event for event in history if not event["is_decision"] and event["action"] in steps]
    return history


def _particulars(procedure: Casework, step: Step, case: Row, history: list[Row]) -> Row:
    of_the_fine = {"number": case["notice_number"], "occurrence": case["occurrence"], "fine": case["fine"]}
    to_pay = {"due_on": clock.business_days_after(step.on, procedure.payment_days)}
    case_ids = papers.occurrence_ids(case)
    covers = {"covers": case_ids} if len(case_ids) > 1 else {}
    match step.action:
        case "assign":
            return {"assignee": None if (step.assignee or "").casefold() == NOBODY else step.assignee}
        case "ask":
            return {"due_on": clock.business_days_after(step.on, procedure.answer_days)}
        case "serve":
            return of_the_fine | {"due_on": clock.business_days_after(step.on, procedure.response_days)}
        case "no-response" if step.on <= case["due_on"]:
            raise RefusedStepError(step.case_id, f"the member has until {case['due_on']} to respond", "happened_on")
        case "accept" | "no-response":
            return of_the_fine | (to_pay if case["fine"] is not None else {})
        case "contest" | "waive":
            return of_the_fine | {"details": covers or None}
        case "outcome" if step.is_overturned:
            return of_the_fine | {"fine": None, "details": {"is_overturned": True} | covers}
        case "outcome" if step.amount is None and case["fine"] is None:
            why = "it is referred and has no amount that could stand; give the amount, which may be 0, or overturn it"
            raise RefusedStepError(step.case_id, why, "amount")
        case "outcome":
            fine = case["fine"] if step.amount is None else step.amount
            details = ({} if step.amount is None else {"sets_amount": True}) | covers
            return of_the_fine | {"fine": fine, "details": details or None} | (to_pay if fine else {})
        case "pay":
            return of_the_fine | ledger.payment_particulars(case, step.amount, step.on, history)
        case "refund" if step.amount is not None and not 0 < step.amount <= -case["balance"]:
            why = f"a refund must be above nothing, and at most {dollars(-case['balance'])}"
            raise RefusedStepError(step.case_id, why, "amount")
        case "refund":
            return {"fine": step.amount or -case["balance"]}
    return {}


def _write_paper(change: Change, step: Step, plan: Plan, writer: papers.Papers) -> Row:
    """Writes or archives the paper that goes with a step. Returns what the step must record of it."""
    if step.attachment:
        return _archive_attachment(change, step.attachment)
    if step.action == "ask":
        return writer.write_letter(plan.case, step.by, step.on, plan.particulars["due_on"], step.text or "")
    if step.action == "serve":
        notice = writer.current_notice(plan.case, step.by, step.on)
        # A notice that is served late still leaves the member the whole time to respond.
        return {"number": notice["number"], "due_on": max(notice["due_on"], plan.particulars["due_on"])}
    if step.is_overturned:
        return writer.write_overturning_letter(plan.case, step.on)
    if step.action == "outcome":
        writer.refuse_if_unprintable(plan.case)
    return {}


def _archive_attachment(change: Change, attachment: Attachment) -> Row:
    megabytes = change.settings.casework.attachment_megabytes
    if not attachment.path.is_file():
        raise UsageError(f"{attachment.path} is not a file")
    if attachment.path.stat().st_size > megabytes * 10**6:
        raise UsageError(f"{attachment.name} is over the limit of {megabytes} MB, which attachment_megabytes sets")
    return {"file": attachment.name, "archived": change.archive.stage(attachment.path)}


def _refuse_if_incomplete(step: Step) -> None:
    rule = STEPS[step.action]
    if not step.by:
        raise UsageError("a step needs the name of who took it (--by)")
    if rule.needs_text and not step.text:
        raise UsageError(f"{step.action} needs {'a reason' if rule.text_label == 'Why' else 'its text'} (--text)")
    if (step.action == "assign") != bool(step.assignee):
        raise UsageError("assign needs a name or the word nobody (--to), and no other step takes one")
    if step.action == "attach" and not step.attachment:
        raise UsageError("attach needs a file (--file)")
    if step.attachment and not rule.takes_file:
        raise UsageError(f"only {listed(name for name in STEPS if STEPS[name].takes_file)} take a file")
    if step.amount is not None:
        if not rule.takes_amount:
            raise UsageError(f"only {listed(name for name in STEPS if STEPS[name].takes_amount)} take an amount")
        ledger.checked_amount(step.amount)
    if step.reference and step.action not in (*CASH, "undo"):
        raise UsageError(f"only {listed([*CASH, 'undo'])} take a reference")
    if step.is_overturned and (step.action != "outcome" or step.amount is not None):
        raise UsageError("only an outcome without an amount can overturn a fine")


def _refuse_if_out_of_order(step: Step, case: Row) -> None:
    possible = possible_steps(case)
    if step.action == "pay" and "pay" in possible and step.amount is None and not ledger.is_left_to_pay(case):
        why = "no notice has been served" if case["left_to_pay"] is None else "it has nothing left to pay"
        raise RefusedStepError(step.case_id, f"{why}, so a payment needs its amount (--amount)", "amount")
    if step.action in (*ASIDES, "undo", *possible):
        return
    choices = listed([*possible, *ASIDES]).replace(" and ", " or ")
    where = f"is at the stage {case['stage']}"
    if case["stage"] == "joined":
        where = f"is one occurrence with {case['lead_case_id']}, which carries the notice and the fine"
    elif case["is_contested"] and case["stage"] != "contested":
        where += " and its contest is undecided"
    elif step.action == "refund":
        where += " and has nothing to refund"
    decidable = "; or decide it (floorwatch review)" if case["status"] == "open" else ""
    if step.action == "pay" and step.amount is not None:
        raise NotYetError(step.case_id, f"it {where}, so it cannot take pay until it is confirmed")
    raise RefusedStepError(step.case_id, f"it {where}, so it cannot take {step.action}. Possible: {choices}{decidable}")


def last_event(case_id: str, history: list[Row]) -> Row | None:
    """The last of the case's own events, and of the steps that are its occurrence's."""
    own = (e for e in history[::-1] if e["case_id"] == case_id or not (e["is_decision"] or e["action"] in _OF_ONE_CASE))
    return next((event for event in own if event["action"] not in AUTOMATIC), None)


def entries_to_undo(graph: Graph, last: Row) -> list[Row]:
    """The journal's entries of that event, oldest first. One act may write several, and they stand side by side."""
    if last["action"] in _SINGLE:
        return [last]
    of_its_run = "where run = (select run from journal where seq = $seq) and entry_type in ('decision', 'step')"
    entries = [
        json.loads(body) | {"seq": seq}
        for seq, body in graph.column("journal", "(seq, body::varchar)", f"{of_its_run} order by seq", seq=last["seq"])
    ]
    place = next(place for place, entry in enumerate(entries) if entry["seq"] == last["seq"])
    own = entries[place]
    before = list(takewhile(lambda entry: _is_alike(entry, own), reversed(entries[:place])))
    together = [*reversed(before), own, *takewhile(lambda entry: _is_alike(entry, own), entries[place + 1 :])]
    first = place - len(before)
    if first and _leads_to(entries[first - 1], together):
        together.insert(0, entries[first - 1])
    if own.get("batch"):  # a case that has been decided anew since stays as it is
        standing = set(graph.column("current_decisions", "seq", "where batch = $batch", batch=own["batch"]))
        return [entry for entry in together if entry["seq"] in standing]
    undone = set(graph.column("undone_events", "seq"))
    return [entry for entry in together if entry["seq"] not in undone]


def restored_decisions(graph: Graph, undone: list[Row]) -> dict[str, Row]:
    """For each case that loses a decision, the terms of the one that then stands again."""
    case_ids = [entry["case_id"] for entry in undone if "decision" in entry]
    if not case_ids:
        return {}
    left = "where case_id in $ids and seq not in $seqs order by seq"
    earlier = graph.rows("standing_decisions", left, ids=case_ids, seqs=[entry["seq"] for entry in undone])
    undecided = {"decision": "reopen", "joined_in": None, "is_referral": None, "seq": None}
    restored = dict.fromkeys(case_ids, undecided) | {decision["case_id"]: decision for decision in earlier}
    standing = [terms["seq"] for terms in restored.values() if terms["decision"] != "reopen"]
    for clash in graph.rows("rival_decisions", seqs=standing, case_ids=case_ids) if standing else []:
        why = f"the case {clash['rival_id']} has since been decided on some of its records, and none is charged twice"
        raise RefusedStepError(clash["case_id"], why)
    return restored


def _is_alike(entry: Row, own: Row) -> bool:
    if "decision" in own:
        if own.get("batch"):
            return bool(entry.get("batch") == own["batch"])
        is_joint = own.get("with_cases") or own.get("partners")
        return bool(is_joint) and all(entry.get(name) == own.get(name) for name in _SHARED_BY_A_DECISION)
    return own["action"] == entry.get("action") == "propose" and entry["details"] == own["details"]


def _leads_to(step: Row, entries: list[Row]) -> bool:
    """Whether the step is a part of the same act: it decided the case, issued the notice, or called for one."""
    if step["case_id"] not in {entry["case_id"] for entry in entries}:
        return False
    if "decision" in entries[0]:
        return step.get("action") == "approve" or bool((step.get("details") or {}).get("is_overturned"))
    is_told_of = (entries[0].get("details") or {}).get("outcome_seq") == step["seq"]
    return is_told_of or (step.get("action"), entries[0]["action"]) == ("notice", "serve")
