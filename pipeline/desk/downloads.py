"""What the desk renders on request: the site's pages, letters, notices, attachments, evidence and reports."""

from datetime import date

from flask import Blueprint, abort, redirect, request
from werkzeug import Response

from pipeline import clock, resources, words
from pipeline.audit.evidence import evidence_zip
from pipeline.casework.cases import require_case
from pipeline.desk.answers import day, desk, download, framed, own_page, text
from pipeline.errors import UsageError, refuse_unknown_member
from pipeline.procedure import WITH_A_PAPER
from pipeline.publish.documents.regulatory import Quarter, oversight_report, quarterly_report
from pipeline.publish.pages import fines
from pipeline.publish.pages.cases import case_files
from pipeline.publish.pages.front import overdue_script
from pipeline.publish.site import page_with
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.database import Row

routes = Blueprint("downloads", __name__)

_ASSETS = [*(resources.TEMPLATES / "assets").iterdir(), *(resources.TEMPLATES / "desk").glob("desk.*")]


@routes.get("/<any(letters, notices):folder>/<name>")
def paper(folder: str, name: str) -> Response:
    with desk().replica.reading() as view:
        steps = view.graph.rows("steps", "where file = $file", file=f"{folder}/{name}")
    return _archived([step for step in steps if step["action"] in WITH_A_PAPER], is_trusted=True)


@routes.get("/desk/attachment/<int(max=2000000000):seq>")
def attachment(seq: int) -> Response:
    with desk().replica.reading() as view:
        steps = view.graph.rows("steps", "where seq = $seq and sha256 is not null", seq=seq)
    return _archived(steps, is_trusted=False)


@routes.get("/desk/evidence")
def evidence() -> Response:
    case_id = request.args.get("case", "")
    with desk().replica.reading() as view:
        require_case(view.graph, case_id)
        (file,) = case_files(view, [case_id], most_earlier=None)
        for_member = request.args.get("for") == "member"
        name = f"{words.file_name(case_id)}{'.for-member' * for_member}.zip"
        return download(name, evidence_zip(desk().home, view, file, for_member))


@routes.get("/desk/reports")
def reports() -> Response:
    today = clock.today()
    with desk().replica.reading() as view:
        starts = [*view.graph.column("steps", "min(happened_on)"), view.reach["first_trade_date"], today]
        first_year = min(filter(None, starts)).year
        quarters = [Quarter(year, number) for year in range(first_year, today.year + 1) for number in range(1, 5)]
        fined = view.graph.column("fines", "distinct member_id")
        members = view.graph.rows("known_members", "where member_id in $ids::varchar[] order by member_id", ids=fined)
        begun = [quarter for quarter in reversed(quarters) if quarter.first <= today]
        return own_page("reports", stamp=view.stamp, quarters=begun, members=members, latest=view.latest_date)


@routes.get("/desk/period")
def period() -> Response:
    chosen = fines.Period(*_chosen_dates(), request.args.get("member") or None)
    with desk().replica.reading() as view:
        if chosen.member_id:
            refuse_unknown_member(chosen.member_id, view.graph.column("known_members", "member_id"))
        name = f"{chosen.file_stem}.{_chosen_format()}"
        return download(name, fines.page(view, chosen).documents[name]())


@routes.get("/desk/quarter")
def quarter() -> Response:
    chosen = Quarter.parse(text("quarter"))
    with desk().replica.reading() as view:
        name = f"quarterly-{chosen}.{_chosen_format()}"
        return download(name, quarterly_report(view, chosen)[name])


@routes.get("/desk/oversight")
def oversight() -> Response:
    first, last = _chosen_dates()
    chosen = Quarter.parse(text("quarter")) if text("quarter") and not (first or last) else None
    with desk().replica.reading() as view:
        files = oversight_report(view, first, last, chosen)
    return next(download(name, content) for name, content in files.items() if name.endswith(_chosen_format()))


def _chosen_dates() -> tuple[date | None, date | None]:
    first, last = day("from"), day("to")
    if first and last and first > last:
        raise UsageError("the period ends before it begins")
    return first, last


def _chosen_format() -> str:
    return "xlsx" if request.args.get("format") == "xlsx" else "pdf"


def _archived(steps: list[Row], is_trusted: bool) -> Response:
    if not steps:
        abort(404)
    step = steps[0]
    path = Archive(desk().home).verified_path(ArchivedFile(step["sha256"], f"archived {step['file']}", step["run"]))
    return download(step["file"], path.read_bytes(), is_trusted)


@routes.get("/")
def start() -> Response:
    return redirect("/index.html", 303)


@routes.get("/assets/next-night.js")
def overdue() -> Response:
    with desk().replica.reading() as view:
        return download("next-night.js", overdue_script(view))


@routes.get("/assets/<name>")
def asset(name: str) -> Response:
    for path in _ASSETS:
        if path.name == name:
            return download(name, path.read_bytes())
    abort(404)


@routes.get("/<name>")
@routes.get("/<folder>/<name>")
def site_page(name: str, folder: str = "") -> Response:
    path = f"{folder}/{name}" if folder else name
    with desk().replica.reading() as view:
        page = page_with(view, path)
        if page and page.path == path and page.standalone and "download" in request.args:
            return download(path, page.html(view.stamp))
        if page and page.path == path:
            return framed(page, view.stamp)
        if page and path in page.downloads:
            return download(path, page.downloads[path]())
    abort(404)
