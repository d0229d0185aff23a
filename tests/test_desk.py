"""Casework at the desk."""

import html
import io
import json
import re
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException
from unittest.mock import patch

import pytest
from support.desk import Visitor, add_users, in_process, serving
from support.forks import forked
from support.homes import Saved
from support.office import Office, Transcript
from support.site import DETAILS, Site, finished, spawned, text_of
from support.trail import Trail

from pipeline.desk.server import create_app
from pipeline.desk.service import open_desk
from pipeline.store.home import Home

pytestmark = pytest.mark.no_reports

DAYS = ["2019-01-15", "2019-04-15", "2019-07-15"]
FIRST, SECOND, THIRD = (f"{day.replace('-', '')}-A" for day in DAYS)


@pytest.fixture(scope="module")
def three_cases(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("three-cases"))
    trail = Trail().add("members", member_id="A", role="floor_broker", name="Synthetic Broker", firm="Firm <One>")
    for day in DAYS:
        trail.case(day)
    with Office(site.folder) as office:  # it draws no pages, since the desk draws its own
        office.night(trail.trade("CLEAN"), into="first", config=DETAILS)
    add_users(site, one="reviewer", two="reviewer")
    return Saved(site)


@pytest.fixture
def site(three_cases):
    return three_cases.restored()


@pytest.fixture
def desk(site):
    with in_process(site) as app:
        yield app


@pytest.fixture
def server(site):
    with serving(site, env={"FLOORWATCH_WAIT_SECONDS": "0.5"}) as server:
        yield server


def page_of(case_id):
    return f"/cases/{case_id}.html"


def test_a_decision_shows_its_consequence_first_and_names_who_was_signed_in(site, server):
    one = Visitor(server, "one")
    assert one.decide(SECOND, "confirm", reviewer="Somebody else").headers["Location"] == page_of(FIRST)
    preview = one.post(page_of(FIRST), action="confirm", reason="Seen")
    for line in (
        "1st occurrence under Advice C-2: $500.00. All that was flagged will be confirmed. It has no finding.",
        f"The sanction of {SECOND} moves from $500.00 to $1,000.00",
        f"The balance of {FIRST} goes from nothing to $500.00 owed",
    ):
        assert line in preview.text
    assert site.table("decisions", "case_id", "reviewer") == [(SECOND, "one")]
    entries = map(json.loads, (site.home / "journal.jsonl").read_text().splitlines())
    assert [e["body"]["signed_in"] for e in entries if e["type"] == "decision"] == [{"name": "one", "role": "reviewer"}]

    server.terminate()
    assert server.wait(60) == 0
    assert "Assessed" in site.page(f"cases/{SECOND}.html")
    site("audit")


def test_a_step_that_moves_money_is_shown_first_and_only_a_supervisor_undoes_it(site, desk):
    add_users(site, boss="supervisor")
    one, boss = Visitor(desk, "one"), Visitor(desk, "boss")
    one.decide(FIRST, "confirm")
    for action in ("serve", "contest"):
        one.post(page_of(FIRST), action=action)
    assert f"{FIRST} C-2 Contested Contest" in one.get("/desk/queue").text
    assert one.post(page_of(FIRST), action="pay").status == 303
    assert "is not an amount" in one.post(page_of(FIRST), action="outcome", amount="a lot").text
    preview = one.post(page_of(FIRST), action="outcome", amount="$200")
    assert f"The balance of {FIRST} goes from nothing to $300.00 to refund" in preview.text
    assert site.table("dispositions", "fine") == [("500.00",)]
    assert one.post(page_of(FIRST), preview, action="outcome", amount="$100").status == 409
    assert one.post(page_of(FIRST), preview, action="outcome", amount="$200").status == 303
    assert "To refund: 1" in one.get("/desk/queue").text
    assert one.decide(FIRST, "undo", text="A slip").status == 403
    assert boss.decide(FIRST, "undo", text="A slip").status == 303
    assert site.table("dispositions", "fine", "stage", "owed") == [("500.00", "paid", "0.00")]


def test_the_form_opens_with_the_terms_that_stand_and_records_those_that_it_shows(site, desk):
    site.run(Trail(DAYS[0]).trade("S1", 20).trade("S2", 20).trade("S3", 20), into="later")
    one, both = Visitor(desk, "one"), ["incomplete_order", "slow_submission"]
    one.decide(FIRST, "refer", offered_check=both, check=both[:1], finding="Careless")
    form = one.get(page_of(FIRST)).html
    assert ([f'value="{check}" checked' in form for check in both], "Careless</textarea>" in form) == (
        [True, False],
        True,
    )
    one.decide(FIRST, "confirm", offered_check=both, check=both, finding="")
    assert site.table("decisions", "only_checks", "finding", "fine")[-1] == ("", "", "500.00")


