"""The web application."""

import secrets

from flask import Flask, request
from flask_wtf.csrf import CSRFError, CSRFProtect
from werkzeug import Response
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge, SecurityError

from pipeline.desk import (
    alert_routes,
    case_routes,
    dismiss_routes,
    downloads,
    forms,
    guards,
    queue_routes,
    search,
    signing_in,
    site_pages,
)
from pipeline.desk.answers import desk, own_page
from pipeline.desk.service import Desk
from pipeline.errors import FloorwatchError, UsageError, without_flags


def create_app(served: Desk) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["desk"] = served
    app.config.update(
        SECRET_KEY=secrets.token_bytes(32),
        SESSION_COOKIE_NAME="floorwatch",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=served.settings.desk.https,
        MAX_CONTENT_LENGTH=largest_request(served),
        WTF_CSRF_CHECK_DEFAULT=False,  # guards.admit asks for it, once it knows who is there
        WTF_CSRF_TIME_LIMIT=None,  # the token ends with the sign-in
    )
    CSRFProtect(app)
    app.before_request(guards.admit)
    app.after_request(guards.add_headers)
    for module in (signing_in, case_routes, queue_routes, dismiss_routes, alert_routes, search, downloads, site_pages):
        app.register_blueprint(module.routes)
    app.register_error_handler(HTTPException, _http_problem)
    app.register_error_handler(FloorwatchError, _own_problem)
    return app


def largest_request(served: Desk) -> int:
    """The most bytes in a request: well over the limit on attachments, so that a large one is refused in words."""
    return (2 * served.settings.casework.attachment_megabytes + 10) * 10**6


def _http_problem(error: HTTPException) -> Response:
    if isinstance(error, SecurityError):
        return Response("The desk does not answer to this name. Add it to hosts under [desk].", 400)
    problem = error.description or ""
    if isinstance(error, CSRFError):
        problem = "This form is from another sign-in or another site. Nothing was recorded: open the page again."
    typed = ""
    if isinstance(error, RequestEntityTooLarge):
        problem = f"Nothing was recorded: a file may have up to {desk().settings.casework.attachment_megabytes} MB."
    elif request.method == "POST":
        typed, problem = forms.typed_text(), problem + forms.dropped_file()
    return own_page("problem", [], "", error.code or 500, title=error.name, problem=problem, typed=typed)


def _own_problem(error: FloorwatchError) -> Response:
    status = 400 if isinstance(error, UsageError) else 500
    problem = without_flags(str(error)) + forms.dropped_file()
    return own_page("problem", [], "", status, title="That did not work", problem=problem, typed=forms.typed_text())
