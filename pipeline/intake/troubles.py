"""What a run must tell: each cause of exit status 3, and the gaps and warnings that are merely new."""

from dataclasses import dataclass, replace
from datetime import date

from pipeline.intake.inbox import Inbox
from pipeline.record.change import Change
from pipeline.render import gaps
from pipeline.render.pages.front import lost_columns_of
from pipeline.render.view import View
from pipeline.render.words import counted, some
from pipeline.store.database import Row, on_dates

_NAMED = 5


@dataclass(frozen=True)
class Troubles:
    pressing: list[str]  # lines that say why the exit status is 3, and what to do
    warnings: list[str]  # new gaps of dates that no run expected
    remarks: list[str]  # what may be ordinary on a site that has not said what must come each day
    files_refused: int
    files_quarantined: int


def troubles_of(change: Change, found: dict[str, str], inbox: Inbox | None = None, since: int = 0) -> Troubles:
    """`found` has the files that the run looked at. One that is still refused or quarantined counts each time.

    What is new is what came with this run, or with the run `since` and those after it.
    """
    view, run = View(change.graph, change.settings), since or change.journal.run
    places = gaps.Places.of(view, change.home.path)
    if inbox:
        places = replace(places, inbox=str(inbox.path))

    def is_met(gap: Row) -> bool:
        is_still_there = gap["cause"] in ("refused", "quarantined") and found.get(gap["file"]) == gap["sha256"]
        return bool(gap["load_id"] and gap["cause"] != "waiting" and (gap["is_new"] or is_still_there))

    pressing, warnings, remarks = [], list[str](), list[str]()
    for gap in gaps.open_gaps(view, run, places):
        if is_met(gap) or gap["is_awaited"] or (inbox and inbox.expected and gap["is_expected"]):
            pressing.append(gap)
        elif gap["is_new"] or gap["cause"] == "waiting":
            is_ordinary = gap["cause"] == "missing" and not change.settings.delivery.daily
            (remarks if is_ordinary else warnings).extend(gaps.as_lines(gap))
    if (
        inbox
        and inbox.expected
        and change.new_alerts
        and not view.graph.rows("loads", "where kind = 'executions' limit 1")
    ):
        remarks.append(
            "No executions have ever come, so these alerts were judged without them. If the site has them, the "
            f"operator sets daily under [delivery] in {places.config_file}; decide no case before they come."
        )
    (left,) = view.graph.column("step_rejects", "count(*)", "where is_open and load_id < $seq", seq=change.first_seq)
    if left:
        remarks.append(
            f"Earlier files of steps still have {counted(left, 'row')} set aside; "
            f"{places.command('export', 'rejects')} lists them."
        )
    lines = [line for gap in pressing for line in gaps.as_lines(gap)]
    causes = [gap["cause"] for gap in pressing if is_met(gap)]
    lines += _mended_at_once(change) + waiting_lines(view, places)
    return Troubles(lines, warnings, remarks, causes.count("refused"), causes.count("quarantined"))


def waiting_lines(view: View, places: gaps.Places) -> list[str]:
    """One line for the members who wait for the same things."""
    by_cause: dict[str, list[str]] = {}
    for member in gaps.waiting_members(view):
        by_cause.setdefault(member["waits_for"], []).append(member["member_id"])
    lines = [
        f"No case is opened yet for {some(members)}: {'it waits' if len(members) == 1 else 'they wait'} for {cause}."
        for cause, members in by_cause.items()
    ]
    if len(lines) > _NAMED:
        lines[_NAMED:] = [f"More alerts wait; {places.command('export', 'holds')} lists them."]
    awaited = "semi join holds using (load_id, line)"
    if lines and (misspelt := view.graph.column("misspelt_borrowers", "distinct member_id", awaited)):
        lines.append(
            f"The member id {some(sorted(misspelt))} is spelt otherwise on its Snapshots. Whoever makes the export "
            f"spells it alike and delivers the executions again; the operator then runs {places.run()}."
        )
    return lines


def warn_of_dates(change: Change, dates: list[date]) -> None:
    """Warns of the columns that have stopped coming, and of the dates just checked that may have lost records."""
    graph, progress = change.graph, change.progress
    for lost in lost_columns_of(graph, change.journal.run) if dates else []:
        progress.warn(
            f"Warning: the column {lost['needs']} used to come and has no value on {lost['last_date']}, "
            f"so {lost['check_id']} could not be tested"
        )
    warnings = graph.rows("day_warnings", f"where {on_dates(dates)} order by trade_date desc, warning") if dates else []
    for row in warnings[:_NAMED]:
        progress.warn(
            f"Warning: {row['trade_date']}: {row['warning']}. Whoever makes the export should see that it is whole"
        )
    if more := warnings[_NAMED:]:
        progress.warn(f"Warning: {len(more):,} more of these; floorwatch export days lists them")


def _mended_at_once(change: Change) -> list[str]:
    query = """
        select file, count(distinct line) as faulty_rows from rejects inner join loads using (load_id)
        where run = $run and rows_set_aside > 0
        group by load_id, file
        having bool_and(resolved_by is not null)
        order by load_id
    """
    return [
        f"{row['file']}: set aside {counted(row['faulty_rows'], 'faulty row')}, which another file has mended."
        for row in change.db.rows(query, run=change.journal.run)
    ]
