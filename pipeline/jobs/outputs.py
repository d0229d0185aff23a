"""Writes files on request, and records nothing: the site, a copy of the database, or a config to edit."""

import os
from pathlib import Path

from pipeline import words
from pipeline.audit.as_of import open_read_only
from pipeline.config.offices import NOTICE_DETAILS, Casework
from pipeline.config.rulebook import ORIGINS, Rules, as_toml, parameters
from pipeline.config.settings import SETTINGS_ENTRIES, Settings, differences_between, read_settings
from pipeline.errors import UsageError, refuse_unknown_member
from pipeline.progress import Progress
from pipeline.publish import links
from pipeline.publish.html import environment
from pipeline.publish.pages.fines import Period
from pipeline.publish.site import Request, publish_site
from pipeline.store.archive import Archive
from pipeline.store.database import quoted
from pipeline.store.home import Home
from pipeline.store.journal import Journal

_OLDEST_FORMAT = "v1.0.0"  # DuckDB reads it from 1.1 on; 1.0.0 itself fails on some such files


def render_again(
    home: Home, request: Request, as_of: str | None, output: Path | None, progress: Progress
) -> list[Path]:
    """Renders the site, and returns the paths of the pages that were asked for."""
    if output and as_of and output.resolve() == home.reports.resolve():
        raise UsageError("reports as of an earlier run cannot replace the current ones; name another folder")
    with open_read_only(home, as_of, progress) as view:
        if request.member_id is not None:
            refuse_unknown_member(request.member_id, view.graph.column("known_members", "member_id"))
        pages = [links.member_page(request.member_id)] if request.member_id else []
        if request.with_fine_report:
            stem = Period(request.first, request.last, request.member_id).file_stem
            pages += [f"{stem}.{suffix}" for suffix in ("html", "pdf", "xlsx")]
        elif request.first:
            if not view.graph.rows("day_pages", "where trade_date = $day", day=request.first):
                raise UsageError(f"there is no data for {request.first}")
            pages.append(links.day_page(request.first))
        of_the_run = f"as-of-run-{view.last_run['run']}" if as_of and view.last_run else ""
        folder = output or home.reports / of_the_run
        view.folder = folder
        publish_site(view, Archive(home), progress, request)
    return [folder / page for page in pages or ["index.html"]]


def default_path(folder: Path, case_id: str, as_of: str | None, suffix: str) -> Path:
    when = f"-as-of-{words.file_name(as_of)}" if as_of else ""
    return folder / f"{words.file_name(case_id)}{when}.{suffix}"


def copy_for_analysts(home: Home, target: Path, progress: Progress) -> None:
    """Copies every table through the open connection: opening the file beside it would drop the process's lock."""
    with open_read_only(home, progress=progress) as view:
        db = view.graph.db

        db.execute(f"attach {quoted(target)} as analysis (read_write, storage_version {quoted(_OLDEST_FORMAT)})")
        for table in db.tables():
            db.execute(f"create table analysis.{table} as from {table}")
        db.execute("detach analysis")


def config_to_edit(home: Home) -> bytes:
    """For a home's own file, which the next run puts in force: one that sets just what is in force now."""
    journal = Journal.read(home.journal)
    if not (last := journal.last(*SETTINGS_ENTRIES)):
        return starter_config().encode()
    in_force, given = Settings.from_json(last.body), journal.last("config")

    def differing_from(path: Path) -> set[str]:
        differences = differences_between(in_force, read_settings(path, in_force.home_defaults))
        return {difference["setting"] for difference in differences}

    if differing_from(Path(os.devnull)) <= {f"casework.{name}" for name in NOTICE_DETAILS}:
        return starter_config(in_force.casework).encode()
    if given and given.body.get("archived") and not differing_from(original := Archive(home).verified_original(given)):
        return original.read_bytes()
    raise UsageError(f"{home.path} has settings in force, which a new file would undo; write it elsewhere (--output)")


def starter_config(casework: Casework | None = None) -> str:
    """Sets nothing but the contact and payment details, if it is given those."""
    about = {"parameters": parameters(), "origins": ORIGINS, "rules": Rules.defaults(), "as_toml": as_toml}
    return environment().get_template("starter.toml").render(about, casework=casework)
