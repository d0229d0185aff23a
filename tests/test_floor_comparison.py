"""What is ordinary on a floor opens no case, unless the whole floor is above the share."""

import pytest
from support.floors import DAYS, PEERS, Floor
from support.models import settings_of
from support.site import words

from pipeline.progress import Progress
from pipeline.rules.backtest import backtest

pytestmark = pytest.mark.no_reports

FIRST, SECOND, THIRD, FOURTH = DAYS
# Floors on these pairs of days are too far apart to be compared with each other, so one judgment serves them all.
DAYS_APART = [(FIRST, SECOND), ("2020-04-14", "2020-04-15"), ("2021-05-11", "2021-05-12"), ("2022-06-14", "2022-06-15")]
ALONE = "[rules]\ncompare_with_floor = false"
ORDINARY = "because the member's record is ordinary on this floor"


def cases(results):
    return dict(results.table("cases", "case_id", "strength"))


def unlucky(**lapses):
    """On a floor that lapses once in 25 trades, A does so 3 times in 20."""
    floor = Floor().peers(FIRST, trades=24, **dict.fromkeys(lapses, 1))
    return floor.day_of("A", SECOND, trades=17, **lapses)


@pytest.mark.parametrize("lapse", ["abandons", "slow"])
def test_an_ordinary_record_stays_unlisted_until_the_evidence_is_strong(models, lapse):
    floor = unlucky(**{lapse: 3})
    assert cases(models.load(floor).judge()) == {}
    said = models.explain(SECOND, f"T{floor.count}")
    assert (ORDINARY in said, "recent rate, 4.0%, is below that share" in said) == (True, True)
    assert ORDINARY not in models.explain(FIRST, "T25")

    models.load(Floor().day_of("A", THIRD, **{lapse: 4})).judge()
    assert cases(models) == {"20190313-A": "strong"}
    assert len(models.rows("alerts")[0]["records"].split()) == 7


def test_explain_names_the_comparison_for_an_instance_before_the_one_that_met_the_thresholds(models):
    floor = Floor().day_of("A", "2019-03-08", abandons=1).peers(FIRST, trades=24, abandons=1)
    models.load(floor.day_of("A", SECOND, trades=17, abandons=2)).judge()
    assert f"{ORDINARY}. The 30 days to Mar 12, 2019 hold 3 instances" in models.explain("2019-03-08", "T1")


def test_the_rulebook_can_leave_it_to_the_thresholds_and_a_back_test_shows_the_difference(models):
    models.load(unlucky(abandons=3)).judge()
    for config in (ALONE, "[rules]\nwatch_min_peers = 6"):
        assert backtest(models.db, settings_of(config).rulebook, Progress()).totals["cases"] == [0, 1]
    assert cases(models.under(ALONE).judge()) == {"20190312-A": "ordinary"}
    assert cases(models.under("").judge()) == {}


def test_without_peers_the_thresholds_alone_decide(models):
    floor = Floor().peers(FIRST, PEERS[:3], trades=40).day_of("A", SECOND, trades=27, abandons=3)
    assert cases(models.load(floor).judge()) == {"20190312-A": "unknown"}
    # A fourth peer comes late, and another member's data is enough to redo the alert.
    assert cases(models.load(Floor().day_of("P4", "2019-03-08", trades=39, abandons=1)).judge()) == {}


def test_a_floor_whose_rate_is_at_the_share_is_left_to_the_thresholds(models):
    floor = Floor()
    for (first, second), abandons in zip(DAYS_APART, (10, 9), strict=False):
        floor.peers(first, PEERS[:4], trades=20).day_of(f"B{abandons}", first, trades=20 - abandons, abandons=abandons)
        floor.day_of(f"BESIDE{abandons}", second, trades=17, abandons=3)
    opened = {member for (member,) in models.load(floor).judge().table("cases", "member_id")}
    assert ("BESIDE10" in opened, "BESIDE9" in opened) == (True, False)


