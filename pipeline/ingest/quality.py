"""Finds the files of a run that fail a quality check, and which of two that disagree is at fault."""

from dataclasses import dataclass
from datetime import date

from pipeline.ingest.quality_messages import REMEDIES, describe_failure
from pipeline.rules.graph import Graph
from pipeline.store.database import Row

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
        for verdict in self._verdicts:
            if verdict["is_failed"] and verdict["quality_check"] == "unmatched_ids":
                ids = {name: verdict[name] for name in ("load_id", "other_load_id")}
                verdict["lookalike"] = graph.first("lookalike_ids", column_name=verdict["subject"], **ids)

    def failures(self) -> dict[str, Failure]:
        """The files to quarantine, by hash. Only those with the plainest cause: the rest may pass without them."""
        for names in _PRECEDENCE:
            found: dict[str, Failure] = {}
            for verdict in self._verdicts:
                if verdict["is_failed"] and verdict["quality_check"] in names and not _is_harmless(verdict):
                    for sha256, failure in self._failures_from(verdict):
                        found.setdefault(sha256, failure)
            if found:
                return found
        return {}

    def harmless_failures(self) -> list[tuple[str, str]]:
        """The failures that accuse nobody, each as a file's name and a warning."""
        shown = (verdict for verdict in self._verdicts if verdict["is_failed"] and _is_harmless(verdict))
        return [
            (
                self._name(verdict["load_id"]),
                f"{self._described(verdict, verdict['load_id'])}. {REMEDIES[verdict['quality_check']]}",
            )
            for verdict in shown
        ]

    def _failures_from(self, verdict: Row) -> list[tuple[str, Failure]]:
        involved = [load_id for load_id in (verdict["load_id"], verdict["other_load_id"]) if load_id]
        new = [load_id for load_id in involved if load_id >= self._first_seq]
        if any(self._loads[load_id]["sha256"] in self._vouched for load_id in new):
            return []
        if any(self._was_vouched_for(verdict, load_id) for load_id in involved if load_id not in new):
            return []
        if not new:
            beside = self._new_loads_beside(verdict["load_id"])
            return [(self._loads[load_id]["sha256"], self._failure_beside(verdict)) for load_id in beside]
        remedy, blamed = REMEDIES[verdict["quality_check"]], self._at_fault(verdict, involved)
        quarantined = [load_id for load_id in blamed if load_id in new]
        if not quarantined:
            # A file of an earlier night has been judged already, so it is tonight's that must wait.
            quarantined = new
            remedy = f"The fault may well be in {self._name(blamed[0])}: if so, retract it with --read-again. {remedy}"
        return [
            (
                self._loads[load_id]["sha256"],
                Failure(
                    self._described(verdict, load_id), remedy, self._marks_of(load_id), verdict["trade_dates"] or []
                ),
            )
            for load_id in quarantined
        ]

    def _was_vouched_for(self, verdict: Row, earlier_id: int) -> bool:
        """Whether staff have answered this very failure, on the dates of a file that is loaded already."""
        dates = set(self._loads[earlier_id]["trade_dates"])
        return any(
            _mark(verdict) in self._vouched.get(load["sha256"], []) and dates.intersection(load["trade_dates"])
            for load in self._loads.values()
            if load["retracted_by"] is None
        )

    def _marks_of(self, load_id: int) -> list[str]:
        return sorted(
            {_mark(s) for s in self._verdicts if s["is_failed"] and load_id in (s["load_id"], s["other_load_id"])}
        )

    def _at_fault(self, verdict: Row, involved: list[int]) -> list[int]:
        """Blames the file that is outside trading hours, else the one that no third agrees with, else both."""
        if len(involved) == 1 or verdict["quality_check"] == "unanswered":
            return involved[:1]
        if verdict["quality_check"] == "hours_apart":
            outside = {
                s["load_id"]: s["suspects"] / s["records"]
                for s in self._verdicts
                if s["quality_check"] == "outside_hours"
            }
            lesser, greater = sorted(involved, key=lambda load_id: outside.get(load_id, 0))
            if outside.get(greater, 0) - outside.get(lesser, 0) > _FAR_MORE_OUTSIDE_HOURS:
                return [greater]
        alike = (
            s
            for s in self._verdicts
            if (s["quality_check"], s["subject"]) == (verdict["quality_check"], verdict["subject"])
        )
        witnessed = {s[name] for s in alike if not s["is_most_of_it"] for name in ("load_id", "other_load_id")}
        unwitnessed = [load_id for load_id in involved if load_id not in witnessed]
        tapes = [load_id for load_id in unwitnessed if self._loads[load_id]["kind"] == "quotes"]
        return tapes or unwitnessed or involved

    def _new_loads_beside(self, load_id: int) -> list[int]:
        """Tonight's files of the audit trail on the same dates."""
        dates = set(self._loads[load_id]["trade_dates"])
        return [
            new_id
            for new_id in self._graph.column("new_loads", "load_id", "order by load_id")
            if dates.intersection(self._loads[new_id]["trade_dates"])
            and self._loads[new_id]["sha256"] not in self._vouched
        ]

    def _failure_beside(self, verdict: Row) -> Failure:
        load_id = verdict["load_id"]
        told = f"with it loaded, {self._name(load_id)} would fail a quality check: {self._described(verdict, load_id)}"
        return Failure(told, REMEDIES[verdict["quality_check"]], [_mark(verdict)], [])

    def _described(self, verdict: Row, load_id: int) -> str:
        is_first = load_id == verdict["load_id"]
        other = verdict["other_load_id"] if is_first else verdict["load_id"]
        return describe_failure(verdict, is_first, self._name(other) if other else "")

    def _name(self, load_id: int) -> str:
        return str(self._loads[load_id]["file"])


def _mark(verdict: Row) -> str:
    """Names a failure by what stays the same when it shows again in other records."""
    if verdict["quality_check"].endswith("hours_apart"):
        return f"{verdict['subject']} {verdict['figure']:+.0f} hours"
    return (
        f"{'fires' if verdict['quality_check'].startswith('fires') else verdict['quality_check']} {verdict['subject']}"
    )


def _is_harmless(verdict: Row) -> bool:
    """Whether a warning will do: executions that miss their Snapshots for a plain cause are merely unverified."""
    return (
        verdict["quality_check"] == "unmatched_ids"
        and verdict["subject"] == "snapshot_id"
        and bool(verdict.get("lookalike"))
    )
