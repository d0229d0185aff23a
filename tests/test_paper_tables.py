"""Each kind of paper, read back from its PDF line by line: every cell of a table stands in its own row."""

import re

import pypdf
import pytest
from support.office import Office, refusal
from support.site import DETAILS, text_of
from support.trail import Trail

from pipeline.publish.site_files import publish_papers
from pipeline.store.archive import Archive
from pipeline.store.home import Home

pytestmark = pytest.mark.no_reports


def lines_of(path):
    pages = (page.extract_text(extraction_mode="layout") for page in pypdf.PdfReader(path).pages)
    return [" ".join(line.split()) for page in pages for line in page.split("\n")]


def rows_in(path, pattern):
    return [found.groups() for line in lines_of(path) if (found := re.match(pattern, line))]


EARLIER = r"(\w+ \d+, \d{4}) (\S+) (\w+ \d+, \d{4})$"
RECORD = r"\w+ \d+, \d{4} Snapshot (\S+) (\S+) "


@pytest.fixture(scope="module")
def after_two_cases(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("two-cases")) as office:
        office.night(Trail().case("2019-01-15").case("2019-02-15"), config=DETAILS)
    return office


@pytest.fixture
def two_cases(after_two_cases, tmp_path):
    with after_two_cases.copy_to(tmp_path) as office:
        yield office


def test_a_notice_and_the_notice_of_an_outcome_list_records_and_earlier_occurrences(demo):
    for name in ("20200421-M0002", "20200609-M0001.2"):
        path = demo.reports / "notices" / f"{name}.pdf"
        records = [found for a in demo.rows("alerts") if a["case_id"] == name[:14] for found in a["records"].split()]
        assert {row[0] for row in rows_in(path, RECORD)} >= {r.partition("/")[2] for r in records if "-S" in r}
        assert len(rows_in(path, RECORD)) > 2
    assert rows_in(demo.reports / "notices" / "20200421-M0002.pdf", EARLIER) == [
        ("Jun 11, 2019", "20190611-M0002", "Jun 11, 2021"),
        ("Nov 12, 2019", "20191112-M0002", "Nov 12, 2021"),
    ]


def test_a_referral_lists_each_earlier_occurrence_in_its_own_row(office):
    trail, months = Trail().case("2019-01-15"), {"03": "Mar", "04": "Apr", "05": "May"}
    for month in months:
        trail.add("history", member_id="A", occurred_on=f"2018-{month}-01", advice="C-2", reference=f"H{month}")
    office.night(trail)
    office.decide("20190115-A", "confirm")
    assert "Referral to the" in office.notice("20190115-A")
    assert rows_in(office.reports / "notices" / "20190115-A.pdf", EARLIER) == [
        (f"{name} 1, 2018", f"H{month}", f"{name} 1, 2020") for month, name in months.items()
    ]


def test_a_letter_lists_each_record_beside_its_order(demo):
    rows = rows_in(demo.reports / "letters" / "20210304-M0002.pdf", RECORD)
    assert len(rows) > 2
    assert all(record.startswith(order) for record, order in rows), rows


def test_the_reports_list_each_fine_in_its_own_row(own_demo):
    def path_of(*words):
        return next(line for line in own_demo("report", *words).out.splitlines() if line.endswith(".pdf"))

    fined = {case_id for (case_id,) in own_demo.table("dispositions", "case_id")}
    listed = {found for line in lines_of(own_demo.reports / "fines.pdf") for found in re.findall(r"\d{8}-M\d+", line)}
    assert listed >= fined
    for case_id in ("20210304-M0002", "20210305-M0001", "20210305-M0003"):
        own_demo.review(case_id, "confirm")
    steps = "".join(
        f"{case_id},{action},Clerk,2021-03-10\n"
        for case_id in ("20210305-M0001", "20210305-M0003")
        for action in ("serve", "accept")
    )
    own_demo.put("more.csv", f"case_id,action,done_by,happened_on\n{steps}")
    own_demo.run()
    quarter = rows_in(path_of("--quarter", "2021Q1"), r"20210305-(M\d+)?.* (\$[\d,]+)\.00 (\d\w\w) Mar 5")
    assert [row[1:] for row in quarter] == [("$1,000", "2nd"), ("$500", "1st")]
    oversight = rows_in(path_of("--oversight", "--quarter", "2021Q1"), r"(Case|Control alert|Listing)( \d+){3}")
    assert len(oversight) > 1


def test_a_reprint_has_the_facts_of_its_issue_and_is_marked_as_a_copy(two_cases, set_clock):
    office, case_id = two_cases, "20190215-A"
    assert "none to reprint" in office("notice", case_id, "--reprint", status=2).err
    office.decide("20190115-A", "confirm")
    office.decide(case_id, "confirm", finding="The first words.")
    steps = [("serve", ""), ("contest", ""), ("pay", ""), ("outcome", "true")]
    rows = "".join(f"{case_id},{action},Clerk,2019-04-01,{overturned}\n" for action, overturned in steps)
    office.put("steps.csv", f"case_id,action,done_by,happened_on,overturned\n{rows}")
    office.night(Trail())
    office.decide("20190115-A", "dismiss")
    office.night(config=DETAILS.replace("Synthetic", "Other"))
    publish_papers(office.db, Archive(Home(office.home)), office.reports)
    journal = (office.home / "journal.jsonl").read_bytes()
    copy = text_of(office("notice", case_id, "--reprint").out.strip())
    note = re.search(r"Copy This is a copy.*? superseded on .*?\. ", copy)[0]
    assert copy.replace(note, "") == text_of(office.reports / "notices" / f"{case_id}.pdf")
    assert (office.home / "journal.jsonl").read_bytes() == journal


def test_a_corrected_finding_replaces_that_of_the_whole_occurrence(two_cases):
    two_cases.decide("20190115-A", "confirm", with_cases=["20190215-A"], finding="The old words.")
    for case_id, finding in (("20190115-A", "The new words."), ("20190215-A", "The last words.")):
        two_cases.decide(case_id, "confirm", finding=finding)
        assert re.findall(r"The \w+ words\.", two_cases.notice("20190115-A")) == [finding]
    two_cases.decide("20190215-A", "confirm", emptied=["finding"])
    assert "words." not in two_cases.notice("20190115-A")


def test_a_case_that_was_opened_by_hand_is_confirmed_only_with_a_finding(two_cases):
    two_cases("open", "A", "2019-03-01", "--by", "Reviewer", "--reason", "A tip")
    assert "needs a finding" in refusal(two_cases.decide, "20190301-A", "confirm")
    assert "needs a finding" in refusal(two_cases.step, "20190301-A", "refer")
    two_cases.decide("20190301-A", "confirm", finding="You did it.")
    assert "needs a finding" in refusal(two_cases.decide, "20190301-A", "confirm", emptied=["finding"])
    assert "You did it." in two_cases.notice("20190301-A")
