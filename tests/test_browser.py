"""The site in Chromium, opened from disk as from a file share."""

import io
import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path
from urllib.parse import unquote, urlparse

import pypdf
import pytest
from playwright.sync_api import expect
from support.site import ROOT, text_of
from support.trail import Trail

from pipeline.publish import html, tables
from pipeline.publish.tables import Column, Table

pytestmark = pytest.mark.slow

EMPTY_LIST = {"title": "A", "section": "", "caveat": ""}


@pytest.fixture
def page(browser):
    """Fails the test on a console error, a failed request or a request that leaves the disk."""
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    yield page
    assert faults == []


def test_every_page_of_a_site_that_no_run_has_touched_since_says_that_the_night_is_overdue(site, page, set_clock):
    set_clock("2019-03-15 07:30")
    site.run(Trail().case("2019-03-14"), "--expect", "previous")
    for moment, warnings in (("2019-03-16T08:59:00-04:00", 0), ("2019-03-16T09:01:00-04:00", 1)):
        page.clock.set_fixed_time(moment)
        for name in ("index.html", "cases/20190314-A.html"):
            page.goto((site.reports / name).as_uri())
            assert page.get_by_text("The night for Mar 15, 2019 was due by Mar 16, 2019 09:00 EDT").count() == warnings


def dead_links(page):
    links = map(urlparse, page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)"))
    return [link for link in links if not _leads_somewhere(link)]


def _leads_somewhere(link):
    path = Path(unquote(link.path))
    return (
        link.scheme == "file" and path.is_file() and (not link.fragment or f'id="{link.fragment}"' in path.read_text())
    )


def test_a_reviewer_walks_from_the_front_page_to_the_fine_report(demo, page):
    page.goto((demo.reports / "index.html").as_uri())
    for link, heading in [
        ("20210304-M0002", "Slow submissions"),
        ("Synthetic Member 02 (M0002)", "Synthetic Member 02"),
        ("Fines", "Advice C-2 fine-schedule report"),
        ("Snapshot usage", "Snapshot usage"),
        ("Trade dates", "Trade dates"),
        ("Mar 5, 2021", "Trade date Mar 5, 2021"),
        ("Late report", "Checks and rulebook"),
        ("Cases", "Cases"),
        ("Members", "Members"),
        ("Synthetic Member 01 (M0001)", "Synthetic Member 01"),
        ("Feb 2021", "Snapshot report card"),
    ]:
        assert dead_links(page) == []
        page.get_by_role("link", name=link, exact=True).first.click()
        page.wait_for_load_state()
        assert heading in page.inner_text("h1")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert dead_links(page) == []


def test_the_case_page_draws_timelines_and_the_tape(demo, page):
    page.goto((demo.reports / "cases" / "20210304-M0002.html").as_uri())
    assert page.locator("svg.timer").count() >= 3
    chart = page.locator("svg.tape").first
    assert {"Snapshot", "Expiry", "Submitted"} <= set(chart.locator("text").all_text_contents())
    assert all(chart.locator(line).bounding_box()["width"] > 100 for line in (".bid", ".ask", ".agreed"))


def test_tables_sort_and_filter_by_keyboard_and_print_without_controls(demo, page):
    page.goto((demo.reports / "fines.html").as_uri())
    table = page.get_by_role("table", name="Confirmed fines by quarter")
    table.get_by_role("button", name="Assessed").focus()
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    amounts = table.locator("tbody td:nth-last-child(2)")
    assert amounts.all_inner_texts() == ["Committee", "$2,000.00", "$1,000.00", "$750.00", "$500.00", "$500.00"]
    page.get_by_label("Filter: Confirmed fines by quarter").focus()
    page.keyboard.type("m0001 2020")
    assert table.locator("tbody tr:visible").count() == 1
    page.emulate_media(media="print")
    assert page.locator("input:visible, nav:visible").count() == 0


def test_with_2000_open_cases_the_front_page_stays_small(site, page):
    trail = Trail()
    for day in range(1, 21):
        for member in range(100):
            trail.case(f"2019-03-{day:02}", f"M{member}")
    site.run(trail, status=3)
    site("vouch", "orders.csv", "--reason", "Every order does lack its clearing number")
    page.goto((site.reports / "index.html").as_uri())
    members = page.get_by_role("table", name="By member").locator("tbody tr:visible")
    assert members.count() == 100
    page.get_by_label("Filter: By member").fill("M99")
    assert [cell.strip() for cell in members.locator("td").all_inner_texts()[:3]] == ["M99", "20190301-M99", "20"]
    cases = page.eval_on_selector_all("a[href^='cases/']", "links => links.map(link => link.href)")
    assert len(cases) == len(set(cases))
    assert page.evaluate("document.querySelectorAll('*').length") < 3000
    assert len((site.reports / "index.open.csv").read_text().splitlines()) == 2001
    assert dead_links(page) == []


