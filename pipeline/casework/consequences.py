"""Says what a decision or a step would record and change, by trying it on a copy of the ladder."""

from decimal import Decimal

from pipeline import words
from pipeline.casework.cases import Decision, after_deciding, live_checks, terms_of
from pipeline.casework.decisions import check_decisions, fairness_warnings
from pipeline.casework.steps import Step, plan_step
from pipeline.config.offices import Casework
from pipeline.publish.casework_tables import step_in_words
from pipeline.rules.checks import PURPOSE, check_named, title_of
from pipeline.rules.graph import Graph
from pipeline.rules.stages import Baseline, update_fines
from pipeline.store.database import Row

_NO_ENTRY_YET = -1
_BECOMES = {"caution": "cautioned", "dismiss": "dismissed", "reopen": "open again"}


def consequences_of(graph: Graph, procedure: Casework, act: Decision | Step) -> list[str]:
    if isinstance(act, Step):
        return consequences_of_step(graph, procedure, act)
    return consequences_of_decision(graph, procedure, act)


def consequences_of_decision(graph: Graph, procedure: Casework, given: Decision) -> list[str]:
    (decision,), cases = check_decisions(graph, [given])
    terms = terms_of([decision], cases, _NO_ENTRY_YET)
    with after_deciding(graph, terms, cases) as decided:
        entry, changes = _try_changes(graph, decided, decision.case_id)
        of_it = "where lead_case_id = $lead order by case_id"
        together = decided.column("occurrence_cases", "case_id", of_it, lead=entry["reference"]) if entry else []
    if entry is None:
        lines = [f"{words.listed(sorted(terms))} will be {_BECOMES[decision.decision]}."]
        was_confirmed = any(case["status"] == "confirmed" for case in cases.values())
        return lines + ["It no longer counts as an occurrence."] * was_confirmed + changes
    sanction = f"referred to the {entry['referral_body']}" if entry["fine"] is None else words.dollars(entry["fine"])
    lines = [f"{words.ordinal(entry['occurrence'])} occurrence under Advice {entry['advice']}: {sanction}."]
    if len(together) > 1:
        lines.append(f"{words.listed(together)} will be one occurrence.")
    for case_id, own in sorted(terms.items()):
        lines.append(f"{case_id}: " * (len(terms) > 1) + _describe_terms(own))
    confirmed = [check for case_id, own in terms.items() for check in own["checks"] or live_checks(cases[case_id])]
    if any(check_named(check).turns_on_purpose for check in confirmed):
        lines.append(f"The notice will state that the member triggered Snapshot {PURPOSE}.")
    lines += fairness_warnings(terms, cases)
    if procedure.second_approval and not decision.approved_by:
        changes.append("It counts once a supervisor other than you approves it.")
    return lines + changes


def consequences_of_step(graph: Graph, procedure: Casework, step: Step) -> list[str]:
    plan = plan_step(graph, procedure, step)
    recorded = {"action": step.action, **dict.fromkeys(("due_on", "number", "fine", "details"))} | plan.particulars
    lines = [f"The step to record, dated {words.day(step.on)}: {step_in_words(recorded)}."]
    if plan.decision:
        return lines * (step.action == "outcome") + consequences_of_decision(graph, procedure, plan.decision)
    for case_id, terms in plan.restored.items():
        lines.append(f"{case_id} will be {_BECOMES.get(terms['decision'], 'confirmed again')}.")
    event = recorded | {"case_id": step.case_id, "happened_on": step.on, "amount": recorded["fine"]}
    with after_deciding(graph, plan.restored, {}, [event], [entry["seq"] for entry in plan.undone]) as tried:
        return lines + _try_changes(graph, tried, step.case_id, with_own_fine=True)[1]


def _try_changes(graph: Graph, tried: Graph, case_id: str, with_own_fine: bool = False) -> tuple[Row | None, list[str]]:
    """The case's occurrence as it would be, and a line for each fine and each balance that would change."""
    fines, baseline = graph.copy("fines"), Baseline.of(graph)
    with tried.given(fines=fines) as trial:
        update_fines(trial, baseline)
        bars = trial.column("notice_bars", "unnest(barring_cases)", case_ids=[case_id])
        barring = [marked["case_id"] for marked in bars if marked["case_id"] != case_id]
        entry = trial.first("case_occurrence", case_id=case_id)
        moved = trial.rows("moved_fines", "where is_repriced order by reference", fines_before=graph.as_input("fines"))
        balances = trial.rows("moved_balances", balances_before=graph.as_input("balances"))
    graph.forget_changes()
    graph.drop(fines, baseline.ladder)
    told = None if with_own_fine or not entry else entry["reference"]
    moved = [fine for fine in moved if fine["occurrence_before"] or fine["reference"] != told]
    lines = [f"The sanction of {fine['reference']} moves {words.sanction_move(fine)}." for fine in moved]
    if entry and barring:
        counted = words.listed(barring)
        lines.append(f"It counts {counted}, whose evidence has changed. Its notice must wait for a new review.")
    return entry, lines + [
        f"The balance of {row['case_id']} goes from {_balance(row['balance_before'])} to {_balance(row['balance'])}."
        for row in balances
    ]


def _describe_terms(terms: Row) -> str:
    checks = f"Only {words.listed(map(title_of, terms['checks']))}" if terms["checks"] else "All that was flagged"
    finding = f"The member will read the finding “{terms['finding']}”." if terms["finding"] else "It has no finding."
    return f"{checks} will be confirmed. {finding}"


def _balance(amount: Decimal) -> str:
    return f"{words.dollars(abs(amount))} {'owed' if amount > 0 else 'to refund'}" if amount else "nothing"
