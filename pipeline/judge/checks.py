"""The checks: each is one file in sql/checks, described by its opening comments."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pipeline import resources
from pipeline.errors import FloorwatchError
from pipeline.kinds import TRAIL_KINDS

_REQUIRED = ("title", "kind", "rule", "records", "finds", "finding", "review")
_SHARES = {"share of snapshots": "snapshots", "share of submitted": "submitted", "any share": None}
_FIELD = re.compile(r"^-- (\w+): (.*(?:\n--  .*)*)", re.MULTILINE)


@dataclass(frozen=True)
class Check:
    id: str
    title: str
    kind: str
    rule: str
    records: list[str]
    finds: str
    finding: str  # a jinja2 template over an instance's figures
    clear: str  # the same for a record that is no instance; may be empty
    review: str
    conduct: str  # completes "The member ..."
    is_repeated: bool
    share_of: str | None
    sql: str


@cache
def all_checks() -> dict[str, Check]:
    return {path.stem: _read(path) for path in sorted((resources.SQL / "checks").glob("*.sql"))}


def title_of(check_id: str) -> str:
    """A decision may name a check that a later release no longer has."""
    return all_checks()[check_id].title if check_id in all_checks() else check_id.replace("_", " ")


def logic_version() -> str:
    """When this changes, every date is judged again."""
    return resources.digest_of(
        *(resources.SQL / folder for folder in ("session", "facts", "checks", "results", "fines"))
    )


def _read(path: Path) -> Check:
    sql = path.read_text(encoding="utf-8")
    fields = {name: re.sub(r"\n--\s+", " ", text).strip() for name, text in _FIELD.findall(sql.split("\n\n")[0])}
    records = fields.get("records", "").split(", ")
    faults = [f"it lacks the comment '-- {name}: ...'" for name in _REQUIRED if name not in fields]
    if fields.get("kind") not in ("conduct", "control"):
        faults.append("its kind must be conduct or control")
    if not set(records) <= {kind.name for kind in TRAIL_KINDS}:
        faults.append("its records must be orders, snapshots or executions")
    if fields.get("repeated", "any share") not in _SHARES:
        faults.append(f"repeated must be one of: {', '.join(_SHARES)}")
    if faults:
        raise FloorwatchError(f"the check {path} cannot be used: {faults[0]}")
    return Check(
        id=path.stem,
        records=records,
        clear=fields.get("clear", ""),
        conduct=fields.get("conduct", f"was flagged for {fields['title'].lower()}"),
        is_repeated="repeated" in fields,
        share_of=_SHARES.get(fields.get("repeated", "")),
        sql=sql.rstrip().removesuffix(";"),
        **{name: fields[name] for name in _REQUIRED if name != "records"},
    )
