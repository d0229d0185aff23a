"""Failures that a user can act on, each with its exit status."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

EXIT_INCOMPLETE = 3
IN_THE_FUTURE = "the date is in the future"  # a reject's reason, which the models know too


class FloorwatchError(Exception):
    """The command failed and changed nothing."""

    exit_status = 1


class UsageError(FloorwatchError):
    exit_status = 2


class UnfinishedError(FloorwatchError):
    """The command's change is recorded, and something failed after that."""

    exit_status = EXIT_INCOMPLETE


class HomeBusyError(FloorwatchError):
    exit_status = 75


class RefusedFileError(FloorwatchError):
    """Rejects a whole input file: nothing in it can be trusted, so none of it loads."""

    def __init__(
        self, reason: str, line: int | None = None, column: str = "", value: str = "", kind: str | None = None
    ) -> None:
        super().__init__(reason, line, column, value)
        self.reason, self.line, self.column, self.value = reason, line, column, value
        self.kind = kind  # of the records that the file holds, if that is known
        self.source_file: str | None = None  # of a source's set, the file at fault

    def __str__(self) -> str:
        fault = describe_fault(self.line, self.column, self.value, self.reason)
        return f"{self.source_file}: {fault}" if self.source_file else fault


def describe_fault(line: int | None, column: str | None, value: str | None, reason: str) -> str:
    place = [f"line {line}" if line else "", f"column {column}" if column else "", repr(value) if value else ""]
    return ": ".join(filter(None, [", ".join(filter(None, place)), reason]))


def describe_lines(lines: Sequence[int], most: int = 5) -> str:
    more = f" and {len(lines) - most:,} more" if len(lines) > most else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:most]))}{more}"


class UnknownCaseError(UsageError):
    def __init__(self, case_id: str, known: Iterable[str]) -> None:
        super().__init__(f"there is no case {case_id}{did_you_mean(case_id, known)}")


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    close = get_close_matches(word, list(choices), n=1, cutoff=0.6)
    return f"; did you mean {close[0]}?" if close else ""


def refuse_unknown_member(member_id: str, members: Collection[str]) -> None:
    if member_id not in members:
        raise UsageError(f"there is no member {member_id}{did_you_mean(member_id, members)}")


def without_flags(refusal: str) -> str:
    """For someone at the desk, or who sent a file. A refusal names flags and commands only in brackets."""
    return re.sub(r" \((--|floorwatch )[^()]*\)", "", refusal)