def saved_csv(page, caption):
    with page.expect_download() as saving:
        page.get_by_role("button", name=f"CSV: {caption}").click()
    return saving.value.suggested_filename, Path(saving.value.path()).read_bytes()


def test_the_browser_makes_the_csv_that_the_file_would_have_been(page, tmp_path):
    texts = ["=1+1", "  @x", "-5", "＋1", "\tx", 'a, "b"', "two\nlines", "<b>é</b>", " spaced ", None]
    amounts = [Decimal("-1234.50"), Decimal("1000.00"), "=Committee", None, 0] * 2
    rows = [
        {"text": text, "amount": amount, "day": date(2021, 3, day)}
        for day, (text, amount) in enumerate(zip(texts, amounts, strict=True), 1)
    ]
    columns = [
        Column("Text, as given", "text", link=lambda _: "index.html"),
        Column("Bar", lambda _: "<svg></svg>", style="drawing"),
        tables.money("Amount", "amount"),
        tables.dated("Date", "day"),
    ]
    table = Table("all", "Odd values", columns, rows)
    files = html.Page("members/A.html", "list.html", [table], EMPTY_LIST, standalone=True).files()
    assert list(files) == ["members/A.html"]
    (tmp_path / "A.html").write_text(files["members/A.html"], encoding="utf-8")
    page.goto((tmp_path / "A.html").as_uri())
    assert saved_csv(page, "Odd values") == ("A.all.csv", table.as_csv())


def listing(folder, names):
    """The address of a page that has one table of these names, and its CSV beside it."""
    table = Table("all", "Names", [Column("Name", "name"), Column("Also", "also")], names)
    for name, content in html.Page("list.html", "list.html", [table], EMPTY_LIST).files().items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    shutil.copytree(ROOT / "reports" / "assets", folder / "assets")
    (folder / "assets" / "next-night.js").touch()
    return (folder / "list.html").as_uri()


def test_the_csv_and_the_print_are_as_filtered_and_sorted_also_after_back(page, tmp_path):
    rows = [("Member 01", "14.59 s"), ("Member 02", "9.01 s"), ("Member 01", "14.499 s"), ("Member 01", "9.5 s")]
    page.goto(listing(tmp_path, [{"name": name, "also": also} for name, also in rows]))
    page.get_by_label("Filter: Names").fill("Member 01 9.")
    expect(page.locator("tbody tr:visible")).to_have_count(1)
    page.get_by_label("Filter: Names").fill("Member 01")
    page.get_by_role("button", name="Also").click()
    shown = ["Member 01,9.5 s", "Member 01,14.499 s", "Member 01,14.59 s"]
    assert saved_csv(page, "Names")[1].decode("utf-8-sig").splitlines()[1:] == shown
    printed = text_of(io.BytesIO(page.pdf()))
    assert "3 of 4 have “Member 01”" in printed
    assert " ".join(shown).replace(",", " ") in printed

    page.goto((tmp_path / "assets" / "site.css").as_uri())
    page.go_back()
    expect(page.get_by_label("Filter: Names")).to_have_value("Member 01")
    expect(page.locator("tbody tr:visible")).to_have_count(3)


def test_no_kind_of_page_overflows_a_phone_or_has_a_dead_link(demo, page):
    lower = ["cases/20210304-M0002", "members/M0001", "days/2021-03-05", "cards/2021-02-M0001"]
    paths = [*demo.reports.glob("*.html"), *(demo.reports / f"{name}.html" for name in lower)]
    page.set_viewport_size({"width": 390, "height": 800})
    faults = []
    for path in [*paths, max(demo.reports.glob("snapshots/*.html"))]:
        page.goto(path.as_uri())
        page.eval_on_selector_all("details", "all => all.forEach(box => box.open = true)")
        faults += [path.name] * page.evaluate("document.documentElement.scrollWidth > innerWidth") + dead_links(page)
    assert faults == []


def test_a_card_prints_no_page_with_only_its_footer(demo, page):
    for path in sorted(demo.reports.glob("cards/2021-02-*.html")):
        page.goto(path.as_uri())
        sheets = pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
        assert len(sheets[-1].extract_text().split()) > len(page.inner_text("footer").split()) + 5, path.name


def test_a_table_of_one_row_on_the_site_gives_its_csv(site, page):
    site.run(Trail().case("2019-03-14"))
    page.goto((site.reports / "members" / "A.html").as_uri())
    name, content = saved_csv(page, "By month")
    assert (name, content.splitlines()[1][:11]) == ("A.months.csv", b"2019-03-01,")
