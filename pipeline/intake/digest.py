"""The news of a digest: what has happened since the last one, in a few plain lines."""

from collections.abc import Callable
from contextlib import suppress

from pipeline.judge.checks import title_of
from pipeline.models.graph import Relation
from pipeline.record.change import Change
from pipeline.render import gaps, links, reviews, words
from pipeline.render.casework_tables import stage_of
from pipeline.render.common_tables import WHAT, overdue_cases
from pipeline.render.fine_tables import sanction_move
from pipeline.render.pages import watchlist
from pipeline.render.view import View, grouped
from pipeline.store.database import Row
from pipeline.store.home import Home
from pipeline.store.journal import Entry
from pipeline.store.parts import ArchivedTables

_LISTED = 10

Item = tuple[str, str]  # a line, and the page that it leads to


def first_untold_run(home: Home, run: int) -> int:
    """This run, or an earlier one that was recorded and then died before it could tell of its night."""
    with suppress(OSError, ValueError):
        return min(int(home.untold.read_text()), run)
    return run


def run_before_the_news(entries: list[Entry]) -> int:
    """The last run that printed a digest. A home's first digest tells only of its own run."""
    digested = [entry for entry in entries if entry.type == "run" and entry.body.get("is_digested")]
    return (digested or entries)[-1].run if entries else 0


def news_since(change: Change, told_through: int) -> list[str]:
    view, run = View(change.graph, change.settings), told_through + 1
    graph, lines = view.graph, []
    if mended := graph.column("mended_dates", "trade_date", run=run):
        lines.append(gaps.mends(sorted(mended)))
    controls = grouped(graph.rows("new_controls", run=run), "trade_date", "check_id")
    topics: list[tuple[str, list[Row], Callable[[Row], Item]]] = [
        ("New cases", graph.rows("new_cases", run=run), _new_case),
        (
            "New on the watchlist",
            [row for row in watchlist.listings(view) if row["run"] >= run and row["is_current"]],
            _listing,
        ),
        ("New control alerts", [alerts[0] | {"alerts": alerts} for alerts in controls.values()], _control),
        ("Cases withdrawn", graph.rows("withdrawn_cases", run=run), _withdrawn_case),
        ("Fines that have moved", _moved_fines(change, told_through), _moved_fine),
        ("Overdue", overdue_cases(view), _overdue),
        ("Late for review", reviews.waiting(graph, "is_late"), _late),
    ]
    for heading, rows, describe in topics:
        if rows:
            lines.append(f"{heading}:")
            lines += [f"  {text}{_link(view, page)}" for text, page in map(describe, rows[:_LISTED])]
            lines += [f"  and {len(rows) - _LISTED:,} more{_link(view, 'index.html')}"] * (len(rows) > _LISTED)
    return lines


def _moved_fines(change: Change, told_through: int) -> list[Row]:
    if not change.db.value("select 1 from decisions where run <= $run limit 1", run=told_through):
        return []
    then = ArchivedTables(change.db, change.archive, [e for e in change.journal.entries if e.run <= told_through])
    return change.graph.rows(
        "moved_fines",
        "where occurrence_before > 0 order by reference",
        fines_before=Relation(f"({then.query('fines')})"),
    )


def _new_case(case: Row) -> Item:
    return f"{case['case_id']}, {words.member(case)}: {WHAT.value(case)}", links.case_page(case["case_id"])


def _listing(listing: Row) -> Item:
    return f"{words.member(listing)}: {listing['title']}", links.member_page(listing["member_id"])


def _control(first: Row) -> Item:
    instances = words.counted(sum(alert["instances"] for alert in first["alerts"]), "instance")
    whose = first["member_id"] if len(first["alerts"]) == 1 else words.counted(len(first["alerts"]), "member")
    text = f"{first['trade_date']}, {title_of(first['check_id'])}: {instances}, of {whose}"
    return text, links.day_page(first["trade_date"])


def _withdrawn_case(case: Row) -> Item:
    return f"{case['case_id']}, by {case['reason']}", links.case_page(case["case_id"])


def _late(review: Row) -> Item:
    return f"{reviews.named(review)}; it was due on {review['due_on']}", reviews.page_of(review)


def _moved_fine(fine: Row) -> Item:
    return f"{fine['reference']}: {sanction_move(fine)}", links.case_page(fine["reference"])


def _overdue(case: Row) -> Item:
    return f"{case['case_id']}: {stage_of(case)}; it was due on {case['due_on']}", links.case_page(case["case_id"])


def _link(view: View, page: str) -> str:
    address = view.procedure.reports_address
    return f"  {links.address_of(address, page)}" if address else ""
