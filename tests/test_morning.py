"""What the pages say of the morning, and of dates that are not complete."""

import re

from support.pages import drawn, without_pages
from support.site import text_of, words
from support.trail import Trail

MON, TUE, WED, THU = (f"2019-03-{day}" for day in range(11, 15))


def morning(page):
    tiles = [int(re.search(f"New {name}(?:</a>)?</dt><dd>([0-9]+)", page)[1]) for name in ("cases", "control alerts")]
    return re.search('id="verdict">\n<b>(.*?)</b>', page)[1], *tiles


def eventful(day):
    return Trail(day).case(day).direct("X", price="1.20", phlx_ask="1.30")


def test_what_is_new_or_wrong_stays_so_through_the_day_and_is_not_new_on_the_next(site, set_clock):
    set_clock("2019-03-12 07:30")
    with without_pages():
        site.run(eventful(MON).on(member="B").order("BAD", side="?"), into="a", status=3)
        set_clock("2019-03-12 08:30")
        site.run(Trail().add("members", member_id="A", role="floor_broker"), into="b")
    assert morning(drawn(site, "index.html")) == ("No, the data needs attention.", 1, 1)
    site.run(Trail(MON, "B").order("BAD"), into="c")
    page = site.page("index.html")
    assert (morning(page), "Mended: Mar 11, 2019 is now complete" in page) == (("Yes.", 1, 1), True)
    set_clock("2019-03-13 07:30")
    assert "Nothing new" in site.run().out
    page = site.page("index.html")
    assert (morning(page), "Mended" in page) == (("No data has come this morning.", 0, 0), False)
    site("report", "--as-of", 3)
    assert "This morning, Mar 12, 2019" in site.page("as-of-run-3/index.html")


def test_what_saturdays_run_found_is_new_on_monday_and_tuesday_knows_that_a_night_is_overdue(site, set_clock):
    set_clock("2019-03-09 07:30")
    with without_pages():
        site.run(eventful("2019-03-08"), "--expect", "previous")
    set_clock("2019-03-11 10:00")
    site("case", "20190308-A", "note", "--by", "Reviewer", "--text", "Seen")
    assert (morning(site.page("index.html")), "overdue." in site.page("index.html")) == (("Yes.", 1, 1), False)
    set_clock("2019-03-12 10:00")
    site("report")
    assert morning(site.page("index.html")) == ("No data has come this morning.", 0, 0)
    assert "The night is overdue. The night for Mar 11, 2019 was due" in words(site.page("index.html"))
    site.run(None, "--expect", "previous", status=3)
    assert (morning(site.page("index.html"))[0], "overdue." in site.page("index.html")) == (
        "No, the data needs attention.",
        False,
    )


def test_every_page_that_rests_on_a_date_which_is_not_complete_says_so_until_it_is(office):
    office.night(Trail().case("2019-02-28").trade("T").on("2019-03-01").trade("T"), into="a")
    office.night(Trail().case("2019-03-04").drop("D").on(member="B").order("BAD", side="?"), into="b", is_whole=False)
    resting = ["cases/20190304-A.html", "cards/2019-03-A.html", "snapshots/2019-03.html", "members/A.html"]
    resting += ["cases.html", "members.html", "usage.html", "watchlist.html", "fines.html"]
    apart = ["cases/20190228-A.html", "cards/2019-02-A.html", "snapshots/2019-02.html"]

    def warned(text):
        office.publish()
        return [name for name in resting + apart if text in (office.reports / name).read_text()]

    assert warned("1 date is incomplete: Mar 4, 2019.") == resting
    assert "1 date is incomplete" in text_of(office.reports / "fines.pdf")
    office.close_day("2019-03-04")
    assert warned("1 date is accepted with a gap") == resting
    office.decide("20190304-A", "confirm")
    office.notice("20190304-A")
    for action in ("serve", "accept"):
        office.step("20190304-A", action)
    (accepted_on,) = office.sql("select max(happened_on) from steps")[0]
    report = office("report", "--quarter", f"{accepted_on.year}Q{(accepted_on.month + 2) // 3}").out.split()[0]
    assert "1 date is accepted with a gap" in text_of(report)
    office.night(Trail("2019-03-04", "B").order("BAD"), into="c")
    assert warned("rests on data that is not complete") == []


def test_no_page_clears_anyone_by_a_check_that_did_not_run_or_blames_the_exchange_for_a_reject(office):
    office.night(Trail(MON).order("O"), into="a")
    office.night(Trail(WED).trade("T", price="x").trade("U").order("V").snapshot("V", "V"), into="b", is_whole=False)
    monday = words(drawn(office, f"days/{MON}.html"))
    assert ("did not run" in monday, "No member&#39;s conduct" in monday, "No control failure" in monday) == (
        True,
        False,
        False,
    )
    assert "Mar 12, 2019 Missing nothing came" in words(drawn(office, "days.html"))
    assert office.flagged("audit_trail_gap") == {"T", "V"}
    wednesday = words(drawn(office, f"days/{WED}.html"))
    assert ("Control failures 1 " in wednesday, "1 record cannot be matched" in wednesday) == (True, True)
    assert "Audit trail gap A 1 " in words(drawn(office, "index.html"))