def test_a_stale_page_is_refused_with_what_changed_and_keeps_the_text(site, desk):
    one, two = Visitor(desk, "one"), Visitor(desk, "two")
    pages = {case_id: one.get(page_of(case_id)) for case_id in (FIRST, SECOND)}
    two.decide(FIRST, "caution", reason="A first lapse")
    refused = one.decide(FIRST, "dismiss", pages[FIRST], reason="My </textarea> words")
    assert (refused.status, "two cautioned the member (“A first lapse”)" in refused.text) == (409, True)
    assert "My &lt;/textarea&gt; words</textarea>" in refused.html

    site.run(Trail(DAYS[1]).order("CASE-A", origin="").order("MORE", origin=""), into="later")
    refused = one.decide(SECOND, "dismiss", pages[SECOND])
    assert (refused.status, "its evidence has changed, and is now 2 instances" in refused.text) == (409, True)

    preview = one.post(page_of(THIRD), action="confirm", reason="At $500")
    two.decide(SECOND, "confirm")
    refused = one.post(page_of(THIRD), preview, action="confirm", reason="At $500")
    assert (refused.status, "2nd occurrence under Advice C-2: $1,000.00" in refused.text) == (409, True)
    assert site.table("cases", "status") == [("cautioned",), ("confirmed",), ("open",)]


def test_while_the_night_holds_the_home_pages_open_and_an_action_says_when_to_try_again(site, desk):
    one = Visitor(desk, "one")
    with Home(site.home).lock("run"):
        assert [one.get(path).status for path in ("/index.html", page_of(FIRST), "/fines.pdf")] == [200, 200, 200]
        refused = one.decide(FIRST, "confirm", reason="Typed at night")
    assert (refused.status, "try again in a minute" in refused.text, "Typed at night" in refused.text) == (
        503,
        True,
        True,
    )
    assert one.decide(FIRST, "confirm").status == 303


def test_many_cases_are_dismissed_with_one_reason_or_none_is(site, desk):
    one = Visitor(desk, "one")
    page = one.get("/desk/dismiss")
    ticked = [f"{one.get(page_of(case_id)).hidden['version']} {case_id}" for case_id in (FIRST, SECOND, THIRD)]
    Visitor(desk, "two").decide(THIRD, "confirm")
    assert one.post("/desk/dismiss", page, case=ticked, reason="A faulty feed").status == 409
    assert one.post("/desk/dismiss", page, case=ticked[:2], reason="A faulty feed").status == 303
    assert site.table("cases", "status") == [("dismissed",), ("dismissed",), ("confirmed",)]


def test_search_finds_by_each_kind_of_word_and_any_record_is_explained(site, desk):
    one = Visitor(desk, "one")
    one.decide(FIRST, "dismiss")
    found = {
        "clean": "Execution CLEAN",
        "CASE-A": THIRD,
        "2019-04-15/CASE-A": SECOND,
        "20190715": THIRD,
        "synthetic bro": "Synthetic Broker (A)",
        "firm <one>": FIRST,
        "spy": "Snapshot CLEAN",
        "SPY191220C00280000": "Order CLEAN",
        "ONE": FIRST,
        "4/15/2019": SECOND,
        "Apr 15, 2019": SECOND,
        "Synthetic Broker (A) April 15, 2019": SECOND,
        "SPY Dec 20, 2019 280 call": "Order CLEAN",
        "SPY Dec 20, 2019 281 call": "Nothing was found",
        "Snapshot CLEAN": "Snapshot CLEAN",
        "' or 1=1 --": "Nothing was found",
        "%": "Nothing was found",
    }
    assert [typed for typed, told in found.items() if told not in one.get("/desk/search", q=typed).text] == []
    assert THIRD not in one.get("/desk/search", q="CASE-A 2019-04-15").text
    explained = " ".join(site("explain", DAYS[2], "CLEAN").out.split())
    assert explained in one.get("/desk/record", date=DAYS[2], id="CLEAN").text
    assert one.get("/desk/record", date=DAYS[2], id="NONE").status == 400


def test_papers_and_reports_download_and_an_attachment_never_renders(site, desk):
    one = Visitor(desk, "one")
    assert one.upload(page_of(FIRST), "../page.html", "<script>alert(1)</script>", action="attach").status == 303
    one.post(page_of(FIRST), action="ask", text="Why?")
    attachment = one.get(f"/desk/attachment/{site.rows('steps')[0]['seq']}")
    assert attachment.content == b"<script>alert(1)</script>"
    assert attachment.headers["Content-Type"] == "application/octet-stream"
    assert attachment.headers["Content-Disposition"] == "attachment; filename=page.html"

    assert "Why?" in text_of(io.BytesIO(one.get(f"/letters/{FIRST}.pdf").content))
    assert "steps.jsonl" in zipfile.ZipFile(io.BytesIO(one.get("/desk/evidence", case=FIRST).content)).namelist()
    period = text_of(io.BytesIO(one.get("/desk/period", **{"from": "2019-04-01", "to": "2019-04-30"}).content))
    assert (SECOND in period, THIRD in period) == (True, False)
    assert one.get("/desk/quarter", quarter="2019Q1", format="xlsx").content.startswith(b"PK")


