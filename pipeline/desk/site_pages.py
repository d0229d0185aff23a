"""The pages of the static site, rendered when they are asked for. No file is served from the reports folder."""

from flask import Blueprint, abort, redirect, request
from werkzeug import Response

from pipeline import resources
from pipeline.desk.answers import desk, download, framed
from pipeline.render.morning import overdue_script
from pipeline.render.pages.sections import page_with

routes = Blueprint("site", __name__)

_ASSETS = [*(resources.TEMPLATES / "assets").iterdir(), *(resources.TEMPLATES / "desk").glob("desk.*")]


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
def top_page(name: str) -> Response:
    return _answer(name)


@routes.get("/<folder>/<name>")
def lower_page(folder: str, name: str) -> Response:
    return _answer(f"{folder}/{name}")


def _answer(path: str) -> Response:
    with desk().replica.reading() as view:
        page = page_with(view, path)
        if page and page.path == path and page.standalone and "download" in request.args:
            return download(path, page.html(view.stamp))
        if page and page.path == path:
            return framed(page, view.stamp)
        if page and path in page.downloads:
            return download(path, page.downloads[path]())
    abort(404)
