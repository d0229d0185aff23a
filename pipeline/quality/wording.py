"""Each failed quality check in words, and what would mend it."""

import math

from pipeline.judge.checks import title_of
from pipeline.store.database import Row

_ZONE = 'Set time_zone for the file, as in time_zone = "UTC" under a [[layout]] that names it'
_ONE_ZONE = "Export every time in one zone, or each with its offset; time_zone holds for a whole file"
_SCALE = "Set price_scale for the file if all its prices are in other units; else check columns and decimal_mark"
_MAPPING = "Check the export, and the file's columns and codes in the config"
REMEDIES = {
    "cut_to_the_day": "Export the column with its time of day, or name its date and time columns under columns",
    "cut_to_the_minute": "Export the column with seconds or, if these times are exact, set allow_whole_minutes",
    "column_hours_apart": _ONE_ZONE,
    "part_of_column_hours_apart": _ONE_ZONE,
    "part_hours_apart": f"{_ONE_ZONE}. A fixed offset is wrong after a clock change",
    "hours_apart": _ZONE,
    "outside_hours": f"{_ZONE}. If the floor's hours differ, set trading_opens and trading_closes",
    "tape_hours": _ZONE,
    "column_off_scale": _SCALE,
    "off_scale": _SCALE,
    "unmatched_ids": "Export the ids alike in both files, as text, and check which column is named under columns",
    "unanswered": "Deliver the rest of the executions, or the whole file again, and check its dates",
    "fires_on_most": _MAPPING,
    "fires_on_a_part": _MAPPING,
    "fires_suddenly": _MAPPING,
}


def described(verdict: Row, is_first: bool, other_file: str) -> str:
    """A failure in words, as said of the verdict's first file or of its other one."""
    subject, figure = verdict["subject"], verdict["figure"]
    of_all = f"{verdict['suspects']:,} of {verdict['records']:,}"
    match verdict["quality_check"]:
        case "cut_to_the_day":
            return f"{subject} is midnight in {of_all} records looked at: it has lost its time of day"
        case "cut_to_the_minute":
            return f"{subject} is on the minute in {of_all} records looked at, while their other times have seconds"
        case "column_hours_apart":
            return f"{subject} is {_hours(figure)} the record's other times in {of_all} records looked at"
        case "hours_apart":
            hours = _hours(figure if is_first else -figure)
            return f"its times are {hours} those of {other_file} in {of_all} related records looked at"
        case "part_of_column_hours_apart":
            return (
                f"{subject} is {_hours(figure)} the record's other times in {verdict['suspects']:,} records looked at"
            )
        case "part_hours_apart":
            hours = _hours(figure if is_first else -figure)
            return f"its times are {hours} those of {other_file} in {verdict['suspects']:,} related records looked at"
        case "unanswered" if is_first:
            return f"it has no execution for {of_all} submitted Snapshots of {other_file}"
        case "unanswered":
            return f"{other_file} has no execution for {of_all} of its submitted Snapshots"
        case "fires_on_a_part":
            return (
                f"the check “{title_of(subject)}” fires on {of_all} records {verdict['part']}, of most of their members"
            )
        case "outside_hours":
            return f"{of_all} records looked at are far outside trading hours"
        case "tape_hours":
            return f"its quotes begin and end far from the open and the close on {of_all} dates"
        case "column_off_scale":
            return f"{subject} is {_times(figure)} the market on its own row in {of_all} records looked at"
        case "off_scale":
            times = _times(figure if is_first else 1 / figure)
            return f"its prices are {times} those of {other_file} in {of_all} related records looked at"
        case "unmatched_ids":
            return _unmatched(verdict, is_first, other_file, of_all)
    fires = f"the check “{title_of(subject)}” fires on {of_all} records, of most members"
    return (
        f"{fires}; on earlier nights it fired on {figure:.1%}"
        if verdict["quality_check"] == "fires_suddenly"
        else fires
    )


def _hours(ahead: float) -> str:
    hours = abs(round(ahead))
    return f"{hours} hour{'' if hours == 1 else 's'} {'ahead of' if ahead > 0 else 'behind'}"


def _times(ratio: float) -> str:
    power = 10 ** abs(round(math.log10(ratio)))
    return f"about {power:,} times" if ratio > 1 else f"about 1/{power:,} of"


def _unmatched(verdict: Row, is_first: bool, other_file: str, of_all: str) -> str:
    if is_first:
        told = f"{verdict['subject']} matches nothing in {other_file} in {of_all} records"
    else:
        told = f"{of_all} records of {other_file} do not find their {verdict['subject']} in it"
    if not (example := verdict.get("lookalike")):
        return told
    own, other = (example["id"], example["other_id"]) if is_first else (example["other_id"], example["id"])
    cause = "one export has written the ids as decimal numbers" if "." in own + other else "they are spelt differently"
    return f"{told}: {cause}, as {own} here and {other} there"
