"""Who may do what at the desk."""

import io
import re
import shutil
import socket

import pytest
from support.desk import PASSWORD, Visitor, add_users, in_process, serving
from support.office import Office
from support.site import Site
from support.trail import Trail

from pipeline.config.offices import Desk as DeskSettings
from pipeline.desk import accounts as sign_ins
from pipeline.desk.accounts import Accounts
from pipeline.desk.guards import is_own_host
from pipeline.store.home import Home

CASE = "20190314-A"
PAGE = f"/cases/{CASE}.html"
ROLES = ("reviewer", "supervisor", "auditor")
# An address for each route. The first test fails if a route is missing here.
READ = {
    "downloads.start": "/",
    "downloads.asset": "/assets/site.css",
    "downloads.overdue": "/assets/next-night.js",
    "downloads.site_page": "/index.html",
    "cases.show": PAGE,
    "queue.queue": "/desk/queue",
    "bulk.dismissal_page": "/desk/dismiss",
    "bulk.alerts_page": "/desk/alerts",
    "queue.open_form": "/desk/open",
    "queue.search": "/desk/search?q=A",
    "queue.record": "/desk/record?date=2019-03-14&id=CASE-A",
    "downloads.paper": f"/letters/{CASE}.pdf",
    "downloads.attachment": "/desk/attachment/{seq}",
    "downloads.evidence": f"/desk/evidence?case={CASE}",
    "downloads.reports": "/desk/reports",
    "downloads.period": "/desk/period",
    "downloads.quarter": "/desk/quarter?quarter=2019Q1",
    "downloads.oversight": "/desk/oversight?quarter=2019Q1",
}
WRITE = {
    "cases.act": PAGE,
    "bulk.dismiss": "/desk/dismiss",
    "bulk.close_alerts": "/desk/alerts",
    "queue.open_case": "/desk/open",
}
SIGNING = {"signing_in.form", "signing_in.by_password", "signing_in.by_link", "signing_in.sign_out"}
STEPS = (
    "confirm caution dismiss reopen refer assign note attach ask answer approve notice serve accept contest pay waive"
)


@pytest.fixture(scope="module")
def floor(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("desk"))
    with Office(site.folder) as office:
        office.night(Trail().case("2019-03-14"))
        office.step(CASE, "ask", text="Why?")
    site.reports.mkdir(exist_ok=True)
    add_users(site, **{role: role for role in ROLES})
    return site


@pytest.fixture
def own(floor, site):
    shutil.copytree(floor.home, site.home)
    return site


def test_every_route_as_each_role_and_as_nobody(own):
    paths = [path.format(seq=own.rows("steps")[0]["seq"]) for path in (*READ.values(), "/members/A.html")]
    journal = (own.home / "journal.jsonl").read_bytes()
    with in_process(own) as desk:
        assert {rule.endpoint for rule in desk.url_map.iter_rules()} == {*READ, *WRITE, *SIGNING}
        nobody = Visitor(desk)
        for path in [*paths, "/no/such/page", "/worklist.xlsx"]:
            answer = nobody.get(path)
            assert (answer.status, answer.headers["Location"].split("?")[0]) == (303, "/desk/sign-in"), path
        for path in [*WRITE.values(), "/desk/sign-out"]:
            refused = nobody.post(path, nobody.get("/desk/sign-in"), action="dismiss", reason="Typed words")
            assert (refused.status, "Typed words" in refused.text) == (401, True), path

        for role in ROLES:
            visitor = Visitor(desk, role)
            assert [visitor.get(path).status for path in paths] == [303] + [200] * (len(paths) - 1), role
            page = visitor.get(PAGE)
            # The forms lack what each step needs, so whoever is let in is refused by the step itself.
            posts = {step: visitor.post(PAGE, page, action=step).status for step in STEPS.split()}
            posts |= {path: visitor.post(path, page).status for path in WRITE.values() if path != PAGE}
            assert set(posts.values()) <= {400, 403, 409}
            forbidden = {name for name, status in posts.items() if status == 403}
            assert forbidden == {"reviewer": {"approve", "waive"}, "supervisor": set(), "auditor": set(posts)}[role]
            assert ("<textarea" in page.html) == (role != "auditor")
            assert visitor.post("/desk/sign-out", page).status == 303
            assert visitor.get("/index.html").status == 303
    assert (own.home / "journal.jsonl").read_bytes() == journal


