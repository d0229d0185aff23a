"""Which pages a change draws again."""

import csv
import re
import shutil
from dataclasses import replace
from unittest.mock import Mock

import openpyxl
import pytest
from support.office import Office
from support.site import DETAILS, text_of, words
from support.trail import Trail

from pipeline.config.settings import Settings
from pipeline.publish.html import Page
from pipeline.publish.site import SECTIONS
from pipeline.publish.site_files import SiteFiles
from pipeline.publish.staleness import Fingerprints, Subject, inputs_behind
from pipeline.publish.view import View


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("published")) as office:
        office.night(Trail().case("2019-01-15").case("2019-01-16", "B").case("2019-03-14", "A"), into="a")
        office.publish()
    return office


@pytest.fixture
def three_cases(published, tmp_path):
    with published.copy_to(tmp_path) as office:
        yield office


def test_a_night_renders_only_the_pages_that_changed(three_cases):
    site = three_cases

    def files():
        return {str(path.relative_to(site.reports)): path.stat().st_ino for path in site.reports.glob("*/*.html")}

    before = files()
    held = [(site.reports / name).open() for name in before]  # so that no inode is used again
    site.run(Trail().case("2019-03-15", "A"), into="b")
    changed = {name for name, inode in files().items() if before.get(name) != inode}
    assert changed == {
        "cases/20190315-A.html",
        "days/2019-03-14.html",
        "days/2019-03-15.html",
        "members/A.html",
        "cards/2019-03-A.html",
    }
    assert all(file.read().rstrip().endswith("</html>") for file in held)

    (site.reports / "cases" / "20190115-A.html").unlink()
    site.run()
    assert "Incomplete order" in site.page("cases/20190115-A.html")


def test_a_new_letterhead_reaches_the_fine_report_and_a_new_address_the_worklist(three_cases):
    three_cases.run(config='[casework]\nletterhead = ["Another Exchange"]\nreports_address = "https://desk.example/"')
    assert "Another Exchange" in text_of(three_cases.reports / "fines.pdf")
    link = openpyxl.load_workbook(three_cases.reports / "worklist.xlsx").active["A2"].hyperlink
    assert link.target == "https://desk.example/cases/20190115-A.html"


def test_a_decision_draws_no_page_that_it_cannot_change(three_cases, monkeypatch):
    drawn, files = set(), Page.files
    monkeypatch.setattr(Page, "files", lambda page: drawn.add(page.path) or files(page))
    three_cases.review("20190314-A", "confirm")
    assert {path for path in drawn if "/" in path} == {
        "cases/20190314-A.html",
        "days/2019-03-14.html",
        "members/A.html",
    }
    assert drawn.isdisjoint({"usage.html", "checks.html"})


def test_a_failed_publish_is_completed_by_the_next_even_if_the_data_is_back_as_it_was(three_cases, monkeypatch):
    office, before = three_cases, pages_of(three_cases.reports)
    office.night(
        Trail().add("members", member_id="NEW", role="rot").add("members", member_id="A", role="rot"), into="b"
    )
    with monkeypatch.context() as patch:
        patch.setattr(SiteFiles, "finish", Mock(side_effect=OSError))
        with pytest.raises(OSError):
            office.publish()
    assert pages_of(office.reports)["members/A.html"] != before["members/A.html"]
    office("retract", "b/members.csv", "--reason", "Sent in error")
    after = pages_of(office.reports)
    assert (after["members/A.html"], "members/NEW.html" in after) == (before["members/A.html"], False)
    assert [path.name for path in office.reports.glob("*worklist*")] == ["worklist.xlsx"]


def test_a_date_and_the_list_of_dates_stop_counting_a_case_that_data_or_a_decision_withdraws(office):
    def cases_counted():
        listed = next(csv.DictReader(office.page("days.all.csv").splitlines()))["Cases"]
        return listed, re.search(r"Cases (\d+)", words(office.page("days/2019-03-14.html")))[1]

    office.night(Trail().case("2019-03-14").case("2019-03-14", "B").case("2019-03-14", "C").trade("T1"), into="1")
    office.decide("20190314-A", "dismiss")
    assert cases_counted() == ("3", "3")
    office.night(Trail().order("CASE-A").on(member="C").order("CASE-C"), into="2")
    assert cases_counted() == ("2", "2")
    office.decide("20190314-A", "reopen")
    assert cases_counted() == ("1", "1")


def test_a_table_that_a_page_comes_to_read_counts_without_being_listed(models):
    def fingerprint():
        view = View(models.graph, Settings.defaults())
        return Fingerprints(view).of([Subject("page.html", {}, "A")], inputs_behind(["closures"]))

    before = fingerprint()
    assert fingerprint() == before
    models.db.write("closures", "insert into closures values (1, 1, 'orders.csv', 'Reviewer', 'A test order')")
    assert fingerprint() != before


def pages_of(folder):
    shown = (path for path in folder.rglob("*") if path.suffix in (".html", ".csv"))
    return {str(path.relative_to(folder)): re.sub("As of run.*", "", path.read_text("utf-8")) for path in shown}


@pytest.mark.slow
def test_after_each_kind_of_change_the_site_is_as_if_drawn_afresh(site):
    def slow(day, member):
        return Trail(day, member).trade("S1", 20).trade("S2", 20).trade("S3", 20)

    first = slow("2019-01-15", "A").case("2019-02-01", "B").case("2019-03-14", "A").trade("T1")
    changes = [
        lambda: site.run(first.add("members", member_id="A", role="rot", name="Old name"), into="1"),
        lambda: site.review("20190314-A", "confirm"),
        lambda: site.review("20190115-A", "confirm"),  # moves the later fine
        lambda: site("case", "20190314-A", "serve", "--by", "Reviewer", "--config", site.config(DETAILS)),
        lambda: site.run(Trail("2019-01-14", "B").trade("LATE", 20).drop("D1"), into="2"),  # the floor in A's window
        lambda: site.run(Trail().add("members", member_id="A", role="rot", name="New name"), into="3"),
        lambda: site.run(
            Trail().add("history", member_id="B", occurred_on="2018-06-01", advice="C-2", reference="H"), into="4"
        ),
        lambda: site.run(Trail("2019-01-15").trade("S1", 5).trade("BAD", price="x"), into="5", status=3),
        lambda: site("retract", "5/snapshots.csv", "--reason", "Sent in error"),
        lambda: site("close-reject", "5/executions.csv", "--reason", "A test"),
    ]
    for number, change in enumerate(changes):
        change()
        shutil.rmtree(site.folder / "afresh", ignore_errors=True)
        site("report", "--output", site.folder / "afresh")
        assert pages_of(site.reports) == pages_of(site.folder / "afresh"), f"after change {number}"


def test_pages_are_the_same_when_they_are_drawn_in_batches(published, tmp_path, monkeypatch):
    for name in ("cases", "days"):
        monkeypatch.setitem(SECTIONS, name, replace(SECTIONS[name], batch_size=2))
    published("report", "--output", tmp_path)
    assert pages_of(tmp_path) == pages_of(published.reports)
