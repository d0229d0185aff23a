"""The commands of casework, from opening a case to the paid fine."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.app import (
    DEFAULT_HOME,
    AsOfOption,
    CaseArgument,
    FileOption,
    HomeOption,
    ReasonOption,
    app,
    deliver,
    parse_day,
    parse_words,
)
from pipeline.cli.console import Console, logged, say
from pipeline.procedure import STEPS, WITH_A_PAPER
from pipeline.store.home import Home, system_user


class Decision(StrEnum):
    CONFIRM = "confirm"
    CAUTION = "caution"
    DISMISS = "dismiss"
    REOPEN = "reopen"


def _parse_step(typed: str) -> str:
    step = typed.lower()
    if step in list(Decision):
        raise typer.BadParameter(f"{step} is a decision: use floorwatch review CASE_ID {step}")
    if step not in STEPS:
        raise typer.BadParameter(f"{typed!r} is not one of {', '.join(STEPS)}")
    return step


class Advice(StrEnum):
    C1 = "C-1"
    C2 = "C-2"
    C3 = "C-3"


_NOT_RECORDED = "Nothing was recorded."

ByOption = Annotated[str, typer.Option("--by", parser=parse_words, metavar="NAME", help="Who does it.")]
ProcedureOption = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Put this config's [casework] in force first.")
]
OnOption = Annotated[
    date | None, typer.Option("--on", parser=parse_day, metavar="DATE", help="When it happened, if not today.")
]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Show what it would record and change, and record nothing.")
]


@app.command()
def review(
    case_id: CaseArgument,
    decision: Annotated[Decision, typer.Argument(case_sensitive=False, help="Only confirm makes an occurrence.")],
    by: ByOption,
    reason: ReasonOption,
    checks: Annotated[
        list[str] | None, typer.Option("--check", metavar="ID", help="Confirm only this check. May be repeated.")
    ] = None,
    with_cases: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="CASE_ID", help="As one occurrence with this case. May be repeated."),
    ] = None,
    finding: Annotated[
        str | None, typer.Option(parser=parse_words, metavar="TEXT", help="For the member. The reason is internal.")
    ] = None,
    alone: Annotated[
        bool, typer.Option("--alone", help="Take this case out of its occurrence, and leave the others as they are.")
    ] = False,
    on: OnOption = None,
    dry_run: DryRunOption = False,
    home: HomeOption = DEFAULT_HOME,
    config: ProcedureOption = None,
) -> None:
    """Record a decision on a case.

    Example: floorwatch review 20210305-M0001 confirm --by Reviewer --reason "No account given"
    """
    from pipeline.casework import cases, decisions
    from pipeline.jobs.decisions import casework, what_was_done

    decided = cases.Decision(
        case_id,
        decision.value,
        by,
        reason,
        checks or [],
        with_cases or [],
        finding or None,
        decided_on=on,
        is_alone=alone,
        emptied=["finding"] * (finding == ""),
    )
    if dry_run:
        from pipeline.audit.as_of import open_read_only
        from pipeline.casework.consequences import consequences_of_decision

        with open_read_only(Home(home), progress=Console()) as view:
            say("\n".join([*consequences_of_decision(view.graph, view.procedure, decided), _NOT_RECORDED]))
        return
    with logged(Home(home), "review") as console:
        with casework(Home(home), "review", config, by, console) as change:
            decisions.decide(change, [decided])
            told = what_was_done(change, case_id)
        for line in told:
            console.result(line)


@app.command("open")
def open_case(
    member_id: Annotated[str, typer.Argument(parser=parse_words, metavar="MEMBER_ID")],
    day: Annotated[date, typer.Argument(parser=parse_day, metavar="DATE", help="The trade date.")],
    by: ByOption,
    reason: ReasonOption,
    advice: Annotated[Advice, typer.Option(case_sensitive=False)] = Advice.C2,
    records: Annotated[
        list[str] | None,
        typer.Option("--record", metavar="ID", help="A record of that date, or DATE/ID. May be repeated."),
    ] = None,
    subjects: Annotated[
        list[str] | None,
        typer.Option("--from", metavar="ID", help="The check of a control alert, or the pattern of a listing."),
    ] = None,
    home: HomeOption = DEFAULT_HOME,
    config: ProcedureOption = None,
) -> None:
    """Open a case by hand.

    It closes the control alert or the listing that it comes from.

    Example: floorwatch open M0007 2021-03-05 --record O1001-E --by Reviewer --reason "Held the report back"
    """
    from pipeline.casework.reviews import open_by_hand
    from pipeline.jobs.decisions import casework

    with logged(Home(home), "open") as console:
        with casework(Home(home), "open", config, by, console) as change:
            case_id, closed = open_by_hand(
                change, member_id, day, advice.value, by, reason, records or [], subjects or []
            )
        for line in (f"Case {case_id} is open", *(f"Closed with it: {review}" for review in closed)):
            console.result(line)


@app.command()
def case(
    case_id: CaseArgument,
    action: Annotated[str, typer.Argument(parser=_parse_step, metavar="ACTION", help=f"One of {', '.join(STEPS)}.")],
    by: ByOption,
    assignee: Annotated[
        str | None, typer.Option("--to", parser=parse_words, metavar="NAME", help="For assign.")
    ] = None,
    text: Annotated[
        str | None,
        typer.Option(parser=parse_words, metavar="TEXT", help="The note, the question, the answer or the reason."),
    ] = None,
    file: Annotated[Path | None, typer.Option("--file", metavar="FILE", help="For attach, answer or contest.")] = None,
    amount: Annotated[str | None, typer.Option(metavar="DOLLARS", help="For outcome, pay or refund.")] = None,
    overturned: Annotated[bool, typer.Option("--overturned", help="For outcome: it dismisses the occurrence.")] = False,
    reference: Annotated[
        str | None,
        typer.Option(parser=parse_words, metavar="TEXT", help="The cheque's number, for pay, refund or undo."),
    ] = None,
    on: OnOption = None,
    dry_run: DryRunOption = False,
    home: HomeOption = DEFAULT_HOME,
    config: ProcedureOption = None,
) -> None:
    """Record a step on a case, before its decision or after it.

    The decision itself is made with floorwatch review.

    Example: floorwatch case 20210305-M0003 ask --by Reviewer --text "Why was each Snapshot dropped?"
    """
    from pipeline.casework.ledger import parse_amount
    from pipeline.casework.steps import Attachment, Step, take_step
    from pipeline.jobs.decisions import casework, what_was_done

    attachment = Attachment(parse_words(file.name), file) if file else None
    dollars = None if amount is None else parse_amount(amount)
    day = on or parse_day("today")
    step = Step(case_id, action, by, day, text or None, assignee or None, attachment, dollars, overturned, reference)
    if dry_run:
        from pipeline.audit.as_of import open_read_only
        from pipeline.casework.consequences import consequences_of_step

        with open_read_only(Home(home), progress=Console()) as view:
            say("\n".join([*consequences_of_step(view.graph, view.procedure, step), _NOT_RECORDED]))
        return
    with logged(Home(home), "case") as console:
        with casework(Home(home), "case", config, by, console) as change:
            take_step(change, step)
            told = what_was_done(change, case_id)
            query = "select file from steps where run = $run and list_contains($actions, action) and file is not null"
            papers = change.db.column(query, run=change.journal.run, actions=list(WITH_A_PAPER))
        for line in (*told, *(str((Home(home).reports / paper).absolute()) for paper in papers)):
            console.result(line)


@app.command()
def notice(
    case_id: CaseArgument,
    by: Annotated[
        str | None, typer.Option("--by", parser=parse_words, metavar="NAME", help="By default, the system user.")
    ] = None,
    home: HomeOption = DEFAULT_HOME,
    output: FileOption = None,
    as_of: AsOfOption = None,
    reprint: Annotated[
        bool, typer.Option("--reprint", help="Draw the last issued notice again, as a copy. It records nothing.")
    ] = False,
    config: ProcedureOption = None,
) -> None:
    """Give the PDF notice of a confirmed case, and issue it if none is in force.

    Example: floorwatch notice 20190611-M0002 --output notice.pdf
    """
    from pipeline.audit.notices import notice_as_of, reprinted_notice
    from pipeline.casework.papers import current_notice
    from pipeline.jobs.decisions import casework
    from pipeline.jobs.outputs import default_path

    place = Home(home)
    if reprint or as_of or (place.exists and not place.is_writable):
        content = (reprinted_notice if reprint else notice_as_of)(place, case_id, as_of, Console())
        suffix = "copy.pdf" if reprint else "pdf"
        deliver(content, output or default_path(place.reports / "notices", case_id, as_of, suffix))
        return
    with logged(place, "notice") as console:
        with casework(place, "notice", config, by or system_user(), console) as change:
            issued = current_notice(change, case_id, by or system_user(), parse_day("today"))
            content = change.archive.verified_original(change.journal.entries[issued["seq"] - 1]).read_bytes()
        if output:
            deliver(content, output)
        else:
            say(str((place.reports / issued["file"]).absolute()))