def test_a_floor_on_which_most_members_abuse_still_gets_cases(models):
    """Its one honest member is so busy that a plain count of the floor's Snapshots would be under the share."""
    floor, abusers = Floor(), set()
    for days, abuse in zip(DAYS_APART, ("abandons", "slow", "churns", "reprices"), strict=True):
        for day in days:
            floor.on(day, f"BUSY-{abuse}")
            for number in range(400):
                floor.start += 20
                floor.snapshot(f"B{number}", f"B{number}")
            for member in (f"{abuse}{number}" for number in range(5)):
                abusers.add(member)
                floor.day_of(member, day, trades=8, **{abuse: 2} if abuse in ("abandons", "slow") else {})
                for _ in range(2 * (abuse == "reprices")):
                    floor.retake(-2)
                if abuse == "churns":
                    floor.churn()
    models.load(floor).judge()
    assert {member for (member,) in models.table("cases", "member_id")} == abusers
    assert set(cases(models).values()) == {"ordinary"}


def test_one_flagrant_abuser_does_not_leave_the_honest_to_the_thresholds(models):
    floor = unlucky(abandons=3).day_of("FLAGRANT", FIRST, abandons=7)
    assert cases(models.load(floor).judge()) == {"20190311-FLAGRANT": "strong"}


def test_half_of_the_peers_at_the_share_leave_it_to_the_thresholds(models):
    floor = Floor()
    for (first, second), at_the_share in zip(DAYS_APART, (3, 2), strict=False):
        for number in range(6):
            lapses = 2 if number < at_the_share else 1
            floor.day_of(f"P{at_the_share}{number}", first, trades=20 - lapses, abandons=lapses)
        floor.day_of(f"BESIDE{at_the_share}", second, trades=17, abandons=3)
    assert cases(models.load(floor).judge()) == {"20190312-BESIDE3": "ordinary"}


def test_favorable_conditions_need_the_evidence_that_bears_on_their_instances(models):
    floor = Floor().peers(FIRST).day_of("SLOW", SECOND, slow=5)
    for member, retakes in (("SLOW", 3), ("ONE-SIDED", 14)):
        floor.on(THIRD, member)
        for _ in range(retakes):
            floor.retake(-2)
    assert models.load(floor).judge().alerts("favorable_conditions") == [(THIRD, "ONE-SIDED", 14)]


def test_a_record_that_is_set_aside_withdraws_no_case_and_holds_back_no_other(office):
    floor = Floor().peers(FIRST).day_of("A", SECOND, abandons=3)
    office.night(floor)
    assert cases(office) == {"20190312-A": "strong"}
    office.night(Floor().on(SECOND, "A").execution("BAD", "OTHER", price="?"), into="b", is_whole=False)
    assert (list(cases(office)), office.rows("watchlist")) == (["20190312-A"], [])
    office.decide("20190312-A", "confirm")
    assert office.table("cases", "needs_another_look") == [("false",)]
    office("audit")


@pytest.mark.parametrize("owner", [{"member_id": "B"}, {"member_id": "", "order_id": ""}])
def test_evidence_that_a_set_aside_record_could_explain_opens_its_case_once_that_is_closed(office, owner):
    floor = Floor().peers(FIRST).day_of("A", FIRST, abandons=3)
    floor.execution("BAD", f"T{floor.count}", 40, price="?").rows["executions"][-1].update(owner)
    office.night(floor, is_whole=False)
    office.night(Floor().peers(SECOND, trades=1), into="b", is_whole=None)
    assert (cases(office), office.rows("watchlist")) == ({}, [])
    office("close-reject", "executions.csv", "--reason", "A test trade")
    assert cases(office) == {"20190311-A": "strong"}
    office("audit")


def test_a_refused_file_of_executions_does_not_switch_off_the_comparison_of_slowness(office):
    office.night(Floor().peers(FIRST, trades=24, slow=1), into=FIRST)
    today = Floor().day_of("A", SECOND, trades=17, slow=3)
    office.put(f"{SECOND}/executions-late.csv", "execution_id,submitted_at\nE,\n")
    office.night(today, into=SECOND, is_whole=False)
    assert (cases(office), office.rows("holds")) == ({}, [])


def test_a_decided_case_that_late_data_makes_ordinary_is_marked(office):
    office.night(Floor().peers(FIRST).day_of("A", SECOND, abandons=3))
    office.decide("20190312-A", "confirm")
    office.night(Floor().peers("2019-03-08", trades=9, abandons=1), into="late")
    assert office.table("cases", "status", "needs_another_look") == [("confirmed", "true")]
    assert "ordinary on this floor" in words(office.page("cases/20190312-A.html"))
    office("audit")
