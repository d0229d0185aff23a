"""The watchlist's patterns, in words that a reviewer could say to the member."""

from dataclasses import dataclass

from pipeline.render import words
from pipeline.store.database import Row


@dataclass(frozen=True)
class Pattern:
    title: str
    trial: str  # with {s} where the plural goes
    event: str  # with {were} for was or were
    rate: str


_PATTERNS = {
    "abandoning": Pattern("Abandoning", "order{s} with a Snapshot", "{were} abandoned", "orders abandoned"),
    "slowness": Pattern("Slowness", "submitted Snapshot{s}", "{were} slow", "submissions that were slow"),
    "resnapshot_runs": Pattern(
        "Runs of re-snapshots", "order{s} with a Snapshot", "had a run of re-snapshots", "orders with a run"
    ),
    "one_sided_abandons": Pattern(
        "One-sided drops, abandoned",
        "dropped trade{s} on which the market moved",
        "had moved their way",
        "abandoned trades that had moved their way",
    ),
    "one_sided_retakes": Pattern(
        "One-sided drops, taken again",
        "dropped trade{s} on which the market moved",
        "had moved their way",
        "retaken trades that had moved their way",
    ),
    "gainful_abandons": Pattern(
        "Abandoning at a gain",
        "order{s} with a Snapshot on days with a tape",
        "{were} abandoned after the market had moved their way",
        "orders abandoned at a gain",
    ),
}


def pattern_named(name: str) -> Pattern:
    """The pattern's words, or a stand-in for one that only another release has."""
    return _PATTERNS.get(name) or Pattern(
        words.sentence(words.plain(name)), "chance{s}", "{were} taken", "chances taken"
    )


def described(row: Row) -> Row:
    """The words for a row of `watch_evidence` that also has `watch_days`."""
    pattern = pattern_named(row["pattern"])
    return {"title": pattern.title, "rate": pattern.rate, "statement": _statement(row, pattern), "period": _period(row)}


def _statement(row: Row, pattern: Pattern) -> str:
    """What the records show: in the stretch if that has listed the member, else in the recent days."""
    is_listed = row["listed_on"] is not None
    trials = row["stretch_trials" if is_listed else "own_trials"]
    events = row["stretch_events" if is_listed else "own_events"]
    said = (
        f"Of {trials:,} {pattern.trial.format(s='s' * (trials != 1))}, "
        f"{events:,} {pattern.event.format(were='was' if events == 1 else 'were')}"
    )
    sentences = [said]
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
