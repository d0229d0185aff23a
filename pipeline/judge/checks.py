"""The checks: each is one file in sql/checks, described by its opening comments."""

from dataclasses import dataclass
from functools import cache

from pipeline.config.rulebook import parameters
from pipeline.kinds import HISTORY, MEMBERS, TRAIL_KINDS
from pipeline.models.catalog import Model, UnusableModelError, models_in

ADVICES = tuple(HISTORY.columns["advice"].codes)
DEFAULT_ADVICE = "C-2"

# The test of Advice C-2 for any use of Snapshot, as filed.
PURPOSE = (
    "for the purpose of obtaining favorable priority or trade-through conditions or avoiding unfavorable priority or "
    "trade-through conditions"
)

_REQUIRED = ("title", "kind", "rule", "records", "finds", "finding", "review")
_SHARES = {"share of snapshots": "snapshots", "share of submitted": "submitted", "any share": None}


@dataclass(frozen=True)
class Check:
    id: str
    title: str
    kind: str
    advice: str
    rule: str
    records: list[str]
    finds: str
    finding: str  # a jinja2 template over an instance's figures
    for_the_member: str  # the same for a letter or a notice, where `finding` has words of staff's own
    clear: str  # the same for a record that is no instance; may be empty
    review: str
    conduct: str  # completes "The member ..."
    is_repeated: bool
    share_of: str | None
    rests_on: list[str]  # the kinds in which a record that is set aside could change an instance
    share_parameter: str
    is_once_enough: bool
    needs: list[str]  # optional columns, as kind.column, of which the check needs at least one

    @property
    def turns_on_purpose(self) -> bool:
        """Whether it charges a use of Snapshot (Rule 1069) under Advice C-2."""
        return "Advice C-2" in self.rule and "Rule 1069" in self.rule


@cache
def all_checks() -> dict[str, Check]:
    return {model.name: _described(model) for model in models_in("checks")}


def check_named(check_id: str) -> Check:
    """The check with this id, or a stand-in for one that an alert names and this release no longer has."""
    if check_id in all_checks():
        return all_checks()[check_id]
    title = check_id.replace("_", " ")
    return Check(
        id=check_id,
        title=title.capitalize(),
        kind="conduct",
        advice=DEFAULT_ADVICE,
        rule="as an earlier release of floorwatch read it",
        records=[],
        finds="",
        finding="",
        for_the_member="",
        clear="",
        review="This release no longer has the check.",
        conduct=f"was flagged for {title}",
        is_repeated=False,
        share_of=None,
        rests_on=[],
        share_parameter="min_share",
        is_once_enough=False,
        needs=[],
    )


def title_of(check_id: str) -> str:
    return check_named(check_id).title


def _described(model: Model) -> Check:
    fields = model.fields
    records = fields.get("records", "").split(", ")
    faults = [f"it lacks the comment '-- {name}: ...'" for name in _REQUIRED if name not in fields]
    if fields.get("kind") not in ("conduct", "control"):
        faults.append("its kind must be conduct or control")
    if not set(records) <= {kind.name for kind in TRAIL_KINDS}:
        faults.append("its records must be orders, snapshots or executions")
    if fields.get("repeated", "any share") not in _SHARES:
        faults.append(f"repeated must be one of: {', '.join(_SHARES)}")
    needs = fields["needs"].split(", ") if "needs" in fields else []
    if not set(needs) <= {f"{kind.name}.{name}" for kind in TRAIL_KINDS for name in kind.stored}:
        faults.append("what it needs must be columns, as in orders.rots_present")
    rests_on = fields["rests_on"].split(", ") if "rests_on" in fields else [kind.name for kind in TRAIL_KINDS]
    if not set(rests_on) <= {kind.name for kind in (*TRAIL_KINDS, MEMBERS)}:
        faults.append("it can rest on orders, snapshots, executions and members")
    if fields.get("advice", DEFAULT_ADVICE) not in ADVICES:
        faults.append(f"its advice must be one of {', '.join(HISTORY.columns['advice'].codes)}")
    if fields.get("share", "min_share") not in parameters():
        faults.append("its share must name a parameter")
    if fields.get("repeats", "1") != "1":
        faults.append("repeats takes only 1; without it, min_repeats applies")
    if "ref(" not in model.sql:
        faults.append("it must name what it reads, as in {{ ref('snapshot_facts') }}")
    if faults:
        raise UnusableModelError(model, faults[0])
    return Check(
        id=model.name,
        advice=fields.get("advice", DEFAULT_ADVICE),
        records=records,
        for_the_member=fields.get("for_the_member", fields["finding"]),
        clear=fields.get("clear", ""),
        conduct=fields.get("conduct", f"was flagged for {fields['title'].lower()}"),
        is_repeated="repeated" in fields,
        share_of=_SHARES.get(fields.get("repeated", "")),
        rests_on=rests_on,
        share_parameter=fields.get("share", "min_share"),
        is_once_enough=fields.get("repeats") == "1",
        needs=needs,
        **{name: fields[name] for name in _REQUIRED if name != "records"},
    )
