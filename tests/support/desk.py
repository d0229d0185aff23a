"""A desk, in this process or in one of its own, and someone at it without a browser."""

import html
import re
import urllib.error
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from http.cookiejar import CookieJar
from unittest.mock import patch
from urllib.parse import urlencode

from argon2 import PasswordHasher
from flask import Flask

from pipeline.desk.accounts import Accounts
from pipeline.desk.server import create_app
from pipeline.desk.service import open_desk
from pipeline.progress import Progress
from pipeline.store.home import Home
from support.forks import forked
from support.site import words

PASSWORD = "a long enough password"


def add_users(site, **roles):
    """A hash names its own cost, so these cheap ones also make each sign-in quick."""
    with patch("pipeline.desk.accounts.PasswordHasher", lambda: PasswordHasher(1, 8, 1)):
        for name, role in roles.items():
            Accounts(Home(site.home)).add(name, role, PASSWORD)


@contextmanager
def in_process(site):
    """The desk's application, with no server. It raises what it would log, and leaves the static reports alone."""
    with patch("pipeline.desk.service.publish_site"), open_desk(Home(site.home), None, Progress()) as desk:
        app = create_app(desk)
        app.testing = True
        yield app


@contextmanager
def serving(site, *flags, start=forked, **options):
    log = (site.folder / "serve.log").open("a")
    process = start("serve", "--port", 0, "--home", site.home, *flags, stderr=log, **options)
    try:
        first_line = process.stdout.readline()
        assert "http://" in first_line, (site.folder / "serve.log").read_text()
        process.address = re.search(r"http://[^/]+", first_line)[0]
        yield process
    finally:
        process.kill()
        process.communicate()
        log.close()
    assert "Traceback" not in (site.folder / "serve.log").read_text(), (site.folder / "serve.log").read_text()


@dataclass
class Answer:
    status: int
    headers: dict
    content: bytes

    @property
    def html(self):
        return self.content.decode(errors="replace")

    @property
    def text(self):
        return html.unescape(words(self.html))

    @property
    def hidden(self):
        """The fields that the page's forms would send unseen."""
        fields = re.findall(
            r'<input type="hidden" name="(csrf_token|version|seen|previewed\w*)" value="([^"]*)"', self.html
        )
        return {name: html.unescape(value) for name, value in fields}


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_):
        return None


class _OverHttp:
    def __init__(self, server):
        handlers = (urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(CookieJar()), _NoRedirects)
        self._address = server.address
        self._opener = urllib.request.build_opener(*handlers, *getattr(server, "handlers", []))

    def send(self, path, body, headers):
        headers = {"Referer": self._address + "/"} | headers  # over TLS a form needs it, and a browser sends it
        try:
            response = self._opener.open(urllib.request.Request(self._address + path, body, headers), timeout=120)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return Answer(response.status, dict(response.headers), response.read())


class _InProcess:
    def __init__(self, app):
        self._client = app.test_client()

    def send(self, path, body, headers):
        if body is None:
            response = self._client.get(path, headers=headers)
        else:
            form = {"Content-Type": "application/x-www-form-urlencoded"}
            response = self._client.post(path, data=body, headers=form | headers)
        with response:
            return Answer(response.status_code, dict(response.headers), response.data)


class Visitor:
    def __init__(self, desk, name=None, headers=None):
        """`desk` comes from `in_process` or from `serving`."""
        self._line = _InProcess(desk) if isinstance(desk, Flask) else _OverHttp(desk)
        self.headers = headers or {}
        if name:
            assert self.sign_in(name).status == 303

    def sign_in(self, name, password=PASSWORD, **fields):
        return self.post("/desk/sign-in", self.get("/desk/sign-in"), name=name, password=password, **fields)

    def get(self, path, **query):
        return self.send(f"{path}?{urlencode(query)}" if query else path)

    def post(self, path, page=None, **fields):
        """From `page`, or from the page at that path as it is now."""
        return self.send(path, urlencode((page or self.get(path)).hidden | fields, doseq=True).encode())

    def upload(self, path, name, content, **fields):
        parts = [f'name="{key}"\r\n\r\n{value}' for key, value in (self.get(path).hidden | fields).items()]
        parts.append(f'name="file"; filename="{name}"\r\nContent-Type: text/html\r\n\r\n{content}')
        body = "".join(f"--cut\r\nContent-Disposition: form-data; {part}\r\n" for part in parts) + "--cut--"
        return self.send(path, body.encode(), **{"Content-Type": "multipart/form-data; boundary=cut"})

    def decide(self, case_id, action, page=None, **fields):
        """Through the preview, if there is one."""
        path, fields = f"/cases/{case_id}.html", {"action": action, "reason": "As found"} | fields
        answer = self.post(path, page, **fields)
        return self.post(path, answer, **fields) if answer.status == 200 else answer

    def send(self, path, body=None, **headers):
        return self._line.send(path, body, self.headers | headers)
