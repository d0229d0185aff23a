"""Finds the files of a run that show a sign of a broken feed, and which of two that disagree is at fault."""

from dataclasses import dataclass
from datetime import date

from pipeline import resources
from pipeline.doubt.wording import REMEDIES, described
from pipeline.store.database import Database, Row
from pipeline.store.scope import set_scope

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
class Doubt:
    sign: str
    remedy: str
    marks: list[str]  # of every sign that the file shows: a vouch is for these
    other_dates: list[date]  # those that it should have had


class Examination:
    """Of one run's loads, once their dates are judged."""

    def __init__(
        self, db: Database, run: int, first_seq: int, dates: list[date], vouched: dict[str, list[str]]
    ) -> None:
        """`vouched` has, by each file's hash, the marks of the signs that it was held for."""
        self._db, self._first_seq, self._vouched = db, first_seq, vouched
        db.set("run", run)
        db.set("first_seq", first_seq)
        set_scope(db, dates)
        for step in sorted((resources.SQL / "doubts").glob("[0-9]*.sql")):
            db.run(f"doubts/{step.stem}")
        self._signs = db.query("doubts/verdict")
        self._loads = {load["load_id"]: load for load in db.rows("from loads")}
        for sign in self._signs:
            if sign["shows"] and sign["sign"] == "unmatched_ids":
                ids = {name: sign[name] for name in ("load_id", "other_load_id")}
                examples = db.query("doubts/lookalike_ids", column_name=sign["subject"], **ids)
                sign["lookalike"] = next(iter(examples), None)

    def doubts(self) -> dict[str, Doubt]:
        """By each file's hash. Only those with the plainest cause: the rest may go when these are held."""
        for names in _PRECEDENCE:
            found: dict[str, Doubt] = {}
            for sign in self._signs:
                if sign["shows"] and sign["sign"] in names and not _is_harmless(sign):
                    for sha256, doubt in self._doubts_from(sign):
                        found.setdefault(sha256, doubt)
            if found:
                return found
        return {}

    def harmless_signs(self) -> list[tuple[str, str]]:
        """Each as a file's name and a warning."""
        shown = (sign for sign in self._signs if sign["shows"] and _is_harmless(sign))
        return [
            (self._name(sign["load_id"]), f"{self._described(sign, sign['load_id'])}. {REMEDIES[sign['sign']]}")
            for sign in shown
        ]

    def _doubts_from(self, sign: Row) -> list[tuple[str, Doubt]]:
        involved = [load_id for load_id in (sign["load_id"], sign["other_load_id"]) if load_id]
        new = [load_id for load_id in involved if load_id >= self._first_seq]
        if any(self._loads[load_id]["sha256"] in self._vouched for load_id in new):
            return []
        if any(self._was_vouched_for(sign, load_id) for load_id in involved if load_id not in new):
            return []
        if not new:
            beside = self._new_loads_beside(sign["load_id"])
            return [(self._loads[load_id]["sha256"], self._doubt_beside(sign)) for load_id in beside]
        remedy, blamed = REMEDIES[sign["sign"]], self._at_fault(sign, involved)
        held = [load_id for load_id in blamed if load_id in new]
        if not held:
            # A file of an earlier night has been judged already, so it is tonight's that must wait.
            held = new
            remedy = f"The fault may well be in {self._name(blamed[0])}: if so, retract it with --read-again. {remedy}"
        return [
            (
                self._loads[load_id]["sha256"],
                Doubt(self._described(sign, load_id), remedy, self._marks_of(load_id), sign["trade_dates"] or []),
            )
            for load_id in held
        ]

    def _was_vouched_for(self, sign: Row, earlier_id: int) -> bool:
        """Whether staff have answered this very sign, on the dates of a file that is loaded already."""
        dates = set(self._loads[earlier_id]["trade_dates"])
        return any(
            _mark(sign) in self._vouched.get(load["sha256"], []) and dates.intersection(load["trade_dates"])
            for load in self._loads.values()
            if load["retracted_by"] is None
        )

    def _marks_of(self, load_id: int) -> list[str]:
        return sorted({_mark(s) for s in self._signs if s["shows"] and load_id in (s["load_id"], s["other_load_id"])})

    def _at_fault(self, sign: Row, involved: list[int]) -> list[int]:
        """Of two files: the one outside trading hours, else the one that no third kind agrees with, else both."""
        if len(involved) == 1 or sign["sign"] == "unanswered":
            return involved[:1]
        if sign["sign"] == "hours_apart":
            outside = {s["load_id"]: s["suspects"] / s["records"] for s in self._signs if s["sign"] == "outside_hours"}
            lesser, greater = sorted(involved, key=lambda load_id: outside.get(load_id, 0))
            if outside.get(greater, 0) - outside.get(lesser, 0) > _FAR_MORE_OUTSIDE_HOURS:
                return [greater]
        alike = (s for s in self._signs if (s["sign"], s["subject"]) == (sign["sign"], sign["subject"]))
        witnessed = {s[name] for s in alike if not s["is_most_of_it"] for name in ("load_id", "other_load_id")}
        unwitnessed = [load_id for load_id in involved if load_id not in witnessed]
        tapes = [load_id for load_id in unwitnessed if self._loads[load_id]["kind"] == "quotes"]
        return tapes or unwitnessed or involved

    def _new_loads_beside(self, load_id: int) -> list[int]:
        """Tonight's files of the audit trail on the same dates."""
        dates = set(self._loads[load_id]["trade_dates"])
        return [
            new_id
            for new_id in self._db.column("select load_id from new_loads order by load_id")
            if dates.intersection(self._loads[new_id]["trade_dates"])
            and self._loads[new_id]["sha256"] not in self._vouched
        ]

    def _doubt_beside(self, sign: Row) -> Doubt:
        told = (
            f"with it loaded, {self._name(sign['load_id'])} would be in doubt: {self._described(sign, sign['load_id'])}"
        )
        return Doubt(told, REMEDIES[sign["sign"]], [_mark(sign)], [])

    def _described(self, sign: Row, load_id: int) -> str:
        is_first = load_id == sign["load_id"]
        other = sign["other_load_id"] if is_first else sign["load_id"]
        return described(sign, is_first, self._name(other) if other else "")

    def _name(self, load_id: int) -> str:
        return str(self._loads[load_id]["file"])


def _mark(sign: Row) -> str:
    """What stays the same when a sign shows again in other records."""
    if sign["sign"].endswith("hours_apart"):
        return f"{sign['subject']} {sign['figure']:+.0f} hours"
    return f"{'fires' if sign['sign'].startswith('fires') else sign['sign']} {sign['subject']}"


def _is_harmless(sign: Row) -> bool:
    """An execution that cannot find its Snapshot is unverified, and accuses nobody. If the cause is plain, say so."""
    return sign["sign"] == "unmatched_ids" and sign["subject"] == "snapshot_id" and bool(sign.get("lookalike"))
