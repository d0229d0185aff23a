"""The desk in Chromium."""

import pytest
from playwright.sync_api import expect
from support.desk import PASSWORD, add_users, serving
from support.homes import Saved
from support.site import DETAILS, Site, text_of
from support.trail import Trail

pytestmark = [pytest.mark.no_reports, pytest.mark.slow]

CASE, NEXT_CASE = "20190314-A", "20190315-A"
HOSTILE = "<img src=x onerror=alert(1)></textarea>"


@pytest.fixture
def new_page(browser):
    """Fails the test on a console error, as a breach of the content security policy is, or on an outside request."""
    faults = []

    def opened(server):
        page = browser.new_context().new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(server.address) or faults.append(request.url))
        return page

    yield opened
    assert [fault for fault in faults if "status of 401" not in fault] == []


def sign_in(page, server, name, path="/desk/queue"):
    page.goto(server.address + path)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    return page


def two_cases(site, config=DETAILS):
    trail = Trail().add("members", member_id="A", role="floor_broker", name=HOSTILE)
    site.run(trail.trade("S1", 16).trade("S2", 16).trade("S3", 16).case("2019-03-14").case("2019-03-15"), config=config)
    add_users(site, reviewer="reviewer", supervisor="supervisor")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("two-cases"))
    two_cases(site)
    return Saved(site)


def test_a_reviewer_and_a_supervisor_take_a_case_from_sign_in_to_its_notice(site, new_page):
    two_cases(site, f"{DETAILS}second_approval = true")
    with serving(site) as server:
        page = sign_in(new_page(server), server, "reviewer")
        page.get_by_role("link", name=CASE).first.click()
        page.get_by_label("Reason (internal)").fill(HOSTILE)
        page.get_by_text("Add a note").first.click()
        page.get_by_label("Note (internal)").fill("Rang the firm")
        page.get_by_role("button", name="Add a note").click()
        expect(page.get_by_role("cell", name="Rang the firm")).to_be_visible()
        expect(page.get_by_label("Reason (internal)")).to_have_value(HOSTILE)
        expect(page.get_by_label("Note (internal)")).to_have_value("")

        page.get_by_text("Terms of a confirmation").click()
        page.get_by_label("Finding").fill("You held three Snapshots too long.")
        page.get_by_role("checkbox", name="Incomplete order", exact=False).first.uncheck()
        page.get_by_role("button", name="Confirm…").click()
        expect(page.get_by_text("1st occurrence under Advice C-2: $500.00.")).to_be_visible()
        page.get_by_role("button", name="Record this decision").click()
        expect(page).to_have_title(f"Case {NEXT_CASE} · floorwatch")
        page.get_by_role("button", name="Use my last reason").click()
        expect(page.get_by_label("Reason (internal)")).to_have_value(HOSTILE)

        page = sign_in(new_page(server), server, "supervisor")
        page.get_by_role("table", name="To approve").get_by_role("link", name=CASE).click()
        expect(page.get_by_role("complementary")).to_contain_text(HOSTILE)
        page.get_by_role("button", name="Approve…").click()
        page.get_by_role("button", name="Record this decision").click()
        page.get_by_role("link", name="Go to that case").click()
        page.get_by_role("button", name="Issue the notice").click()
        with page.expect_download() as download:
            page.get_by_role("complementary").get_by_role("link", name="Notice").click()
        notice = text_of(download.value.path())
        assert ("You held three Snapshots too long." in notice, "$500.00" in notice, "CASE-A" in notice) == (
            True,
            True,
            False,
        )

        for name in page.get_by_role("navigation").get_by_role("link").all_inner_texts():
            page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()
            expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        for path in ("/members/A.html", "/days/2019-03-14.html", "/cards/2019-03-A.html"):
            assert page.goto(server.address + path).ok
    assert site.table("decisions", "reviewer", "reason") == [("reviewer", HOSTILE)]


def tab_to(page, words):
    for _ in range(80):
        page.keyboard.press("Tab")
        focused = "(document.activeElement.labels?.[0] ?? document.activeElement).textContent.trim()"
        if page.evaluate(focused).startswith(words):
            return
    pytest.fail(f"Tab never reaches {words}")


def press_enter(page):
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_the_same_by_keyboard_alone(saved, new_page):
    with serving(saved.restored()) as server:
        page = new_page(server)
        page.goto(server.address + "/desk/queue")
        expect(page.get_by_label("Name")).to_be_focused()
        page.keyboard.type("reviewer")
        tab_to(page, "Password")
        page.keyboard.type(PASSWORD)
        press_enter(page)
        tab_to(page, "Start with the first case")
        press_enter(page)
        tab_to(page, "Skip to the actions")
        page.keyboard.press("Enter")
        tab_to(page, "Reason")
        page.keyboard.type("No account given")
        tab_to(page, "Confirm")
        press_enter(page)
        expect(page.get_by_role("button", name="Record this decision")).to_be_focused()
        press_enter(page)
        for words in ("Go to that case", "Issue the notice"):
            tab_to(page, words)
            press_enter(page)
        tab_to(page, "Notice 2")
        with page.expect_download() as download:
            page.keyboard.press("Enter")
        assert "1st occurrence" in text_of(download.value.path())


