"""Finds the files of a run that fail a quality check, and which of two that disagree is at fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from pipeline.ingest.quality_messages import REMEDIES, describe_failure
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

# The plainest causes first: a file in the wrong zone also makes a check fire on other files.
_PRECEDENCE = (
    ("cut_to_the_day", "cut_to_the_minute"),
    ("column_hours_apart", "column_off_scale"),
    ("hours_apart", "off_scale"),
    ("part_of_column_hours_apart",),
    ("part_hours_apart",),
    ("outside_hours", "tape_hours"),
    ("unmatched_ids",),
    ("unanswered",),
    ("fires_on_most", "fires_suddenly"),
    ("fires_on_a_part",),
)
_FAR_MORE_OUTSIDE_HOURS = 0.2


@dataclass(frozen=True)
class Failure:
    reason: str
    remedy: str
    marks: list[str]  # of every quality check that the file fails: a vouch is for these
    other_dates: list[date]  # those that it should have had


class Inspection:
    """The quality checks' verdicts on one run's loads, once their dates are checked."""

    def __init__(self, graph: Graph, first_seq: int, vouched: dict[str, list[str]]) -> None:
        """`vouched` has, by each file's hash, the marks of the failures that it was quarantined for."""
        self._graph, self._first_seq, self._vouched = graph, first_seq, vouched
        self._verdicts = graph.rows("quality_verdicts")
        self._loads = {load["load_id"]: load for load in graph.rows("loads")}
        self._failed = [verdict for verdict in self._verdicts if verdict["is_failed"]]
        for verdict in self._failed:
            if verdict["quality_check"] == "unmatched_ids":
                ids = {name: verdict[name] for name in ("load_id", "other_load_id")}
                verdict["lookalike"] = graph.first("lookalike_ids", column_name=verdict["subject"], **ids)

    def failures(self) -> dict[str, Failure]:
        """The files to quarantine, by hash. Only those with the plainest cause: the rest may pass without them."""
        for names in _PRECEDENCE:
            found: dict[str, Failure] = {}
            for verdict in self._failed:
                if verdict["quality_check"] in names and not _is_harmless(verdict):
                    for load_id, failure in self._failures_from(verdict).items():
                        found.setdefault(self._loads[load_id]["sha256"], failure)
            if found:
                return found
        return {}

    def harmless_failures(self) -> Iterator[tuple[str, str]]:
        """The failures that accuse nobody, each as a file's name and a warning."""
        for verdict in filter(_is_harmless, self._failed):
            load_id, remedy = verdict["load_id"], REMEDIES[verdict["quality_check"]]
            yield self._name(load_id), f"{self._described(verdict, load_id)}. {remedy}"

    def _failures_from(self, verdict: Row) -> dict[int, Failure]:
        involved, remedy = _loads_in(verdict), REMEDIES[verdict["quality_check"]]
        new = [load_id for load_id in involved if load_id >= self._first_seq]
        if any(self._was_vouched_for(verdict, load_id) for load_id in involved):
            return {}
        if not new:
            told = f"with it loaded, {self._name(involved[0])} would fail a quality check"
            failure = Failure(f"{told}: {self._described(verdict, involved[0])}", remedy, [_mark(verdict)], [])
            return dict.fromkeys(self._new_loads_beside(involved[0]), failure)
        blamed, dates = self._at_fault(verdict, involved), verdict["trade_dates"] or []
        quarantined = [load_id for load_id in blamed if load_id in new]
        if not quarantined:
            # A file of an earlier night has been judged already, so it is tonight's that must wait.
            quarantined = new
            remedy = f"The fault may well be in {self._name(blamed[0])}: if so, retract it with --read-again. {remedy}"
        return {own: Failure(self._described(verdict, own), remedy, self._marks_of(own), dates) for own in quarantined}

    def _was_vouched_for(self, verdict: Row, load_id: int) -> bool:
        """Whether staff have vouched for this new file, or answered this very failure on the dates of an older one."""
        if load_id >= self._first_seq:
            return self._loads[load_id]["sha256"] in self._vouched
        standing = (load for load in self._loads_on_dates_of(load_id) if load["retracted_by"] is None)
        return any(_mark(verdict) in self._vouched.get(load["sha256"], []) for load in standing)

    def _marks_of(self, load_id: int) -> list[str]:
        return sorted({_mark(verdict) for verdict in self._failed if load_id in _loads_in(verdict)})

    def _at_fault(self, verdict: Row, involved: list[int]) -> list[int]:
        """Blames the file that is outside trading hours, else the one that no third agrees with, else both."""
        check, by_check = verdict["quality_check"], grouped(self._verdicts, "quality_check")
        if len(involved) == 1 or check == "unanswered":
            return involved[:1]
        if check == "hours_apart":
            outside = {own["load_id"]: own["suspects"] / own["records"] for own in by_check.get("outside_hours", [])}
            lesser, greater = sorted(involved, key=lambda load_id: outside.get(load_id, 0))
            if outside.get(greater, 0) - outside.get(lesser, 0) > _FAR_MORE_OUTSIDE_HOURS:
                return [greater]
        alike = (other for other in by_check[check] if other["subject"] == verdict["subject"])
        witnessed = {load_id for other in alike if not other["is_most_of_it"] for load_id in _loads_in(other)}
        unwitnessed = [load_id for load_id in involved if load_id not in witnessed]
        tapes = [load_id for load_id in unwitnessed if self._loads[load_id]["kind"] == "quotes"]
        return tapes or unwitnessed or involved

    def _new_loads_beside(self, load_id: int) -> list[int]:
        """Tonight's files of the audit trail on the same dates."""
        beside = {load["load_id"] for load in self._loads_on_dates_of(load_id) if load["sha256"] not in self._vouched}
        return sorted(beside.intersection(self._graph.column("new_loads", "load_id")))

    def _loads_on_dates_of(self, load_id: int) -> list[Row]:
        dates = set(self._loads[load_id]["trade_dates"])
        return [load for load in self._loads.values() if dates.intersection(load["trade_dates"])]

    def _described(self, verdict: Row, load_id: int) -> str:
        is_first = load_id == verdict["load_id"]
        other = verdict["other_load_id"] if is_first else verdict["load_id"]
        return describe_failure(verdict, is_first, self._name(other) if other else "")

    def _name(self, load_id: int) -> str:
        return str(self._loads[load_id]["file"])


def _loads_in(verdict: Row) -> list[int]:
    return [load_id for load_id in (verdict["load_id"], verdict["other_load_id"]) if load_id]


def _mark(verdict: Row) -> str:
    """Names a failure by what stays the same when it shows again in other records."""
    check, subject = verdict["quality_check"], verdict["subject"]
    if check.endswith("hours_apart"):
        return f"{subject} {verdict['figure']:+.0f} hours"
    return f"{'fires' if check.startswith('fires') else check} {subject}"


def _is_harmless(verdict: Row) -> bool:
    """Whether a warning will do: executions that miss their Snapshots for a plain cause are merely unverified."""
    return bool(verdict.get("lookalike")) and verdict["subject"] == "snapshot_id"
