"""What a letter, a notice and the quarterly report say to those outside."""

import re
from datetime import date
from decimal import Decimal

import pytest
from support.homes import Saved
from support.pages import without_pages
from support.site import DETAILS, Site, text_of
from support.trail import Trail

from pipeline.config.settings import read_settings
from pipeline.publish.common_tables import cited

CASE, BY = "20190314-A", ("--by", "Reviewer")
AMENDED = '[[amendment]]\neffective = 2020-01-02\ncitations = { "Rule 1069" = "Options 8, Section 99" }'


@pytest.fixture(scope="module", autouse=True)
def _only_papers():
    with without_pages():
        yield


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    site, trail = Site(tmp_path_factory.mktemp("papers")), Trail()
    for number in (1, 2, 3):
        trail.order(f"TICKET{number}", side="sell", quantity=250).snapshot(f"S{number}", f"TICKET{number}", held=20)
        trail.execution(f"E{number}", f"TICKET{number}", 20, snapshot_id=f"S{number}", side="sell", quantity=250)
        trail.start += Decimal("0.123456789")
    site.run(trail, config=DETAILS)
    return Saved(site)


@pytest.fixture
def site(saved):
    return saved.restored()


def letter(site, question, status=0):
    done = site("case", CASE, "ask", *BY, "--text", question, status=status)
    return text_of(last_paper(done)) if status == 0 else done.err


def last_paper(done):
    return next(word for word in done.out.split() if word.endswith(".pdf"))


def notice(site):
    return text_of(last_paper(site("notice", CASE, *BY)))


def test_a_letter_and_a_notice_give_each_ticket_and_no_threshold_of_ours_or_machine_detail(site):
    asked = letter(site, "Why?")
    site.review(CASE, "confirm")
    for text in (asked, notice(site)):
        assert re.search(r"Snapshot S2 TICKET2 Sell 250 SPY Dec 20, 2019 280 call at \$?1\.05", text)
        assert re.findall(r"allowed|15 s|\d\.\d{4}|[0-9a-f]{12}|floorwatch", text) == []


def test_without_orders_a_snapshot_has_the_side_size_and_price_of_its_fills(tmp_path):
    site, trail = Site(tmp_path), Trail()
    fills = [{"leg": 1, "fill_id": 1, "quantity": 30}, {"leg": 1, "fill_id": 2, "quantity": 20}]
    for name in ("S1", "S2", "S3"):
        trail.next().snapshot(name, "T" + name, held=20).execution(name, "T" + name, 20, fills, snapshot_id=name)
    site.run(trail)
    assert "Snapshot S2 TS2 Buy 50 SPY Dec 20, 2019 280 call at 1.05" in letter(site, "Why?")


def test_a_notice_has_the_finding_of_purpose_the_answer_the_next_rung_and_what_follows_silence(site):
    letter(site, "Why?")
    site("case", CASE, "answer", *BY, "--text", "The handheld froze")
    site.review(CASE, "confirm")
    text = notice(site)
    for phrase in (
        "They found that you triggered Snapshot for the purpose of obtaining favorable priority",
        "A Snapshot is valid for 30 seconds",
        "as we noted it: “The handheld froze”",
        "A 2nd occurrence within 2 years draws a fine of $1,000.00.",
        "If you do not respond by then, the fine stands as uncontested",
    ):
        assert phrase in text


def test_a_notice_for_a_record_keeping_fault_finds_no_purpose_and_says_that_no_answer_came(tmp_path):
    site = Site(tmp_path)
    site.run(Trail().case("2019-03-14"), config=DETAILS)
    site("case", CASE, "ask", *BY, "--text", "Why?", "--on", "2019-04-01")
    assert "Warning" not in site.review(CASE, "confirm").err
    text = notice(site)
    assert ("They found that you triggered" in text, "No answer was received." in text) == (False, True)


def test_staff_are_warned_before_they_confirm_unheard_and_stopped_without_saying_what_was_done(site):
    letter(site, "Why?")
    assert "has until" in site("review", CASE, "confirm", *BY, "--reason", "Plain", "--dry-run").out
    assert "has until" in site.review(CASE, "confirm").err
    text = notice(site)
    assert ("decided before your answer was due" in text, "No answer was received" in text) == (True, False)
    site("open", "A", "2019-03-14", "--advice", "C-1", "--record", "TICKET1", *BY, "--reason", "An empty crowd")
    assert "says what the member did" in site.review(f"C1-{CASE}", "confirm", status=2).err


def test_a_tab_keeps_figures_apart_and_a_character_that_no_font_has_is_refused_by_name(site):
    assert "U+10FFF0" in letter(site, "Was it \U0010fff0?", status=2)
    assert site.rows("steps") == []
    assert "100 2.50 for Ωmega" in letter(site, "100\t2.50 for Ωmega")


def test_the_quarterly_report_has_no_caveat_of_ours_and_no_hash(site):
    site("review", CASE, "confirm", *BY, "--reason", "As found", "--on", "2019-04-01")
    for step in ("serve", "accept"):
        site("case", CASE, step, *BY, "--on", "2019-04-01")
    text = text_of(last_paper(site("report", "--quarter", "2019Q2")))
    assert ("$500.00" in text, re.findall(r"We have|floorwatch|[0-9a-f]{12}", text)) == (True, [])


@pytest.mark.parametrize(
    ("config", "day", "citation"),
    [
        ("", "2019-04-15", "Rule 1069(a)(i)(B)"),
        ("", "2019-04-16", "Options 8, formerly Rule 1069(a)(i)(B)"),
        (AMENDED, "2020-01-01", "Options 8, formerly Rule 1069(a)(i)(B)"),
        (AMENDED, "2020-01-02", "Options 8, Section 99"),
    ],
)
def test_a_rule_is_cited_as_it_was_named_on_the_trade_date(tmp_path, config, day, citation):
    rulebook = read_settings(Site(tmp_path).config(config)).rulebook
    assert cited("slow_submission", rulebook, date.fromisoformat(day)) == ["Advice C-2", citation]
