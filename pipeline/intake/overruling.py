"""Staff's word on the data: a quarantined file is right after all, or a reject or a date will never be mended."""

from datetime import date

from pipeline.casework.set_aside_steps import TRIED_AGAIN
from pipeline.errors import UsageError, did_you_mean
from pipeline.intake.retract import find_file
from pipeline.intake.taking_in import Vouch, take_in
from pipeline.intake.troubles import troubles_of
from pipeline.kinds import STEPS
from pipeline.progress import Progress
from pipeline.record.beginning import changing
from pipeline.record.closings import record_closure
from pipeline.record.finishing import finish
from pipeline.record.judging import check_stale_dates, conclude
from pipeline.record.known_files import KnownFiles
from pipeline.render.view import grouped
from pipeline.store.database import Row
from pipeline.store.home import Home


def vouch(home: Home, which: str, by: str, reason: str, progress: Progress) -> bool:
    """Loads a quarantined file, and says whether it is loaded now. A tape waits for the next run."""
    if not reason:
        raise UsageError("vouching needs a reason (--reason)")
    home.require()
    with changing(home, "vouch", progress) as change:
        quarantined = KnownFiles(change.journal.entries).quarantined
        named = [sha256 for sha256, entry in quarantined.items() if entry.body["file"] == which]
        sha256 = named[0] if len(named) == 1 else find_file(change.db, which, False)["sha256"]
        if sha256 not in quarantined:
            raise UsageError(f"{which} is not quarantined; floorwatch status lists the files that are")
        intake, dates = take_in(change, Vouch(quarantined[sha256].body["file"], sha256, by, reason))
        conclude(change, dates)
        intake.apply_casework()
        finish(change)
        for line in troubles_of(change, intake.found).pressing:
            progress.warn(line)
    return sha256 not in intake.known.quarantined


def close_rejects(home: Home, file: str, lines: list[int], by: str, reason: str, progress: Progress) -> int:
    """Closes all of a file's open rejects, or those on these lines. Returns their number."""
    if not reason:
        raise UsageError("closing a reject needs a reason (--reason)")
    home.require()
    with changing(home, "close-reject", progress) as change:
        db = change.db
        every = db.rows(
            "select load_id, file as delivered_as, coalesce(source_file, file) as file, source_file, line, kind, "
            "reason from rejects inner join loads using (load_id) where resolved_by is null order by load_id, line"
        )
        of_file = [reject for reject in every if file in (reject["file"], reject["delivered_as"])]
        if not of_file:
            raise UsageError(f"{file} has no open reject{did_you_mean(file, {reject['file'] for reject in every})}")
        if unknown := sorted(set(lines) - {reject["line"] for reject in of_file}):
            raise UsageError(f"{file} has no open reject on line {unknown[0]}")
        chosen = [reject for reject in of_file if not lines or reject["line"] in lines]
        chosen = _without_other_payments(chosen, lines)
        about = {"file": file, "by": by, "reason": reason}
        about |= {"source_file": file} if all(reject["source_file"] == file for reject in chosen) else {}
        for load_id, own in grouped(chosen, "load_id").items():
            own_lines = sorted({reject["line"] for reject in own}) if own[0]["kind"] == STEPS.name else lines
            record_closure(change, about | {"load_ids": [load_id], "lines": list(filter(None, own_lines))})
        conclude(change, check_stale_dates(change))
        finish(change)
    return len(chosen)


def _without_other_payments(chosen: list[Row], lines: list[int]) -> list[Row]:
    """Of files of steps, spares the sound rows that only wait, and a named line of any later file of the same name."""
    chosen = [reject for reject in chosen if not reject["reason"].endswith(TRIED_AGAIN)] or chosen
    first_loads = {reject["line"]: reject["load_id"] for reject in reversed(chosen)}
    return [r for r in chosen if not lines or r["kind"] != STEPS.name or r["load_id"] == first_loads[r["line"]]]


def accept_days(
    home: Home, first: date, last: date, by: str, reason: str, progress: Progress
) -> tuple[list[Row], list[str]]:
    """Accepts these dates with the gaps that they have now. Returns those that had any, and the cases that open."""
    if not (by and reason):
        raise UsageError("closing a day needs a name (--by) and a reason (--reason)")
    home.require()
    with changing(home, "close", progress) as change:
        with change.graph.given(first=first, last=last) as graph:
            days = graph.rows("day_statuses", "where trade_date between $first and $last order by trade_date")
            of_days = "where trade_date between $first and $last and accepted_in is null order by trade_date, gap_id"
            gaps = graph.column("gaps", "{trade_date: trade_date, gap_id: gap_id}", of_days)
        if not gaps:
            raise UsageError(_why_nothing_to_accept(days, first, last))
        change.record("acceptance", {"gaps": gaps, "by": by, "reason": reason})
        conclude(change)
        opened = change.graph.column("new_cases", "case_id", "order by case_id", run=change.journal.run)
        finish(change)
    return [day for day in days if day["status"] in ("missing", "incomplete")], opened


def _why_nothing_to_accept(days: list[Row], first: date, last: date) -> str:
    if first != last:
        return f"no date from {first} to {last} is missing or incomplete; floorwatch export days lists them"
    if not days:
        return f"{first} has no status, since no run was owed it; floorwatch export days lists the dates that have one"
    return f"{first} is {days[0]['status']} already"