def test_a_case_is_opened_by_hand_and_queued_for_its_assignee(site, desk):
    one, two = Visitor(desk, "one"), Visitor(desk, "two")
    fields = {"member": "A", "date": DAYS[2], "advice": "C-1", "reason": "Nobody in the crowd"}
    refused = one.post("/desk/open", records="CLEANER", **fields)
    assert (refused.status, "Nobody in the crowd" in refused.text) == (400, True)
    page = one.post("/desk/open", records="CLEAN", **fields).headers["Location"]
    assert page[7:-5] in one.get("/desk/search", q="CLEAN").text
    one.post(page, action="assign", assignee="two")
    assert "My cases: 1" in two.get("/desk/queue").text
    assert "No case is assigned to you" in one.get("/desk/queue").text
    assert two.decide(FIRST, "dismiss").headers["Location"] == page


def queue_of(visitor):
    """The cases under each caption."""
    tables = re.findall(r'<table aria-label="([^":]*)(.*?)</table>', visitor.get("/desk/queue").html, re.DOTALL)
    return {html.unescape(caption): re.findall(r"cases/([\w-]+)\.html", rows) for caption, rows in tables}


def test_no_open_case_leaves_the_queue_and_one_can_be_given_to_nobody(site, desk):
    one, two = Visitor(desk, "one"), Visitor(desk, "two")
    two.post(page_of(FIRST), action="assign", assignee="two")
    two.post(page_of(SECOND), action="ask", text="Why?")
    shown = queue_of(one)
    assert (shown["Colleagues' cases"][0], shown["Waiting for the member's answer"]) == (FIRST, [SECOND])
    assert one.post(page_of(FIRST), action="assign", assignee="nobody").status == 303
    shown = queue_of(one)
    assert ("Colleagues' cases" in shown, shown["Not assigned"][0]) == (False, FIRST)
    assert site.table("cases", "case_id", "assignee", "stage")[0] == (FIRST, "", "new")


def test_a_colleagues_question_makes_a_page_stale_and_a_note_does_not(site, desk):
    one, two = Visitor(desk, "one"), Visitor(desk, "two")
    pages = {case_id: one.get(page_of(case_id)) for case_id in (FIRST, SECOND)}
    two.post(page_of(FIRST), action="ask", text="Why?")
    two.post(page_of(SECOND), action="note", text="Rang the firm")
    refused = one.decide(FIRST, "dismiss", pages[FIRST])
    assert (refused.status, "two asked the member" in refused.text) == (409, True)
    assert one.decide(SECOND, "dismiss", pages[SECOND]).status == 303


def test_a_refusal_is_in_the_desks_words_and_says_that_the_file_was_not_kept(site, desk):
    one = Visitor(desk, "one")
    refused = one.upload(page_of(FIRST), "reply.pdf", "%PDF", action="answer", text="Not asked")
    assert (refused.status, "The file reply.pdf was not kept" in refused.text) == (409, True)
    assert "floorwatch review" not in refused.text
    both = ["incomplete_order", "slow_submission"]
    refused = one.decide(FIRST, "confirm", offered_check=both, check=both[1:])
    assert "no evidence of “Slow submissions”, only of “Incomplete order”" in refused.text
    assert ("slow_submission" in refused.text, "--check" in refused.text) == (False, False)


def test_a_supervisor_is_not_offered_their_own_proposal_to_approve(site):
    site.run(config="[casework]\nsecond_approval = true")
    add_users(site, boss="supervisor", chief="supervisor")
    with in_process(site) as desk:
        boss, chief = Visitor(desk, "boss"), Visitor(desk, "chief")
        boss.decide(FIRST, "confirm")
        assert ["Approve…" in visitor.get(page_of(FIRST)).text for visitor in (boss, chief)] == [False, True]
        assert ["To approve" in queue_of(visitor) for visitor in (boss, chief)] == [False, True]


def test_any_case_of_the_member_can_be_joined_with_its_own_checks(site):
    trail = Trail()
    for day in range(1, 29):
        trail.case(f"2019-02-{day:02}").trade("FINE")
        trail.case(f"2019-03-{day:02}").trade("FINE")
    site.run(trail.on("2019-08-15").trade("S1", 20).trade("S2", 20).trade("S3", 20), into="later", status=None)
    with in_process(site) as desk:
        one, both = Visitor(desk, "one"), ["incomplete_order", "slow_submission"]
        form = one.get(page_of(FIRST)).html
        (newest,) = re.findall(r'name="with" value="([^"]* 20190815-A)"', form)
        assert (form.count('name="with"'), re.findall(r'name="check" value="(\w+)"', form)) == (59, both)
        assert one.decide(FIRST, "confirm", offered_check=both, check=both, **{"with": newest}).status == 303
        assert one.decide(SECOND, "confirm", offered_check=both, check=both).status == 303
    decided = [(FIRST, ""), ("20190815-A", ""), (SECOND, "")]
    assert sorted(site.table("decisions", "case_id", "only_checks")) == sorted(decided)


