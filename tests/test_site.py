"""The static site, as files."""

import csv
import io
import re
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from support.models import settings_of
from support.pages import drawn, view_of, without_pages
from support.site import CASES, DETAILS, text_of, words
from support.trail import NO_MARKET, Trail

from pipeline.kinds import KINDS
from pipeline.publish.site import SECTIONS, page_with
from pipeline.rules.checks import all_checks
from pipeline.words import file_name, percent


def test_an_empty_home_and_a_quiet_day_read_sensibly(site):
    site.run()
    assert "No data has been loaded yet" in site.page("index.html")
    assert "No member has an occurrence" in site.page("fines.html")
    assert site("export", "usage").out == "month,snapshots,executed,rejected,cancelled,expired,abandoned,slow,uptick\n"
    site("audit")
    site.run(Trail().trade("T1"))
    front = words(site.page("index.html"))
    for phrase in ("Yes. 3 files came", "No case is open", "No quote tape for the date (1): Market mismatch"):
        assert phrase in front


@pytest.mark.no_reports
def test_the_front_page_opens_with_what_is_wrong_with_the_data(site):
    site.run(Trail("2019-04-17").trade("T1").trade("T2", price="x").on("2019-04-23").drop("D1"), status=3)
    front = words(drawn(site, "index.html")).partition("What is new")[0]
    # April 19 was Good Friday.
    for phrase in (
        "needs attention",
        "2 trading days are missing, with no data: Apr 18, 2019; Apr 22, 2019.",
        "That leaves Apr 17, 2019 incomplete",
        "The date has no executions",
        "executions.csv 3 price x Not a number",
    ):
        assert phrase in front


@pytest.mark.no_reports
def test_an_old_gap_does_not_turn_a_whole_night_red(site, set_clock):
    set_clock("2019-03-15 07:30")
    site.run(Trail("2019-03-12").trade("T1").trade("T2", price="x").on("2019-03-14").trade("T1"), into="a", status=3)
    set_clock("2019-03-16 07:30")
    site.run(Trail("2019-03-15").trade("T1"), into="b")
    last_night, earlier = words(drawn(site, "index.html")).split("Still open from earlier nights")
    assert "Yes. 3 files came" in last_night
    assert ("a/executions.csv: set aside" in earlier, "Mar 13, 2019 is missing" in earlier) == (True, True)


def test_a_case_page_shows_both_sides(trial):
    trail = Trail().drop("D1", customer_bid_size=40, aon_ask="1.09").drop("D2", **NO_MARKET).drop("D3")
    trail.drop("DOOMED", agreed_price="1.20").drop("FOLLOWED").execution("E", "FOLLOWED", 60)
    trial.passes(trail.on(member="B").trade("T1").trade("T2", 20).on("2019-03-15", "A").trade("LATER"))
    page = words(drawn(trial, "cases/20190314-A.html"))
    for phrase in (
        "3 of 5 Snapshots in the 365 days to Mar 14, 2019",
        "Validity unverified for 1 dropped Snapshot",
        "1 dropped Snapshot in these 365 days was doomed",
        "1 dropped Snapshot in these 365 days was followed up",
        "Abandoned 60.0% 0.0%",
        "Slow, of those submitted – 50.0%",
        "40 × 0 none – 1.09",
        "snapshots.csv, line 3",
        "Projected, not due $500.00",
    ):
        assert phrase in page


def test_no_page_shows_an_internal_name(site):
    site("run", CASES / "boundaries-tape" / "inbox")
    # An input column is named, as code, to whoever must deliver it.
    input_columns = "|".join(name for kind in KINDS.values() for name in kind.stored)
    pages = {
        path.name: words(re.sub(rf"<code>(({input_columns}) in \w+( or )?)+</code>", "", path.read_text()))
        for path in site.reports.rglob("*.html")
    }
    assert {
        name: found for name, page in pages.items() if (found := re.findall(r"\b[a-z]+_[a-z_]+\b|\bNone\b[^.]", page))
    } == {}
    assert all(check.title in pages["checks.html"] for check in all_checks().values())


def test_a_report_card_names_no_other_member(demo):
    card = words(demo.page("cards/2021-02-M0002.html"))
    assert "no finding of violation" in card
    assert set(re.findall(r"M\d{4}|Member \d\d", card)) == {"M0002", "Member 02"}
    assert re.findall(r"\b\w{3} 202\d(?= \d)", card.partition("Six-month trend")[2]) == [
        "Sep 2020",
        "Oct 2020",
        "Nov 2020",
        "Dec 2020",
        "Jan 2021",
        "Feb 2021",
    ]


def test_a_report_card_has_rates_rank_and_spread(models):
    models.load(Trail().trade("A1", 5).trade("A2", 20).drop("A3").trade("A4", 6).on(member="B").trade("B1", 4))
    card = words(drawn(models.judge(), "cards/2019-03-A.html"))
    for phrase in (
        "Abandoned 1 of 4 25.0% 20.0% 2nd of 2",
        "Slow 1 of 3 33.3% 25.0% 2nd of 2",
        "0 to 5 1 33.3% 50.0%",
        "Half of yours took 6.0 s",
        "Mar 14, 2019 4 3 0 1 1",
    ):
        assert phrase in card


def test_a_month_has_a_card_only_if_the_member_took_a_snapshot_or_has_a_case(models):
    models.load(Trail("2019-01-15").order("QUIET").on("2019-02-15").trade("T1").case("2019-03-14")).judge()
    page = drawn(models, "members/A.html")
    assert ("Jan 2019" in page, re.findall(r"cards/(.*?)-A", page)) == (True, ["2019-03", "2019-02"])
    with view_of(models) as view:
        assert [card.path for card in SECTIONS["cards"].subjects(view)] == [
            "cards/2019-02-A.html",
            "cards/2019-03-A.html",
        ]


