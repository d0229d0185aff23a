"""The commands that add to the record, or prove it."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.app import (
    DEFAULT_HOME,
    AsOfOption,
    AuthorOption,
    CaseArgument,
    FileOption,
    HomeOption,
    QuietOption,
    UnusedConfig,
    WhyOption,
    app,
    deliver,
    parse_day,
    parse_words,
    write_output,
)
from pipeline.cli.console import Console, logged, say
from pipeline.cli.results import chosen_format
from pipeline.store.home import Home

_DIFFERENCES_SHOWN = 40


@app.command()
def evidence(
    case_id: CaseArgument,
    home: HomeOption = DEFAULT_HOME,
    output: FileOption = None,
    as_of: AsOfOption = None,
    for_member: Annotated[bool, typer.Option("--for-member", help="Leave out notes and internal reasons.")] = False,
    config: UnusedConfig = None,
) -> None:
    """Write one zip with a case's page, source rows, rulebook and decisions.

    Example: floorwatch evidence 20190611-M0002 --output case.zip
    """
    from pipeline.record.evidence import evidence_zip
    from pipeline.record.reporting import default_path, open_case_file

    with open_case_file(Home(home), case_id, as_of, Console()) as (view, file):
        content = evidence_zip(Home(home), view, file, for_member)
    suffix = "for-member.zip" if for_member else "zip"
    deliver(content, output or default_path(Home(home).evidence, case_id, as_of, suffix))


@app.command()
def audit(
    home: HomeOption = DEFAULT_HOME,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="Also prove that this head, from a report, is in the chain.")
    ] = None,
    differences: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each result that the installed rules give otherwise.")
    ] = None,
    quiet: QuietOption = False,
    config: UnusedConfig = None,
) -> None:
    """Prove that the home is intact and its results follow from its archive.

    Example: floorwatch audit
    """
    from pipeline.record.audit import audit as prove
    from pipeline.record.recomputing import differences_in_words
    from pipeline.render.exports import encoded
    from pipeline.render.words import counted

    console = Console(quiet)
    proof = prove(Home(home), head, console)
    console.result(
        f"{proof.entries:,} journal entries form one chain, and {proof.files:,} archived files match their hashes."
    )
    console.result(f"All {proof.rows:,} rows of the database follow from them.")
    console.result(
        f"{counted(proof.dates_recomputed, 'date')} recomputed, "
        f"with {counted(proof.loads_read_again, 'file')} read again."
    )
    count = len(proof.differing_files) + proof.differing_results.height
    of_others = f"Other releases judged {counted(proof.dates_of_others, 'date')}"
    if count:
        shown = [*proof.differing_files, *differences_in_words(proof.differing_results.head(_DIFFERENCES_SHOWN))]
        lines = [
            f"{of_others}, and the installed rules differ in {counted(count, 'result')}. The record stands as it is:"
        ]
        lines += [f"  {difference}" for difference in shown]
        lines += [f"  and {count - len(shown):,} more; --differences FILE writes them all"] * (count > len(shown))
        console.result("\n".join(lines), needs_attention=True)
    elif proof.dates_of_others:
        console.result(f"{of_others}, and the installed rules give the same results.")
    if differences:
        write_output(encoded(proof.differing_results, chosen_format(None, differences), "differences"), differences)
    if head:
        console.result(f"{head} is in the chain, from run {proof.run_of_head}.")
    console.result(f"Journal head {proof.head}")


@app.command()
def rebuild(home: HomeOption = DEFAULT_HOME, quiet: QuietOption = False, config: UnusedConfig = None) -> None:
    """Restore a lost or damaged database from the archive and the journal.

    Example: floorwatch rebuild
    """
    from pipeline.record.rebuild import rebuild as restore

    with logged(Home(home), "rebuild", quiet) as console:
        console.result(f"Rebuilt the database from {restore(Home(home), console):,} journal entries.")


@app.command()
def rejudge(
    first: Annotated[
        date | None, typer.Option("--from", parser=parse_day, metavar="DATE", help="By default, the first trade date.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")] = False,
    by: AuthorOption = None,
    reason: WhyOption = None,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Judge earlier dates by the installed release's rules. Decisions remain.

    Example: floorwatch rejudge --from 2021-01-04 --dry-run
    """
    from pipeline.record.config_changes import Author
    from pipeline.record.rejudge import rejudge as judge_again
    from pipeline.record.rejudge import try_rejudging
    from pipeline.render.terminal.backtest import summary
    from pipeline.render.words import counted

    if dry_run:
        dates, found = try_rejudging(Home(home), first or date.min, Console())
        say(summary(f"If {counted(dates, 'date')} were judged by the installed rules", found))
        return
    with logged(Home(home), "rejudge") as console:
        dates, found = judge_again(Home(home), first or date.min, Author(by, reason), console)
        console.result(summary(f"{counted(dates, 'date')} judged by the installed rules", found, is_done=True))


@app.command()
def approve_config(
    by: Annotated[str, typer.Option("--by", parser=parse_words, metavar="NAME", help="Not the one who proposed it.")],
    reject: Annotated[bool, typer.Option("--reject", help="Turn it down, with a --reason.")] = False,
    reason: Annotated[str, typer.Option(parser=parse_words, metavar="TEXT", help="Why it is turned down.")] = "",
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Put a proposed config in force.

    A run only proposes a new config that would move a confirmed fine, and under approve_changes any new config. The
    page Config changes shows it, with its back-test.

    Example: floorwatch approve-config --by Supervisor
    """
    from pipeline.intake import approval

    with logged(Home(home), "approve-config") as console:
        if reject:
            approval.reject_config(Home(home), by, reason, console)
            console.result("The proposed config is rejected, and the old one stays in force.")
            return
        for line in approval.approve_config(Home(home), by, console):
            console.result(line)