def test_the_desk_outlives_a_failure_of_the_static_pages(site):
    said = Transcript()
    with patch("pipeline.desk.service.publish_site") as publish, open_desk(Home(site.home), None, said) as desk:
        publish.side_effect = RuntimeError("a broken template")
        one = Visitor(create_app(desk), "one")
        assert one.decide(FIRST, "dismiss").status == 303
        desk.close()  # it draws them at once
        assert "The static reports wait for the next change to the home: a broken template" in said.text
        assert "Dismissed" in one.get(page_of(FIRST)).text


def test_a_period_with_no_end_does_not_run_backwards(desk):
    period = text_of(io.BytesIO(Visitor(desk, "one").get("/desk/period", **{"from": "2020-01-01"}).content))
    assert "Jan 1, 2020 to Jan 1, 2020" in period


def test_a_card_downloads_whole_and_names_the_exchange(desk):
    card = Visitor(desk, "one").get("/cards/2019-07-A.html?download")
    assert card.headers["Content-Disposition"].startswith("attachment")
    assert ("Nasdaq PHLX" in card.text, "<style" in card.html, "/desk/" in card.html) == (True, True, False)


@pytest.mark.slow
def test_ten_reviewers_lose_no_acknowledged_decision_across_a_night_and_a_killed_server(tmp_path):
    site = Site(tmp_path)
    trail, reviewers, acknowledged = Trail(), [f"r{number}" for number in range(10)], {}
    for reviewer in reviewers:
        for day in DAYS:
            trail.case(day, reviewer.upper())
    site.run(trail, into="first", status=3)
    site("vouch", "first/orders.csv", "--reason", "Every order does lack its clearing number")
    add_users(site, **dict.fromkeys(reviewers, "reviewer"))
    enough = threading.Event()

    def work(server, reviewer, least):
        try:
            visitor = Visitor(server, reviewer)
            for day, action in zip(DAYS, ("confirm", "dismiss", "confirm"), strict=True):
                case_id = f"{day.replace('-', '')}-{reviewer.upper()}"
                while case_id not in acknowledged:
                    status = visitor.decide(case_id, action).status
                    assert status in (303, 503)
                    if status == 303:
                        acknowledged[case_id] = (case_id, action, reviewer)
                if len(acknowledged) >= least:
                    enough.set()
        except (OSError, HTTPException):
            assert server.poll() is not None or enough.is_set()

    with serving(site) as server, ThreadPoolExecutor(10) as pool:
        working = [pool.submit(work, server, reviewer, 12) for reviewer in reviewers]
        while not acknowledged and not any(future.done() for future in working):
            time.sleep(0.05)
        Trail().case("2019-08-15", "NEW").write(site.inbox / "night")
        # With no patience at all for other commands, the night still outwaits the desk.
        night = finished(forked("run", site.inbox, "--home", site.home, env={"FLOORWATCH_WAIT_SECONDS": "0"}))
        assert night.status == 0, night.text
        while not enough.wait(0.05) and not all(future.done() for future in working):
            pass
        server.kill()
        for future in working:
            future.result()
    assert set(acknowledged.values()) <= set(site.table("decisions", "case_id", "decision", "reviewer"))

    with serving(site) as server, ThreadPoolExecutor(10) as pool:
        list(pool.map(lambda reviewer: work(server, reviewer, 0), reviewers))
    assert sorted(site.table("decisions", "case_id", "decision", "reviewer")) == sorted(acknowledged.values())
    assert len(acknowledged) == 30
    site("audit")


@pytest.mark.slow
def test_a_stop_during_a_slow_request_answers_it_first(site):
    slow = (
        "import time\nfrom pipeline.desk import queue_routes\nsplit = queue_routes._split_date\n"
        "queue_routes._split_date = lambda typed: (print('asked', flush=True), time.sleep(6), split(typed))[-1]"
    )
    with serving(site, start=spawned, before=slow) as server, ThreadPoolExecutor() as pool:
        answer = pool.submit(Visitor(server, "one").get, "/desk/search?q=CLEAN")
        assert server.stdout.readline() == "asked\n"
        server.terminate()
        assert ("Execution CLEAN" in answer.result().text, server.wait(60)) == (True, 0)
    assert "rebuild" not in (site.folder / "serve.log").read_text()
