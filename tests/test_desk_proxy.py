"""The manual's nginx blocks, on a real nginx on loopback."""

import base64
import os
import re
import shutil
import socket
import ssl
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from http.client import HTTPSConnection
from types import SimpleNamespace

import pytest
from support.desk import Visitor, add_users, serving
from support.homes import Saved
from support.site import ROOT, Site
from support.trail import Trail

pytestmark = [pytest.mark.no_reports, pytest.mark.slow]

PAGE, CLIENT = "/cases/20190314-A.html", "127.0.0.7"
WITH_PASSWORDS, WITH_SIGN_ON = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs" / "desk.md").read_text(), re.DOTALL)
BEHIND_TLS = '[desk]\nhosts = ["desk.exchange.example"]\nhttps = true\n'
SIGN_ON = 'trusted_proxy = "127.0.0.1"\nuser_header = "X-Remote-User"\n'


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("proxy"))
    site.run(Trail().case("2019-03-14"), config="[casework]\nattachment_megabytes = 2")
    add_users(site, reviewer="reviewer", boss="supervisor")
    return Saved(site)


class FromAnotherAddress(urllib.request.HTTPSHandler):
    def __init__(self, certificate):
        super().__init__()
        self.trust = ssl.create_default_context(cafile=certificate)

    def https_open(self, request):
        return self.do_open(HTTPSConnection, request, context=self.trust, source_address=(CLIENT, 0))


@pytest.fixture
def proxy(needs, tmp_path):
    nginx = needs(shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin"), "nginx")
    key, certificate, users = tmp_path / "desk.key", tmp_path / "desk.crt", tmp_path / "desk.htpasswd"
    making = "req -x509 -newkey rsa:2048 -nodes -subj /CN=desk -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *making.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    users.write_text("reviewer:{PLAIN}secret\n")

    @contextmanager
    def in_front_of(server, block):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        block = block.replace("listen 443", f"listen 127.0.0.1:{port}").replace("http://127.0.0.1:8470", server.address)
        block = re.sub(r"/etc/\S*/", f"{tmp_path}/", block)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = "".join(f"{kind}_temp_path {tmp_path / kind};" for kind in kinds)
        config = tmp_path / "nginx.conf"
        in_the_foreground = f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
        config.write_text(f"{in_the_foreground} http {{ access_log off; {folders} {block} }}")
        with subprocess.Popen([nginx, "-e", "stderr", "-p", tmp_path, "-c", config]) as process:
            try:
                while process.poll() is None:
                    with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
                        break
                    time.sleep(0.05)
                assert process.poll() is None
                yield SimpleNamespace(address=f"https://127.0.0.1:{port}", handlers=[FromAnotherAddress(certificate)])
            finally:
                process.terminate()

    return in_front_of


def as_basic(credentials):
    return {"Authorization": f"Basic {base64.b64encode(credentials.encode()).decode()}"}


def test_with_single_sign_on_a_client_cannot_name_itself(saved, proxy):
    site, claim = saved.restored(), {"X-Remote-User": "boss"}
    site.run(config=BEHIND_TLS + SIGN_ON)
    with serving(site) as server:
        with proxy(server, WITH_SIGN_ON) as front:
            for headers in (claim, as_basic("boss:"), claim | as_basic("reviewer:wrong")):
                assert Visitor(front, headers=headers).get(PAGE).status == 401
            reviewer = Visitor(front, headers=claim | as_basic("reviewer:secret"))
            assert reviewer.post(PAGE, action="waive", text="Forged").status == 403
            assert reviewer.post(PAGE, action="note", text="Seen").status == 303
        with proxy(server, WITH_PASSWORDS) as front:  # the wrong block lets nobody in
            assert Visitor(front, headers=claim | as_basic("boss:")).get(PAGE).status == 403
    assert site.table("steps", "action", "done_by") == [("note", "reviewer")]


def test_with_passwords_the_desk_knows_the_clients_address_and_sets_the_limit_on_uploads(saved, proxy):
    site = saved.restored()
    site.run(config=f"[casework]\nattachment_megabytes = 2\n{BEHIND_TLS}")
    with serving(site) as server, proxy(server, WITH_PASSWORDS) as front:
        assert Visitor(front, headers={"X-Forwarded-For": "127.0.0.8"}).sign_in("boss", "a guess").status == 401
        reviewer = Visitor(front, "reviewer")
        assert reviewer.upload(PAGE, "answer.txt", "x" * 1_900_000, action="attach").status == 303
        refused = reviewer.upload(PAGE, "large.txt", "x" * 2_200_000, action="attach")
        assert (refused.status, "2 MB" in refused.text, "large.txt was not kept" in refused.text) == (400, True, True)
        refused = reviewer.upload(PAGE, "huge.txt", "x" * 30_000_000, action="attach")
        assert (refused.status, "a file may have up to 2 MB" in refused.text) == (413, True)
    assert f"A sign-in from {CLIENT} failed" in (site.folder / "serve.log").read_text()
