"""Changes of the config, in words and as a table."""

from textwrap import shorten

from pipeline.models.graph import Graph
from pipeline.render import tables, words
from pipeline.render.tables import Column
from pipeline.render.view import grouped
from pipeline.store.database import Row

IN_ORDER = "order by seq, not may_reach_cases, setting, applies_to, effective"

_UNSET = "not set"
_WIDEST_VALUE, _CASES_NAMED = 160, 20

SETTINGS = [
    Column("Setting", lambda row: row["setting"] + (f" of {row['applies_to']}" if row["applies_to"] else "")),
    tables.dated("From trade date", "effective"),
    Column("Old", lambda row: row["old"] or _UNSET),
    Column("New", lambda row: row["new"] or _UNSET),
]


def config_changes(graph: Graph, condition: str = "true", **given: object) -> list[Row]:
    """Each change, oldest first, with its `settings`."""
    rows = graph.rows("config_changes", f"where {condition} {IN_ORDER}", **given)
    return [own[0] | {"settings": own} for own in grouped(rows, "seq").values()]


def recent_changes(graph: Graph, since_run: int) -> list[Row]:
    """Those made since that run, and the one that waits."""
    return config_changes(graph, "(status = 'made' and run >= $run) or is_pending", run=since_run)


def change_in_words(change: Row) -> str:
    """As the cause of a withdrawal. The reason is left out, since the member may read this."""
    named = list(dict.fromkeys(row["setting"] for row in change["settings"]))
    settings = words.some([name for name in named if "." not in name] or named)  # the rulebook's have no section
    return f"the change of {settings} that {change['changed_by']} made, in run {change['run']}"


def news_of_the_config(graph: Graph, since_run: int, this_run: int) -> list[str]:
    """For a terminal: each change that was made since that run, and the one that waits."""
    lines = []
    for change in recent_changes(graph, since_run):
        why = f": {change['reason']}" if change["reason"] else ", with no reason given"
        if change["is_pending"]:
            lines.append(
                f"A new config waits for approval, and the old one is still in force. {change['changed_by']} "
                f"proposed it on {change['changed_on']}{why}"
            )
        else:
            approved = f", and {change['approved_by']} approved it" if change["approved_by"] else ""
            lines.append(f"{change['changed_by']} changed the config in run {change['run']}{approved}{why}")
        lines += map(_as_line, change["settings"])
        for verb in ("opened", "withdrew"):
            if ids := change["cases_opened" if verb == "opened" else "cases_withdrawn"]:
                lines.append(f"  It {verb} {words.counted(len(ids), 'case')}: {words.some(ids, _CASES_NAMED)}")
        if count := change["alerts_withdrawn"]:
            lines.append(f"  It withdrew {count:,} of the control alerts and listings that waited for review")
        if change["is_pending"]:
            lines += change["backtest"].splitlines() if change["run"] == this_run else []
            lines.append(
                "Someone else puts it in force with floorwatch approve-config --by NAME, "
                "or adds --reject --reason TEXT."
            )
    return lines


def _as_line(row: Row) -> str:
    name, _, old, new = (column.value(row) for column in SETTINGS)
    old, new = (shorten(value, _WIDEST_VALUE, placeholder=" …") for value in (old, new))
    return f"  {name}: {old} → {new}" + (f", from {row['effective']}" if row["effective"] else "")
