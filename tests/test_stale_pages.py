"""Which pages a change draws again."""

import csv
import re
import shutil

import pytest
from support.site import DETAILS, text_of
from support.trail import Trail

from pipeline.config.settings import Settings
from pipeline.publish.html import Page
from pipeline.publish.staleness import Fingerprints, Subject, inputs_behind
from pipeline.publish.view import View


def test_a_night_renders_only_the_pages_that_changed(site):
    def files():
        return {str(path.relative_to(site.reports)): path.stat().st_ino for path in site.reports.glob("*/*.html")}

    site.run(Trail().case("2019-01-15").case("2019-01-16", "B").case("2019-03-14", "A"), into="a")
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


def test_a_new_letterhead_reaches_the_fine_report(site):
    site.run(Trail().case("2019-03-14"))
    site.run(config='[casework]\nletterhead = ["Another Exchange"]')
    assert "Another Exchange" in text_of(site.reports / "fines.pdf")


def test_a_decision_draws_no_page_that_it_cannot_change(site, monkeypatch):
    site.run(Trail().case("2019-01-15").case("2019-01-16", "B").case("2019-03-14", "A"))
    drawn, files = set(), Page.files
    monkeypatch.setattr(Page, "files", lambda page: drawn.add(page.path) or files(page))
    site.review("20190314-A", "confirm")
    assert {path for path in drawn if "/" in path} == {
        "cases/20190314-A.html",
        "days/2019-03-14.html",
        "members/A.html",
    }
    assert drawn.isdisjoint({"usage.html", "checks.html"})


def test_a_decision_that_withdraws_a_case_changes_the_count_in_the_list_of_dates(site):
    def cases_listed():
        return next(csv.DictReader(site.page("days.all.csv").splitlines()))["Cases"]

    site.run(Trail().case("2019-03-14").case("2019-03-14", "B"), into="1")
    site.review("20190314-A", "dismiss")
    site.run(Trail().order("CASE-A"), into="2")
    assert cases_listed() == "2"
    site.review("20190314-A", "reopen")
    assert cases_listed() == "1"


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