def test_the_desk_is_shut_to_other_sites_other_names_and_other_files(own):
    (own.reports / "secret.html").write_text("Left here by someone")
    with serving(own) as server:
        visitor, stranger = Visitor(server, "reviewer"), Visitor(server, "supervisor")
        note = {"action": "note", "text": "Forged"}
        assert visitor.post(PAGE, csrf_token="", **note).status == 400
        assert visitor.post(PAGE, stranger.get(PAGE), **note).status == 400
        assert visitor.post(PAGE, **note).status == 303
        assert [visitor.send("/index.html", Host=name).status for name in ("evil.example", "localhost")] == [400, 200]
        for path in (
            "/secret.html",
            "/../journal.jsonl",
            "/%2e%2e/users.json",
            "/assets/..%2fbase.html",
            "/.manifest.json",
        ):
            assert visitor.get(path).status == 404, path
        policy = visitor.get("/index.html").headers["Content-Security-Policy"]
        assert ("default-src 'none'" in policy, "unsafe" in policy) == (True, False)
        for destination, reached in (
            ("//evil.example", "/desk/queue"),
            ("/\\evil.example", "/desk/queue"),
            (PAGE, PAGE),
        ):
            assert Visitor(server).sign_in("auditor", next=destination).headers["Location"] == reached
        with socket.socket() as beside:
            # The port is free on this address only if the desk does not listen on all of them.
            beside.bind(("127.0.0.2", int(server.address.rpartition(":")[2])))
            with pytest.raises(ConnectionRefusedError):
                socket.create_connection(beside.getsockname()).close()
        assert "another desk" in own("serve", "--port", 0, status=75).err
    assert "needs a proxy with TLS" in own("serve", "--host", "0.0.0.0", status=2).err


def test_failed_sign_ins_are_slowed_and_a_sign_in_ends_with_its_account(own, monkeypatch):
    with in_process(own) as desk:
        guesser = Visitor(desk)
        assert [guesser.sign_in("auditor", "guess").status for _ in range(3)] == [401, 401, 401]
        assert guesser.sign_in("Auditor").status == 429

        reviewer, supervisor = Visitor(desk, "reviewer"), Visitor(desk, "supervisor")
        own("user", "role", "reviewer", "--role", "auditor")
        assert reviewer.post(PAGE, action="note", text="Late").status == 403
        own("user", "remove", "reviewer")
        add_users(own, reviewer="reviewer")
        monkeypatch.setattr("sys.stdin", io.StringIO("another long password\n"))
        own("user", "password", "supervisor")
        assert [visitor.get(PAGE).status for visitor in (reviewer, supervisor)] == [303, 303]
        assert supervisor.sign_in("supervisor", "another long password").status == 303
    assert "password" not in (own.home / "users.json").read_text().replace("password_hash", "")
    assert own("user").out == "supervisor\tsupervisor\nauditor\tauditor\nreviewer\treviewer\n"


def test_a_sign_in_expires_when_idle_and_when_old(floor, monkeypatch):
    minutes = 0
    monkeypatch.setattr(sign_ins, "monotonic", lambda: minutes * 60)
    known = sign_ins.SignIns(Accounts(Home(floor.home)), DeskSettings(idle_minutes=40, sign_in_hours=1))
    idle, busy = (known.by_password("reviewer", PASSWORD, "here") for _ in range(2))
    minutes = 39
    assert known.account_of(busy).name == "reviewer"
    minutes = 59
    assert (known.account_of(idle), known.account_of(busy).name) == (None, "reviewer")
    minutes = 61
    assert known.account_of(busy) is None


def test_the_first_link_works_once_and_only_until_there_is_an_account(own):
    (own.home / "users.json").unlink()
    with serving(own) as server:
        link = re.search(r"/desk/link\S+", server.stdout.readline())[0]
        first, second = Visitor(server), Visitor(server)
        assert second.get("/desk/link?secret=wrong").status == 401
        assert (first.get(link).status, second.get(link).status, first.get(PAGE).status) == (303, 401, 200)
        own("user", "add", "Someone", "--no-password")
        assert first.get(PAGE).status == 303
        assert second.sign_in("Someone", "").status == 401
    assert not [log for log in (own.home / "logs").iterdir() if link in log.read_text()]


@pytest.mark.parametrize(("proxy", "status"), [("127.0.0.1", 200), ("127.0.0.9", 403)])
def test_a_header_signs_in_only_from_the_named_proxy(own, proxy, status):
    config = own.config(f'[desk]\ntrusted_proxy = "{proxy}"\nuser_header = "X-Remote-User"')
    with serving(own, "--config", config) as server:
        assert Visitor(server, headers={"X-Remote-User": "reviewer"}).get(PAGE).status == status
        assert Visitor(server, headers={"X-Remote-User": "stranger"}).get(PAGE).status == 403
        assert Visitor(server, headers={"X_Remote_User": "reviewer"}).get(PAGE).status == 403
        assert Visitor(server).get("/desk/sign-in").status == 403


@pytest.mark.parametrize(
    ("host", "is_own"),
    [
        ("[::1]:8470", True),
        ("LOCALHOST:8470", True),
        ("desk.exchange.example", True),
        ("DESK.Exchange.example:443", True),
        ("[FD00:0::5]:8470", True),
        ("a.floor.example", True),
        ("afloor.example", False),
        ("desk.exchange.example.other.example", False),
        ("[fd00::6]", False),
        ("", False),
    ],
)
def test_a_host_matches_in_any_case_and_as_an_ipv6_address(host, is_own):
    assert is_own_host(host, ["Desk.Exchange.Example", "fd00::5", ".floor.example"]) == is_own


def test_the_desk_answers_on_ipv6_loopback(own):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        with in_process(own) as desk:  # the machine has no IPv6, so only the name can be tried
            assert Visitor(desk).send("/desk/sign-in", Host="[::1]:8470").status == 200
        return
    with serving(own, "--host", "::1") as server:
        assert Visitor(server, "reviewer").get(PAGE).status == 200
