"""Changes of the config: journalled with who made each and why, and first proposed where they need approval."""

from dataclasses import dataclass, replace

from pipeline import clock, words
from pipeline.config.offices import Casework
from pipeline.config.settings import Settings, differences_between
from pipeline.errors import UsageError
from pipeline.rules.backtest import backtest, backtest_summary, cases_reached
from pipeline.rules.change import Change, adopt_settings, check_stale_dates, update_cases_and_fines
from pipeline.rules.checks import graph_under
from pipeline.rules.stages import dates_of_other_releases, update_fines
from pipeline.store.database import Row
from pipeline.store.home import system_user
from pipeline.store.journal import Entry, Journal
from pipeline.words import sanction_move

_FILE_FIELDS = ("archived", "home_file", "file", "given_as")


@dataclass(frozen=True)
class Author:
    by: str | None = None  # without a name, the journal has the system user's
    reason: str | None = None


def is_same_person(name: str, other: str) -> bool:
    return name.casefold().split() == other.casefold().split()


def put_in_force(change: Change, settings: Settings, file: Row, author: Author, **approval: object) -> None:
    """Journals a config, and judges by it before any file is loaded, so that its own effects can be told apart."""
    is_first = change.journal.last("config") is None
    listed = _list_differences(change, settings, "first" if is_first else "made", author, **approval)
    entry = change.record("config", settings.to_json() | file | listed | {"set_on": clock.today()})
    adopt_settings(change, settings)
    if listed["config_changes"] and not is_first:
        update_cases_and_fines(change, check_stale_dates(change), config=entry)


def fines_moved_by(change: Change, settings: Settings) -> list[Row]:
    """The confirmed fines that these settings would change. Those do not depend on verdicts, so no date is judged."""
    before, after = change.settings.rulebook, settings.rulebook
    if before == after or not change.db.value("select 1 from fines where status = 'confirmed' limit 1"):
        return []
    with graph_under(change.db, after) as graph:
        baseline = replace(change.baseline, ladder=change.graph.copy("ladder_entries"))
        fines = graph.copy("fines")
        with graph.given(fines=fines, is_rulebook_new=True) as trial:
            update_fines(trial, baseline)
            repriced = "where is_repriced order by reference"
            moved = trial.rows("moved_fines", repriced, fines_before=graph.as_input("fines"))
        graph.forget_changes()
        graph.drop(fines, baseline.ladder)
    return moved


def propose(change: Change, settings: Settings, file: Row, author: Author) -> None:
    """Journals the config with its back-test, unless it waits already or was rejected. Nothing is judged by it."""
    last = _last_proposal(change.journal)
    if last and not differences_between(Settings.from_json(last.body), settings):
        (about,) = last.body["config_changes"]
        if about["status"] == "rejected" and not author.by:
            change.progress.warn(
                f"{file['file']} is not in force: {about['changed_by']} rejected it on {about['changed_on']}. "
                "Put the old one back, or propose it again with --by and --reason."
            )
            return
        if about["status"] == "proposed" and (about["is_signed"] or not author.by):
            return
    listed = _list_differences(change, settings, "proposed", author, backtest=_backtest_text(change, settings))
    change.record("proposal", settings.to_json() | file | listed)


def approve(change: Change, by: str) -> list[Row]:
    """Puts the proposed config in force. Returns the confirmed fines that it moves."""
    proposal, about = _pending(change, by)
    if is_same_person(by, about["changed_by"]):
        raise UsageError(f"{by} proposed this config, so a second person must approve it")
    file = {name: proposal.body[name] for name in _FILE_FIELDS}
    if not about["is_signed"]:
        change.progress.warn("It was proposed without a name, so the record cannot show that you are a second person.")
    author = Author(about["changed_by"], about["reason"])
    settings = Settings.from_json(proposal.body)
    moved = fines_moved_by(change, settings)
    put_in_force(change, settings, file, author, approved_by=by, is_signed=about["is_signed"])
    return moved


def reject(change: Change, by: str, reason: str) -> None:
    proposal, _ = _pending(change, by)
    if not reason:
        raise UsageError("rejecting a config needs a reason (--reason)")
    settings = Settings.from_json(proposal.body)
    change.record("proposal", settings.to_json() | _list_differences(change, settings, "rejected", Author(by, reason)))


def change_procedure(change: Change, procedure: Casework, author: Author) -> bool:
    """Puts a [casework] section in force, unless it needs approval. Returns whether anything changed."""
    in_force = change.settings.casework
    if in_force.approve_changes:
        if procedure.model_dump() != in_force.model_dump():
            change.progress.warn("The config's [casework] is not in force: a run proposes it, for someone to approve.")
        return False
    if in_force.second_approval and not procedure.second_approval:
        change.progress.warn("second_approval stays on: only a run's config can turn it off.")
        procedure = procedure.model_copy(update={"second_approval": True})
    settings = replace(change.settings, casework=procedure)
    listed = _list_differences(change, settings, "made", author)
    if listed["config_changes"]:
        change.settings = settings
        change.record("procedure", settings.to_json() | listed | {"set_on": clock.today()})
    return bool(listed["config_changes"])


def _list_differences(change: Change, settings: Settings, status: str, author: Author, **more: object) -> Row:
    """For the next entry: how these settings differ from those in force."""
    return list_differences(change, differences_between(change.settings, settings), status, author, **more)


def list_differences(change: Change, differences: list[Row], status: str, author: Author, **more: object) -> Row:
    about = {"seq": change.journal.next_seq, "run": change.journal.run, "changed_on": clock.today(), "status": status}
    about |= {"changed_by": author.by or system_user(), "is_signed": bool(author.by), "reason": author.reason or None}
    about |= more
    return {"config_changes": [about | {"settings": differences}] if differences else []}


def _last_proposal(journal: Journal) -> Entry | None:
    """The last proposal or rejection, unless a change has been made since."""
    changes = (entry for entry in reversed(journal.entries) if entry.body.get("config_changes"))
    last = next((entry for entry in changes if entry.type != "rejudge"), None)
    return last if last and last.type == "proposal" else None


def _pending(change: Change, by: str) -> tuple[Entry, Row]:
    if not by:
        raise UsageError("say who you are (--by)")
    last = _last_proposal(change.journal)
    if last is None or last.body["config_changes"][0]["status"] != "proposed":
        raise UsageError("no config waits for approval; floorwatch export changes --all lists the earlier ones")
    return last, last.body["config_changes"][0]


def _backtest_text(change: Change, settings: Settings) -> str:
    if settings.rulebook == change.settings.rulebook:
        return "It changes no parameter of the rulebook, so there is nothing to back-test."
    found = backtest(change.db, settings.rulebook, change.progress)
    decided = change.graph.column("current_decisions", "case_id")
    lines = [backtest_summary("Under the proposed config", found), *cases_reached(found, decided)]
    if dates_of_other_releases(change.graph):
        lines.append("  Other releases judged some dates, so the differences include this release's own.")
    if moved := fines_moved_by(change, settings):
        lines.append(
            f"  It would move {words.counted(len(moved), 'confirmed fine')}, such as that of {moved[0]['reference']} "
            f"{sanction_move(moved[0])}. To change only later fines, write the change as an [[amendment]]."
        )
    return "\n".join(lines)
