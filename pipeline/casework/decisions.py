"""Checks that decisions are allowed, finds the other cases that they reach, and records them."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import date

from pipeline import clock
from pipeline.casework.cases import Decision, RefusedStepError, after_deciding, live_checks, require_cases, terms_of
from pipeline.errors import UsageError
from pipeline.procedure import ASIDES, AUTOMATIC
from pipeline.publish.pages.fines import already_fined
from pipeline.rules.change import Change, update_cases_and_fines
from pipeline.rules.checks import title_of
from pipeline.rules.config_changes import is_same_person
from pipeline.rules.graph import Graph
from pipeline.rules.stages import update_fines
from pipeline.store.database import Row
from pipeline.words import day, listed

_NO_FINE: Row = {"occurrence": None, "fine": None, "counted": []}


def decide(change: Change, given: list[Decision], is_dated_freely: bool = False) -> None:
    """Records them all, or raises. Under second_approval a confirmation is only proposed."""
    decisions, cases = check_decisions(change.graph, given, is_dated_freely)
    for warning in fairness_warnings(terms_of(decisions, cases, change.journal.next_seq), cases):
        change.progress.warn(f"Warning: {warning}")
    record_decisions(change, [d for d in decisions if not _changes_nothing(d, cases[d.case_id])], cases)


def fairness_warnings(terms: dict[str, Row], cases: dict[str, Row]) -> Iterator[str]:
    """What would make a confirmation unfair to the member, though it is allowed."""
    for case_id in (case_id for case_id, own in sorted(terms.items()) if own["decision"] == "confirm"):
        case = cases[case_id]
        if case["stage"] == "asked" and case["due_on"] >= clock.today():
            yield f"{case_id} is confirmed while the member has until {day(case['due_on'])} to answer."


def check_decisions(
    graph: Graph, given: list[Decision], is_dated_freely: bool = False
) -> tuple[list[Decision], dict[str, Row]]:
    """Raises unless the decisions are allowed. Returns them with their partners, and all their cases."""
    cases = require_cases(graph, [case_id for each in given for case_id in each.case_ids], "cases_to_decide")
    decisions = [with_partners(graph, decision, cases) for decision in given]
    for decision in decisions:
        refuse_if_not_allowed(graph, decision, cases)
        if decision.decided_on and not is_dated_freely:
            events = graph.rows("case_history", "where list_contains($ids, case_id)", ids=decision.case_ids)
            for case_id in decision.case_ids:
                refuse_if_misdated(cases[case_id], decision.decided_on, events)
    return decisions, cases


def with_partners(graph: Graph, decision: Decision, cases: dict[str, Row]) -> Decision:
    """Names the other cases that the decision reaches, and adds them to `cases`.

    Confirming one case of an occurrence again is about its own evidence, unless it joins them, refers them
    all, or corrects the finding that their one notice states.
    """
    named = [cases[case_id] for case_id in (decision.case_id, *decision.with_cases)]
    groups = [] if decision.is_alone else [case["joined_in"] for case in named if case["joined_in"]]
    is_open = named[0]["status"] == "open" and not decision.is_alone
    proposed = named[0]["proposed_cases"] if is_open and decision.decision != "confirm" else None
    reached = "where joined_in in $groups::int[] or (case_id in $ids::varchar[] and status = 'open')"
    together = graph.rows("cases", reached, groups=groups, ids=proposed or []) if groups or proposed else []
    is_about_all = decision.decision != "confirm" or decision.with_cases or decision.corrects_finding_of(named[0])
    if not is_about_all and all(bool(case["is_referred"]) == decision.is_referral for case in together):
        together = []
    partners = sorted({case["case_id"] for case in together} - {case["case_id"] for case in named})
    if lacking := [case_id for case_id in partners if case_id not in cases]:
        cases |= require_cases(graph, lacking, "cases_to_decide")
    return replace(decision, partners=partners)


def refuse_if_misdated(case: Row, on: date, followed: list[Row]) -> None:
    """Raises if a step or a decision is dated in the future, or before its case or an event that it follows."""
    if on > clock.today():
        raise RefusedStepError(case["case_id"], f"{on} is in the future", "happened_on")
    if on < case["trade_date"]:
        raise RefusedStepError(case["case_id"], f"{on} is before its trade date", "happened_on")
    in_order = (event for event in followed if event["action"] not in (*ASIDES, *AUTOMATIC, "open"))
    last = max(in_order, key=lambda event: (event["happened_on"], event["seq"]), default=None)
    if last and on < last["happened_on"]:
        what = "decision" if last["is_decision"] else "step"
        why = f"{on} is before the {what} {last['action']}, of {last['happened_on']}"
        raise RefusedStepError(case["case_id"], why, "happened_on")


def decision_to_approve(graph: Graph, case: Row, by: str, on: date) -> Decision:
    """The confirmation that waits, if this person may approve it."""
    case_id = case["case_id"]
    if case["proposal_seq"] is None:
        raise RefusedStepError(case_id, f"no confirmation waits for approval; it is {case['stage']}")
    if is_same_person(by, case["proposed_by"]):
        raise RefusedStepError(case_id, f"{by} proposed it, so a second person must approve it")
    proposed, versions = proposal_at(graph, case["proposal_seq"])
    for other_id, other in require_cases(graph, list(versions)).items():
        if other["version"].partition("-")[2] != versions[other_id].partition("-")[2]:
            raise RefusedStepError(other_id, "it has changed since the confirmation was proposed; review it again")
    return replace(proposed, approved_by=by, decided_on=on)


def proposal_at(graph: Graph, seq: int) -> tuple[Decision, dict[str, str]]:
    """The confirmation that this step proposed, and the version that each of its cases had then."""
    details = json.loads(graph.column("steps", "details", "where seq = $seq", seq=seq)[0])
    return Decision(**details["decision"]), details["versions"]


def refuse_if_not_allowed(graph: Graph, decision: Decision, cases: dict[str, Row]) -> None:
    if not decision.reviewer or not decision.reason:
        raise UsageError("a decision needs a reviewer (--by) and a reason (--reason)")
    if decision.decision != "confirm" and (decision.checks or decision.with_cases or decision.finding):
        raise RefusedStepError(decision.case_id, "checks, other cases and a finding go only with confirm")
    if decision.is_alone and decision.with_cases:
        raise RefusedStepError(decision.case_id, "it cannot be decided both alone and with other cases")
    together = [cases[case_id] for case_id in decision.case_ids]
    for case in together:
        if why := _why_not(graph, decision, case, together[0]):
            raise RefusedStepError(case["case_id"], why)
    for case_id, own in terms_of([decision], cases, 0).items():
        if decision.decision == "confirm" and not (live_checks(cases[case_id]) or own["finding"]):
            why = "it was opened by hand, so confirming it needs a finding that says what the member did (--finding)"
            raise RefusedStepError(case_id, why)
    found = sorted({check for case in together for check in live_checks(case)})
    if unknown := sorted(set(decision.checks) - set(found)):
        raise RefusedStepError(decision.case_id, _no_evidence_of(unknown, found))


def record_decisions(change: Change, decisions: list[Decision], before: dict[str, Row]) -> None:
    """Journals decisions that are allowed, and brings the cases up to them. `before` has the cases as they were."""
    db, final = change.db, []
    for decision in decisions:
        if decision.decision == "confirm" and change.settings.casework.second_approval and not decision.approved_by:
            _propose(change, decision, before)
        else:
            final.append(decision)
    if not final:
        return
    # The journal keeps the fine as the decision leaves it, so the ladder is tried first.
    terms = terms_of(final, before, change.journal.next_seq)
    with after_deciding(change.graph, terms, before) as decided:
        update_fines(decided, change.baseline)
        after = {row["case_id"]: row for row in decided.rows("counted_references", case_ids=list(terms))}
    entries = []
    for decision in final:
        for case_id in decision.case_ids:
            case = before[case_id]
            body = asdict(decision) | terms[case_id] | {"case_id": case_id, "signed_in": change.signed_in}
            body["decided_on"] = decision.decided_on or clock.today()
            body |= {f"{name}_before": case[name] for name in ("status", "occurrence", "fine")}
            # A case that is not confirmed has only a projection, which is no fine.
            body |= after[case_id] if decision.decision == "confirm" else _NO_FINE
            body |= {name: case[name] for name in ("evidence_digest", "alerts")}
            entries.append(change.record("decision", body | {"evidence": json.loads(case["evidence"] or "[]")}))
    if db.value("select 1 from rejects where resolved_by is null and list_contains($ids, record_id)", ids=list(terms)):
        db.run("journal/resolve_by_decision", "rejects", first_seq=entries[0].seq, last_seq=entries[-1].seq)
    update_cases_and_fines(change, case_ids=list(terms))


def _why_not(graph: Graph, decision: Decision, case: Row, first: Row) -> str | None:
    if case["status"] == "withdrawn":
        return "it is withdrawn: its alerts have vanished, so there is nothing to decide"
    if decision.decision == "reopen" and case["status"] == "open" and case["proposal_seq"] is None:
        return "it is open already"
    if decision.decision != "confirm":
        return None
    if case["case_id"] in decision.partners:
        why = "it is of the same occurrence, and its evidence has changed; review it again first"
        return why if case["needs_another_look"] else None
    if (case["member_id"], case["advice"]) != (first["member_id"], first["advice"]):
        return f"only one member's cases under one advice can be one occurrence, and {first['case_id']} differs"
    if not case["evidence"] and not (case["is_by_hand"] and _has_its_records(graph, case)):
        return "none of its evidence is left, so it cannot be confirmed; dismiss or reopen it"
    if case["in_history_as"] and case["status"] != "confirmed":
        return already_fined(case["in_history_as"])
    if case["also_charged_in"]:
        return (
            f"the decided case {case['also_charged_in']} has some of the same instances, and none is charged twice; "
            "judging the dates again mends such cases (floorwatch rejudge)"
        )
    checks = decision.checks or decision.terms_for(case, 0)["checks"]
    if checks and case["evidence"] and not set(checks) & set(live_checks(case)):
        return _no_evidence_of(checks, live_checks(case))
    return None


def _no_evidence_of(checks: list[str], found: list[str]) -> str:
    has = f", only of {listed(f'“{title_of(check)}” (--check {check})' for check in found)}" if found else ""
    return f"it has no evidence of {listed(f'“{title_of(check)}”' for check in checks)}{has}"


def _has_its_records(graph: Graph, case: Row) -> bool:
    records = graph.rows("hand_records", case_ids=[case["case_id"]])
    return not records or any(record["live_key"] for record in records)


def _changes_nothing(decision: Decision, case: Row) -> bool:
    """Whether it repeats the last decision: a command that is given twice is recorded once."""
    reaches_others = decision.with_cases or decision.partners
    if not case["history"] or case["needs_another_look"] or case["proposal_seq"] or reaches_others:
        return False
    last = case["history"][-1]
    return decision.has_words_of(last) and decision.terms_for(case, 0).items() <= last.items()


def _propose(change: Change, decision: Decision, cases: dict[str, Row]) -> None:
    versions = {case_id: cases[case_id]["version"] for case_id in decision.case_ids}
    particulars = {"text": decision.reason, "details": {"decision": asdict(decision), "versions": versions}}
    for case_id in decision.case_ids:
        change.record_step(case_id, "propose", decision.reviewer, decision.decided_on, **particulars)
