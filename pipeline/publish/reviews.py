"""The reviews of cases, control alerts and listings, and the watchlist's patterns, in words and as tables."""

from dataclasses import dataclass
from datetime import date

from pipeline import words
from pipeline.publish import links, tables
from pipeline.publish.tables import CASE, MEMBER, Column
from pipeline.rules.checks import title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row

KINDS = {"case": "case", "control": "control alert", "listing": "listing"}
CLOSED_BY_STAFF = "kind <> 'case' and closed_seq is not null and outcome <> 'withdrawn'"
BY_DUE_DATE = "order by due_on, trade_date, kind, subject, member_id"
THAT_WAIT = f"where outcome is null {BY_DUE_DATE}"
ALL_DATES = {"first": date.min, "last": date.max}


@dataclass(frozen=True)
class Pattern:
    title: str
    trial: str  # with {s} where the plural goes
    event: str  # with {were} for was or were
    rate: str


_DROPS = ("dropped trade{s} on which the market moved", "had moved their way")
_PATTERNS = {
    "abandoning": Pattern("Abandoning", "order{s} with a Snapshot", "{were} abandoned", "orders abandoned"),
    "slowness": Pattern("Slowness", "submitted Snapshot{s}", "{were} slow", "submissions that were slow"),
    "resnapshot_runs": Pattern(
        "Runs of re-snapshots", "order{s} with a Snapshot", "had a run of re-snapshots", "orders with a run"
    ),
    "one_sided_abandons": Pattern("One-sided drops, abandoned", *_DROPS, "abandoned trades that had moved their way"),
    "one_sided_retakes": Pattern("One-sided drops, taken again", *_DROPS, "retaken trades that had moved their way"),
    "gainful_abandons": Pattern(
        "Abandoning at a gain",
        "order{s} with a Snapshot on days with a tape",
        "{were} abandoned after the market had moved their way",
        "orders abandoned at a gain",
    ),
}


def pattern_named(name: str) -> Pattern:
    """The pattern's words, or a stand-in for one that only another release has."""
    title = words.sentence(words.plain(name))
    return _PATTERNS.get(name) or Pattern(title, "chance{s}", "{were} taken", "chances taken")


def described(row: Row) -> Row:
    """The words for a row of `watch_evidence` that also has `watch_days`."""
    pattern = pattern_named(row["pattern"])
    return {"title": pattern.title, "rate": pattern.rate, "statement": _statement(row, pattern), "period": _period(row)}


def _statement(row: Row, pattern: Pattern) -> str:
    """What the records show: in the stretch if that has listed the member, else in the recent days."""
    is_listed = row["listed_on"] is not None
    trials = row["stretch_trials" if is_listed else "own_trials"]
    events = row["stretch_events" if is_listed else "own_events"]
    trial = pattern.trial.format(s="s" * (trials != 1))
    event = pattern.event.format(were="was" if events == 1 else "were")
    sentences = [f"Of {trials:,} {trial}, {events:,} {event}"]
    if row["has_peers"] and row["floor_trials"]:
        sentences.append(f"On the rest of the floor, {words.share_of(row['floor_events'], row['floor_trials'])}")
    elif row["has_peers"]:
        sentences.append("The rest of the floor had no such trades")
    if is_listed and row["pattern"] == "gainful_abandons":
        sentences.append(f"They abandoned {row['stretch_contrary_events']:,} after it had moved against them")
    return ". ".join(sentences) + "."


def _period(row: Row) -> str:
    """What the statement counts."""
    last = words.day(row["trade_date"])
    if row["listed_on"] is None:
        return f"The {row['watch_days']} days to {last}"
    first = "" if row["stretch_from"] == row["trade_date"] else f"{words.day(row['stretch_from'])} to "
    return f"{first}{last}; the floor over {row['watch_days']} days"


def waiting(graph: Graph, condition: str = "true") -> list[Row]:
    """What waits for review, the first that is due first."""
    return graph.rows("reviews", f"where outcome is null and {condition} {BY_DUE_DATE}")


def what_waits(graph: Graph) -> str:
    totals = [row for row in graph.rows("review_totals", **ALL_DATES) if row["waiting"]]
    counts = (f"{words.counted(row['waiting'], KINDS[row['kind']])} ({row['waiting_late']:,} late)" for row in totals)
    return f"Waiting for review: {words.listed(counts) or 'nothing'}"


def subject_of(review: Row) -> str:
    if review["kind"] == "case":
        return str(review["subject"])
    return title_of(review["subject"]) if review["kind"] == "control" else pattern_named(review["subject"]).title


def named(review: Row) -> str:
    if review["kind"] == "case":
        return f"Case {review['subject']}"
    kind = words.sentence(KINDS[review["kind"]])
    return f"{kind} “{subject_of(review)}” of {review['member_id']}, {review['trade_date']}"


def page_of(review: Row) -> str:
    if review["kind"] == "case":
        return links.case_page(review["subject"])
    if review["kind"] == "control":
        return f"{links.day_page(review['trade_date'])}#controls"
    return f"{links.member_page(review['member_id'])}#evidence"


def state_of(review: Row) -> str:
    """A review in a few words. It does not say whether one is late, so it stays true from day to day."""
    if review["outcome"] is None:
        acts = {"Closed": review.get("earlier_closing"), "Reopened": review.get("reopening")}
        waits = f"Waits; due {words.day(review['due_on'])}" if review["due_on"] else "Waits"
        return ". ".join([waits, *(_done_by(done, act).rstrip(".") for done, act in acts.items() if act)])
    is_case_opened = review["kind"] != "case" and review["case_id"]
    return _done_by(f"Case {review['case_id']} opened" if is_case_opened else "Closed", review)


def _done_by(done: str, act: Row) -> str:
    return f"{done} by {act['closed_by']}, {words.day(act['closed_on'])}: {act['reason']}"


KIND = Column("Kind", lambda review: words.sentence(KINDS[review["kind"]]))
LATE = Column("Late", lambda review: "Late" * review["is_late"], style="status")
STATE = Column("Review", state_of, link=CASE.link)
_SUBJECT = [KIND, tables.dated("Trade date", "trade_date"), Column("Subject", subject_of, link=page_of), MEMBER]
_TIMES = [tables.dated("Raised", "raised_on"), tables.dated("Due", "due_on")]
WAITING = [*_SUBJECT, tables.count("Instances", "instances"), *_TIMES, LATE]
CLOSED = [
    *_SUBJECT,
    *_TIMES,
    tables.dated("Closed", "closed_on"),
    LATE,
    Column("By", "closed_by"),
    Column("Outcome", lambda review: words.sentence(review["outcome"] or "waits"), link=CASE.link),
    Column("Reason", "reason"),
]
TOTALS = [
    KIND,
    *tables.counts("raised", "reviewed", ended="Withdrawn or explained", waiting="Waiting"),
    *tables.counts(waiting_late="Waiting and late", closed_late="Closed late"),
    tables.count("Dated in time, recorded late", "recorded_late"),
    Column("Median days to review", "median_days", lambda days: f"{days:g}", style="number"),
    tables.count("Most days", "most_days"),
]
