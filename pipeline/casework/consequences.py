"""What a decision or a step would record and change, in words. It is tried on a copy of the ladder."""

from decimal import Decimal

from pipeline import words
from pipeline.casework.cases import Decision, after_deciding, live_checks, terms_of
from pipeline.casework.decisions import cautions, checked
from pipeline.casework.steps import Step, plan_step
from pipeline.config.offices import Casework
from pipeline.publish.casework_tables import step_in_words
from pipeline.rules.checks import PURPOSE, check_named, title_of
from pipeline.rules.graph import Graph
from pipeline.rules.stages import Baseline, update_fines
from pipeline.store.database import Row
from pipeline.words import sanction_move

_NO_ENTRY_YET = -1
_BECOMES = {"caution": "cautioned", "dismiss": "dismissed", "reopen": "open again"}


def consequences_of_decision(graph: Graph, procedure: Casework, given: Decision) -> list[str]:
    (decision,), cases = checked(graph, [given])
    terms = terms_of([decision], cases, _NO_ENTRY_YET)
    with after_deciding(graph, terms, cases) as decided:
        entry, changes = _changes(graph, decided, decision.case_id)
        together = decided.column(
            "occurrence_cases",
            "case_id",
            "where lead_case_id = $lead order by case_id",
            lead=entry and entry["reference"],
        )
    if entry is None:
        lines = [f"{words.listed(sorted(terms))} will be {_BECOMES[decision.decision]}."]
        was_confirmed = any(case["status"] == "confirmed" for case in cases.values())
        return lines + ["It no longer counts as an occurrence."] * was_confirmed + changes
    sanction = f"referred to the {entry['referral_body']}" if entry["fine"] is None else words.dollars(entry["fine"])
    lines = [f"{words.ordinal(entry['occurrence'])} occurrence under Advice {entry['advice']}: {sanction}."]
    if len(together) > 1:
        lines.append(f"{words.listed(together)} will be one occurrence.")
    for case_id, own in sorted(terms.items()):
        lines.append(f"{case_id}: " * (len(terms) > 1) + _terms(own))
    confirmed = [check for case_id, own in terms.items() for check in own["checks"] or live_checks(cases[case_id])]
    if any(check_named(check).turns_on_purpose for check in confirmed):
        lines.append(f"The notice will state that the member triggered Snapshot {PURPOSE}.")
    lines += cautions(terms, cases)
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
        return lines + _changes(graph, tried, step.case_id, with_own_fine=True)[1]


def _changes(graph: Graph, tried: Graph, case_id: str, with_own_fine: bool = False) -> tuple[Row | None, list[str]]:
    """The case's occurrence as it would be, and a line for each fine and each balance that would change."""
    fines, baseline = graph.copy("fines"), Baseline.of(graph)
    with tried.given(fines=fines) as trial:
        update_fines(trial, baseline)
        barring = trial.column(
            "cases_barring_notice", "case_id", "where case_id <> $own", case_ids=[case_id], own=case_id
        )
        entry = trial.first("case_occurrence", case_id=case_id)
        moved = trial.rows("moved_fines", fines_before=graph.as_input("fines"))
        balances = trial.rows("moved_balances", balances_before=graph.as_input("balances"))
    graph.forget_changes()
    graph.drop(fines, baseline.members, baseline.classes, baseline.ladder)
    told = None if with_own_fine or not entry else entry["reference"]
    lines = [_moved(fine) for fine in moved if fine["occurrence_before"] or fine["reference"] != told]
    if entry and barring:
        lines.append(
            f"It counts {words.listed(barring)}, whose evidence has changed. Its notice must wait for a new review."
        )
    return entry, lines + [
        f"The balance of {row['case_id']} goes from {_balance(row['balance_before'])} to {_balance(row['balance'])}."
        for row in balances
    ]


def _terms(terms: Row) -> str:
    checks = f"Only {words.listed(map(title_of, terms['checks']))}" if terms["checks"] else "All that was flagged"
    finding = f"The member will read the finding “{terms['finding']}”." if terms["finding"] else "It has no finding."
    return f"{checks} will be confirmed. {finding}"


def _moved(fine: Row) -> str:
    return f"The sanction of {fine['reference']} moves {sanction_move(fine)}."


def _balance(amount: Decimal) -> str:
    return f"{words.dollars(abs(amount))} {'owed' if amount > 0 else 'to refund'}" if amount else "nothing"
