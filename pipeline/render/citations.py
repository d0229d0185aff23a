"""Cites a check's rules as they were named on a trade date. A check itself names them as the filings do."""

import re
from datetime import date

from pipeline.config.rulebook import Rulebook
from pipeline.judge.checks import check_named

_FLOOR_RULES = re.compile(r"Rule (1000\(f\)|1063|1064|1069)")


def cited(check_id: str, rulebook: Rulebook, day: date) -> list[str]:
    rules = rulebook.on(day)

    def as_on_that_day(rule: str) -> str:
        # The longest name that it begins with, so that a paragraph can have a citation of its own.
        if own := max(
            (name for name in rules.citations if re.match(rf"{re.escape(name)}(?!\d)", rule)), key=len, default=""
        ):
            return str(rules.citations[own])
        return f"Options 8, formerly {rule}" if day >= rules.options_8_from and _FLOOR_RULES.match(rule) else rule

    return [as_on_that_day(rule) for rule in check_named(check_id).rule.split("; ")]