@pytest.mark.parametrize(("abandoned", "is_marked"), [(6, False), (7, True)])
def test_an_uptick_is_marked_by_fishers_test(models, abandoned, is_marked):
    # Against none in 20, 6 in 20 has a chance of 0.0101 and 7 in 20 one of 0.0042.
    trail = Trail("2019-02-14")
    for number in range(20):
        trail.trade(f"T{number}")
    trail.on("2019-03-14")
    for number in range(20):
        (trail.drop if number < abandoned else trail.trade)(f"T{number}")
    assert ("Mar 2019 (abandoned rate)" in drawn(models.load(trail).check(), "usage.html")) == is_marked


HOSTILE = [
    '=HYPERLINK("x")',
    "<script>alert(1)</script>",
    "../../up",
    "'; drop table fines; --",
    "#panic() *b* $x$",
    "{{ 7 * 7 }}",
    "<r><t>x</t></r>",
]


def test_users_text_stays_text(site):
    trail = Trail()
    for text in HOSTILE:
        trail.add("members", member_id=text, role="rot", name=text, firm=text).case("2019-03-14", text)
    with without_pages():
        site.run(trail.order("BAD", side=HOSTILE[1]), into="<b>in", config=DETAILS, status=3)
        assert {member for (member,) in site.table("cases", "member_id")} == set(HOSTILE)
        for text in (HOSTILE[2], HOSTILE[4]):
            site("review", f"20190314-{text}", "confirm", "--by", "R", "--reason", HOSTILE[1], "--finding", HOSTILE[1])
            notice = text_of(site("notice", f"20190314-{text}").out.strip())
            assert (text in notice, HOSTILE[1] in notice) == (True, True)
    site("report")
    bundle = zipfile.ZipFile(site("evidence", f"20190314-{HOSTILE[2]}").out.strip())
    assert not any(".." in name for name in bundle.namelist())

    assert {path.name for path in site.folder.iterdir()} == {"inbox", "home", "config.toml"}
    assert len(list(site.reports.glob("members/*.html"))) == len(HOSTILE)
    assert not any(re.search("<script>alert|<b>in", path.read_text()) for path in site.reports.rglob("*.html"))
    cells = [
        cell
        for path in site.reports.rglob("*.csv")
        for row in csv.reader(io.StringIO(path.read_text("utf-8-sig")))
        for cell in row
    ]
    assert f"'{HOSTILE[0]}" in cells
    assert not any(cell.startswith("=") for cell in cells)
    site("export", "cases", "--output", site.reports / "cases.xlsx")
    for name in ("fines.xlsx", "worklist.xlsx", "cases.xlsx"):
        cells = [
            cell for sheet in openpyxl.load_workbook(site.reports / name) for row in sheet.iter_rows() for cell in row
        ]
        assert not any(cell.data_type == "f" for cell in cells)
        assert {HOSTILE[0], HOSTILE[6]} <= {cell.value for cell in cells}


def test_file_names_differ_even_where_case_does_not():
    names = [file_name(text).lower() for text in ("AB", "ab", "Ab", "a/b", "a\\b", "CON", "x" * 300, "x" * 301, "é")]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[\w~-]{1,80}", name, re.ASCII) and name != "con" for name in names)


def test_the_worklist_links_to_a_case_under_any_address(office):
    links = {
        "https://desk.example/": "https://desk.example/cases/20190314-A.html",
        "file:///srv/floor reports": "file:///srv/floor%20reports/cases/20190314-A.html",
        "smb://files/desk#2": "smb://files/desk%232/cases/20190314-A.html",
        "/srv/desk#2": "\\srv\\desk%232\\cases\\20190314-A.html",
    }
    office.night(Trail().case("2019-03-14"))
    with view_of(office) as view:
        make_worklist = page_with(view, "worklist.xlsx").documents["worklist.xlsx"]
        for address, link in links.items():
            view.procedure = settings_of(f'[casework]\nreports_address = "{address}"').casework
            assert openpyxl.load_workbook(io.BytesIO(make_worklist())).active["A2"].hyperlink.target == link


@pytest.mark.parametrize("share", [5 / 68, 0.0735, Decimal("0.0735"), 147 / 2000])
def test_a_rate_is_rounded_once_and_half_up(share):
    assert percent(share) == "7.4%"
    assert percent(0.07349) == "7.3%"


def test_a_records_id_leads_to_its_order_and_a_parameter_has_its_unit(demo):
    for name in ("cases/20210304-M0002.html", "days/2021-03-05.html", max(demo.reports.glob("snapshots/*.html"))):
        page = demo.page(name)
        anchors = re.findall(r'href="#(order-[^"]+)"', page)
        assert anchors
        assert [anchor for anchor in anchors if f'id="{anchor}"' not in page] == []
    rulebook = words(demo.page("checks.html"))
    assert [value for value in ("30 s", "500 contracts", "10%", "$500, $1,000, $2,000") if value not in rulebook] == []


def test_usage_charts_both_rates_and_clears_nothing_from_too_few_months(demo, models):
    assert demo.page("usage.html").count("<svg") >= 2
    models.load(Trail().trade("T1")).check()
    assert "no uptick" not in words(drawn(models, "usage.html")).lower().partition("how this")[0]


def test_a_members_row_leads_to_the_oldest_case_also_where_that_is_overdue(demo):
    page = demo.page("index.html")
    assert re.search(r'href="cases/20210304-M0002.html">Listed further up', page)
    shown = re.findall(r"\d{8}-M\d{4}", words(page))
    assert sorted(shown) == sorted(set(shown))
