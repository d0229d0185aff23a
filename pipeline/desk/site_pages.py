"""The pages of the static site, rendered when they are asked for. No file is served from the reports folder."""

from flask import Blueprint, abort, redirect
from werkzeug import Response

from pipeline import resources
from pipeline.desk.answers import desk, download, framed
from pipeline.render.html import Files
from pipeline.render.pages import fines, front, overviews
from pipeline.render.pages.site import files_of_page
from pipeline.render.view import View

routes = Blueprint("site", __name__)

_ASSETS = [*(resources.TEMPLATES / "assets").iterdir(), *(resources.TEMPLATES / "desk").glob("desk.*")]


@routes.get("/")
def start() -> Response:
    return redirect("/index.html", 303)


@routes.get("/assets/<name>")
def asset(name: str) -> Response:
    for path in _ASSETS:
        if path.name == name:
            return download(name, path.read_bytes())
    abort(404)


@routes.get("/<name>")
def top_page(name: str) -> Response:
    with desk().replica.reading() as view:
        return _answer(view, _top_files(view, name), name)


@routes.get("/<folder>/<name>")
def lower_page(folder: str, name: str) -> Response:
    with desk().replica.reading() as view:
        return _answer(view, files_of_page(view, f"{folder}/{name}"), f"{folder}/{name}")


def _answer(view: View, files: Files, path: str) -> Response:
    if path not in files:
        abort(404)
    return framed(str(files[path]), view.stamp) if path.endswith(".html") else download(path, files[path])


def _top_files(view: View, name: str) -> Files:
    """These take longest, so they are kept until the journal moves on."""
    stem, rendered = name.partition(".")[0], desk().rendered
    group = "fines" if stem == "fines" else "front" if stem in front.STEMS else "overviews"
    if files := rendered.get((view.head, group)):
        return files
    if group == "fines":
        files = fines.report(view, fines.Period())
    else:
        files = front.drafted(view)() if group == "front" else overviews.drafted(view)()
    desk().rendered = {key: kept for key, kept in rendered.items() if key[0] == view.head} | {(view.head, group): files}
    return files
