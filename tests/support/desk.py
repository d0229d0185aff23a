"""A desk in a process of its own, and someone at it without a browser."""

import html
import re
import urllib.error
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from http.cookiejar import CookieJar
from urllib.parse import urlencode

from pipeline.desk.accounts import Accounts
from pipeline.store.home import Home
from support.site import spawned, words

PASSWORD = "a long enough password"


def add_users(site, **roles):
    for name, role in roles.items():
        Accounts(Home(site.home)).add(name, role, PASSWORD)


@contextmanager
def serving(site, *flags, **options):
    log = (site.folder / "serve.log").open("a")
    process = spawned("serve", "--port", 0, "--home", site.home, *flags, stderr=log, **options)
    try:
        first_line = process.stdout.readline()
        assert "http://" in first_line, (site.folder / "serve.log").read_text()
        process.address = re.search(r"http://[\d.:]+", first_line)[0]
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


class Visitor:
    def __init__(self, server, name=None, headers=None):
        self.address, self.headers = server.address, headers or {}
        handlers = (urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(CookieJar()), _NoRedirects)
        self._opener = urllib.request.build_opener(*handlers)
        if name:
            assert self.sign_in(name).status == 303

    def sign_in(self, name, password=PASSWORD, **fields):
        return self.post("/desk/sign-in", self.get("/desk/sign-in"), name=name, password=password, **fields)

    def get(self, path, **query):
        return self.send(f"{path}?{urlencode(query)}" if query else path)

    def post(self, path, page=None, **fields):
        """From `page`, or from the page at that path as it is now."""
        return self.send(path, urlencode((page or self.get(path)).hidden | fields, doseq=True).encode())

    def decide(self, case_id, action, page=None, **fields):
        """Through the preview, if there is one."""
        path, fields = f"/cases/{case_id}.html", {"action": action, "reason": "As found"} | fields
        answer = self.post(path, page, **fields)
        return self.post(path, answer, **fields) if answer.status == 200 else answer

    def send(self, path, body=None, **headers):
        request = urllib.request.Request(self.address + path, body, self.headers | headers)
        try:
            response = self._opener.open(request, timeout=120)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return Answer(response.status, dict(response.headers), response.read())
