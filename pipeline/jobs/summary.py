"""What a run must tell: each cause of exit status 3, new gaps and warnings, and the news of a digest."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from pipeline import words
from pipeline.ingest.files import Intake
from pipeline.ingest.inbox import Inbox
from pipeline.publish import gaps, links, reviews
from pipeline.publish.casework_tables import news_of_the_config, stage_of
from pipeline.publish.common_tables import WHAT, overdue_cases
from pipeline.publish.pages import watchlist
from pipeline.publish.pages.front import lost_columns_of
from pipeline.publish.view import View
from pipeline.rules.change import Change
from pipeline.rules.checks import title_of
from pipeline.rules.graph import Relation
from pipeline.store.database import Row, grouped, on_dates
from pipeline.store.parts import ArchivedTables
from pipeline.words import counted, sanction_move, some

_NAMED, _LISTED = 5, 10


@dataclass(frozen=True)
class Problems:
    pressing: list[str]  # lines that say why the exit status is 3, and what to do
    warnings: list[str]  # new gaps of dates that no run expected
    remarks: list[str]  # what may be ordinary on a site that has not said what must come each day
    files_refused: int
    files_quarantined: int


@dataclass(frozen=True)
class Summary:
    run: int | None  # None if nothing was new
    files: int
    rows_loaded: int
    rows_unchanged: int
    rows_set_aside: int
    alerts_waiting: int
    new_alerts: int
    open_cases: int
    cases_to_look_at_again: int
    problems: Problems
    config_news: list[str]
    news: list[str]  # for a digest
    reviews: str  # what waits, for a digest
    front_page: str
    files_lost: int

    @property
    def needs_a_person(self) -> bool:
        return bool(self.problems.pressing or self.files_lost)


def find_problems(change: Change, found: dict[str, str], inbox: Inbox | None = None, since: int = 0) -> Problems:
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
    has_expected_alerts = inbox and inbox.expected and change.new_alerts
    if has_expected_alerts and not view.graph.rows("loads", "where kind = 'executions' limit 1"):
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
    lines += _rejects_answered_this_run(change) + waiting_lines(view, places)
    return Problems(lines, warnings, remarks, causes.count("refused"), causes.count("quarantined"))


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


def _warn_of_dates(change: Change, dates: list[date]) -> None:
    """Warns of the columns that have stopped coming, and of the dates just checked that may have lost records."""
    graph, progress = change.graph, change.progress
    for lost in lost_columns_of(graph, change.journal.run) if dates else []:
        progress.warn(
            f"Warning: the column {lost['needs']} used to come and has no value on {lost['last_date']}, "
            f"so {lost['check_id']} could not be tested"
        )
    warnings = graph.rows("day_warnings", f"where {on_dates(dates)} order by trade_date desc, warning") if dates else []
    for row in warnings[:_NAMED]:
        remedy = "Whoever makes the export should see that it is whole"
        progress.warn(f"Warning: {row['trade_date']}: {row['warning']}. {remedy}")
    if more := warnings[_NAMED:]:
        progress.warn(f"Warning: {len(more):,} more of these; floorwatch export days lists them")


def _rejects_answered_this_run(change: Change) -> list[str]:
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


class News:
    """Which runs a night must tell of. If it dies before it has told of them, the next night does."""

    def __init__(self, change: Change, with_digest: bool) -> None:
        self.with_digest, self.earlier_entries = with_digest, list(change.journal.entries)
        self._marker, self.has_found_anything = change.home.untold, False
        self.run = self.first_untold_run = change.journal.run
        with suppress(OSError, ValueError):
            self.first_untold_run = min(int(self._marker.read_text()), self.run)
        told = [entry for entry in self.earlier_entries if entry.run < self.first_untold_run]
        digested = [entry for entry in told if entry.body.get("is_digested")]
        self.digested_through = (digested or told)[-1].run if told else 0  # a first digest tells only of its own run

    @property
    def has_earlier_runs_to_digest(self) -> bool:
        return self.with_digest and self.digested_through < self.run - 1

    def mark_untold(self) -> None:
        self._marker.write_text(str(self.first_untold_run))

    def mark_told(self) -> None:
        """A digest that was never printed is owed until a run prints one."""
        untold = (entry for entry in self.earlier_entries if entry.run >= self.first_untold_run)
        if self.with_digest or not any(entry.body.get("is_digested") for entry in untold):
            self._marker.unlink()


def summarize(change: Change, inbox: Inbox, files: Intake, news: News, files_lost: int) -> Summary:
    graph, run = change.graph, change.journal.run
    _warn_of_dates(change, files.dates)
    since = news.digested_through + 1 if news.with_digest else news.first_untold_run
    reports = change.settings.casework.reports_address or str(change.home.reports.absolute())
    return Summary(
        run=run if news.has_found_anything else None,
        new_alerts=change.new_alerts,
        problems=find_problems(change, files.found, inbox, news.first_untold_run),
        config_news=news_of_the_config(graph, since, run),
        news=_digest(change, news.digested_through) if news.with_digest else [],
        reviews=reviews.what_waits(graph) if news.with_digest else "",
        front_page=links.address_of(reports, "index.html"),
        files_lost=files_lost,
        **graph.rows("run_summary", run=run)[0],
    )


def _digest(change: Change, told_through: int) -> list[str]:
    """What has happened since that run, by topic. Each item is a line of text and the page that it leads to."""
    view, run = View(change.graph, change.settings), told_through + 1
    graph, address = view.graph, view.procedure.reports_address
    listings = [row for row in watchlist.watchlist_entries(view) if row["run"] >= run and row["is_current"]]
    controls = grouped(graph.rows("new_controls", run=run), "trade_date", "check_id")

    def of_cases(rows: list[Row], line: Callable[[Row], str], key: str = "case_id") -> list[tuple[str, str]]:
        return [(f"{row[key]}{line(row)}", links.case_page(row[key])) for row in rows]

    def linked(text: str, page: str) -> str:
        return f"  {text}  {links.address_of(address, page)}" if address else f"  {text}"

    topics = {
        "New cases": of_cases(graph.rows("new_cases", run=run), lambda c: f", {words.member(c)}: {WHAT.value(c)}"),
        "New on the watchlist": [
            (f"{words.member(r)}: {r['title']}", links.member_page(r["member_id"])) for r in listings
        ],
        "New control alerts": [_control_alerts(alerts) for alerts in controls.values()],
        "Cases withdrawn": of_cases(graph.rows("withdrawn_cases", run=run), lambda case: f", by {case['reason']}"),
        "Fines that have moved": of_cases(
            _moved_fines(change, told_through), lambda fine: f": {sanction_move(fine)}", "reference"
        ),
        "Overdue": of_cases(overdue_cases(view), lambda case: f": {stage_of(case)}; it was due on {case['due_on']}"),
        "Late for review": [
            (f"{reviews.named(review)}; it was due on {review['due_on']}", reviews.page_of(review))
            for review in reviews.waiting(graph, "is_late")
        ],
    }
    mended = sorted(graph.column("mended_dates", "trade_date", run=run))
    lines = [gaps.mends(mended)] if mended else []
    for heading, items in topics.items():
        more = [(f"and {len(items) - _LISTED:,} more", "index.html")] if len(items) > _LISTED else []
        lines += [f"{heading}:", *(linked(*item) for item in items[:_LISTED] + more)] if items else []
    return lines


def _moved_fines(change: Change, told_through: int) -> list[Row]:
    if not change.db.value("select 1 from decisions where run <= $run limit 1", run=told_through):
        return []
    then = ArchivedTables(change.db, change.archive, [e for e in change.journal.entries if e.run <= told_through])
    moved = "where is_repriced and occurrence_before > 0 order by reference"
    return change.graph.rows("moved_fines", moved, fines_before=Relation(f"({then.query('fines')})"))


def _control_alerts(alerts: list[Row]) -> tuple[str, str]:
    first, instances = alerts[0], counted(sum(alert["instances"] for alert in alerts), "instance")
    whose = first["member_id"] if len(alerts) == 1 else counted(len(alerts), "member")
    text = f"{first['trade_date']}, {title_of(first['check_id'])}: {instances}, of {whose}"
    return text, links.day_page(first["trade_date"])
