"""Signing in and out."""

import re

from flask import Blueprint, g, redirect, request, session
from werkzeug import Response

from pipeline.desk.addresses import client_address
from pipeline.desk.answers import desk, own_page
from pipeline.desk.sign_ins import TooSoonError
from pipeline.render.words import counted

routes = Blueprint("signing_in", __name__, url_prefix="/desk")


@routes.get("/sign-in")
def form() -> Response:
    destination = request.args.get("next", "")
    return redirect(_on_this_desk(destination), 303) if g.account else sign_in_page(destination)


@routes.post("/sign-in")
def by_password() -> Response:
    destination = request.form.get("next", "")
    name, password = request.form.get("name", "").strip(), request.form.get("password", "")
    address = client_address(desk().settings.desk)
    try:
        token = desk().sign_ins.by_password(name, password, address)
    except TooSoonError as error:
        answer = sign_in_page(destination, f"Too many tries. Wait {counted(error.seconds, 'second')}.", status=429)
        answer.headers["Retry-After"] = str(error.seconds)
        return answer
    if token is None:
        desk().progress.warn(f"A sign-in from {address} failed")
        return sign_in_page(destination, "That name and password do not match an account.", status=401)
    return _signed_in(token, destination)


@routes.get("/link")
def by_link() -> Response:
    if token := desk().sign_ins.by_link(request.args.get("secret", "")):
        return _signed_in(token, "")
    return sign_in_page("", "That link has been used, or has expired.", status=401)


@routes.post("/sign-out")
def sign_out() -> Response:
    desk().sign_ins.end(session.get("token", ""))
    session.clear()
    return redirect("/desk/sign-in", 303)


def sign_in_page(destination: str, problem: str = "", typed: str = "", status: int = 200) -> Response:
    g.account = None
    about = {"destination": destination, "problem": problem, "typed": typed}
    return own_page("sign_in", [], "", status, has_accounts=bool(desk().accounts.all()), **about)


def _signed_in(token: str, destination: str) -> Response:
    desk().sign_ins.end(session.get("token", ""))
    session.clear()
    session["token"] = token
    return redirect(_on_this_desk(destination), 303)


def _on_this_desk(destination: str) -> str:
    return destination if re.fullmatch(r"/\w[^\s\\]*", destination) else "/desk/queue"
