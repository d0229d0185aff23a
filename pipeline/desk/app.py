"""The web application."""

import secrets

from flask import Flask, request
from flask_wtf.csrf import CSRFError, CSRFProtect
from werkzeug import Response
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge, SecurityError

from pipeline.desk import (
    alert_routes,
    case_routes,
    downloads,
    forms,
    guards,
    queue_routes,
    search,
    signing_in,
    site_pages,
)
from pipeline.desk.answers import own_page
from pipeline.desk.service import Desk
from pipeline.errors import FloorwatchError, UsageError

_LOOPBACK = ["localhost", "127.0.0.1", "[::1]"]


def create_app(desk: Desk) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["desk"] = desk
    app.config.update(
        SECRET_KEY=secrets.token_bytes(32),
        TRUSTED_HOSTS=[*_LOOPBACK, *desk.settings.desk.hosts],
        SESSION_COOKIE_NAME="floorwatch",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=desk.settings.desk.https,
        MAX_CONTENT_LENGTH=largest_request(desk),
        WTF_CSRF_CHECK_DEFAULT=False,  # guards.admit asks for it, once it knows who is there
        WTF_CSRF_TIME_LIMIT=None,  # the token ends with the sign-in
    )
    CSRFProtect(app)
    app.before_request(guards.admit)
    app.after_request(guards.add_headers)
    for module in (signing_in, case_routes, queue_routes, alert_routes, search, downloads, site_pages):
        app.register_blueprint(module.routes)
    app.register_error_handler(HTTPException, _http_problem)
    app.register_error_handler(FloorwatchError, _own_problem)
    return app


def largest_request(desk: Desk) -> int:
    """The most bytes in a request: well over the limit on attachments, so that a large one is refused in words."""
    return (2 * desk.settings.casework.attachment_megabytes + 10) * 10**6


def _http_problem(error: HTTPException) -> Response:
    if isinstance(error, SecurityError):
        return Response("The desk does not answer to this name. Add it to hosts under [desk].", 400)
    problem = error.description or ""
    if isinstance(error, CSRFError):
        problem = "This form is from another sign-in or another site. Nothing was recorded: open the page again."
    typed = forms.typed_text() if request.method == "POST" and not isinstance(error, RequestEntityTooLarge) else ""
    return own_page("problem", [], "", error.code or 500, title=error.name, problem=problem, typed=typed)


def _own_problem(error: FloorwatchError) -> Response:
    status = 400 if isinstance(error, UsageError) else 500
    return own_page("problem", [], "", status, title="That did not work", problem=str(error), typed=forms.typed_text())