def test_typed_text_outlives_the_sign_in(saved, new_page):
    with serving(saved.restored()) as server:
        page = sign_in(new_page(server), server, "reviewer", f"/cases/{CASE}.html")
        page.get_by_label("Reason (internal)").fill("A long reason")
        page.context.clear_cookies()
        page.get_by_role("button", name="Dismiss").click()
        expect(page.get_by_label("What you typed")).to_have_value("A long reason")
        page.get_by_label("Name").fill("reviewer")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_label("Reason (internal)")).to_have_value("A long reason")


def four_ordinary_cases(site):
    trail = Trail()
    for day in ("2019-03-14", "2019-03-15"):
        trail.on(day)
        for member in ("A", "B"):
            trail.on(member=member).trade(f"{member}1", 16).trade(f"{member}2", 16).trade(f"{member}3", 16)
    trail.direct("THROUGH", price="1.20", phlx_ask="1.30").on(member="A").direct("TOO", price="1.20", phlx_ask="1.30")
    site.run(trail, config="[rules]\nwatch_min_peers = 1\nwatch_min_orders = 1")
    add_users(site, supervisor="supervisor")


def test_dismiss_many_counts_what_is_ticked_lists_it_first_and_is_undone_as_one(site, new_page):
    four_ordinary_cases(site)
    with serving(site) as server:
        page = sign_in(new_page(server), server, "supervisor", "/desk/dismiss")
        narrow, count = page.get_by_label("Filter: Cases that"), page.locator("[data-ticked]")
        page.get_by_label("Reason (internal)").fill("A faulty feed\non two lines")
        page.get_by_label("Dismiss 20190314-B").check()
        narrow.fill("-A")
        page.get_by_role("button", name="Tick the ordinary ones shown").click()
        expect(count).to_have_text("3 ticked, of which the filter hides 1")
        narrow.press("Enter")
        expect(narrow).to_have_value("-A")

        page.get_by_role("button", name="Dismiss the ticked ones…").click()
        expect(page.get_by_text("These are the 3 that you ticked")).to_be_visible()
        assert page.locator("form tbody tr").count() == 3
        assert site.rows("decisions") == []
        page.get_by_role("button", name="Dismiss these").click()
        expect(page.get_by_text("3 cases dismissed")).to_be_visible()
        assert sorted(site.table("cases", "status")) == [("dismissed",)] * 3 + [("open",)]

        page.get_by_role("link", name="Undo…").click()
        assert page.get_by_role("cell", name="A faulty feed").inner_text() == "A faulty feed\non two lines"
        page.get_by_role("link", name="Undo all 3…").click()
        undo = page.locator("details[open] form")
        undo.get_by_role("textbox").first.fill("The feed was right")
        undo.get_by_role("button").click()
        page.get_by_role("button", name="Record this").click()
        expect(page.get_by_text("Recorded.")).to_be_visible()
    assert site.table("cases", "status") == [("open",)] * 4


def test_alerts_are_closed_together_and_one_is_reopened(site, new_page):
    four_ordinary_cases(site)
    with serving(site) as server:
        page = sign_in(new_page(server), server, "supervisor", "/desk/alerts")
        page.get_by_role("button", name="Tick all that are shown").click()
        page.get_by_label("Reason (internal)").fill("Passed to operations")
        page.get_by_role("button", name="Close the ticked ones…").click()
        page.get_by_role("button", name="Close these").click()
        expect(page.get_by_text("Recorded.")).to_be_visible()
        page.goto(server.address + "/desk/alerts?closed")
        page.get_by_role("row").filter(has_text="Passed to operations").get_by_role("checkbox").first.check()
        page.get_by_label("Reason (internal)").fill("Closed too soon")
        page.get_by_role("button", name="Reopen the ticked ones…").click()
        expect(page.get_by_text("Recorded.")).to_be_visible()
    assert sorted(row["closed_by"] for row in site.rows("reviews") if row["kind"] == "control") == ["", "supervisor"]


def test_no_page_of_the_desk_overflows_a_phone_and_a_timeline_fits_a_laptop(own_demo, new_page):
    add_users(own_demo, supervisor="supervisor")
    paths = ["queue", "dismiss", "alerts", "open", "reports", "search?q=M0002"]
    with serving(own_demo) as server:
        page, too_wide = sign_in(new_page(server), server, "supervisor"), []
        page.set_viewport_size({"width": 390, "height": 800})
        for path in [*(f"/desk/{path}" for path in paths), "/cases/20210304-M0002.html", "/cards/2021-02-M0001.html"]:
            page.goto(server.address + path)
            page.eval_on_selector_all("details", "all => all.forEach(box => box.open = true)")
            too_wide += [path] * page.evaluate("document.documentElement.scrollWidth > innerWidth")
        page.set_viewport_size({"width": 1280, "height": 800})
        page.goto(server.address + "/cases/20210304-M0002.html")
        timelines = page.locator(".scroll:has(svg.timer)")
        assert set(timelines.evaluate_all("all => all.map(box => box.scrollWidth > box.clientWidth)")) == {False}
    assert too_wide == []
