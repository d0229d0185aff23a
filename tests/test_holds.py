"""What keeps an alert waiting, and what ends a hold."""

import gzip

import pytest
from support.feeds import accused, changed, floor, held_files, moved
from support.soak import soak
from support.trail import Trail, as_csv, at

pytestmark = [pytest.mark.no_reports, pytest.mark.slow]

LACKING_COLUMNS = "execution_id,order_id,member_id,submitted_at,status,symbol,side,quantity,price\n"


def drops(day="2019-03-14"):
    return Trail(day).drop("D1").drop("D2").drop("D3")


def follow_up():
    return drops().execution("E1", "D3", 60).csv("executions")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("executions.csv.gz", gzip.compress(follow_up().encode(), mtime=0)[:-30]),
        *soak(
            ("export.csv.gz", gzip.compress(follow_up().encode(), mtime=0)[:-30]),
            ("executions.csv", ""),
            ("executions.xls", bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600)),
        ),
    ],
    ids=["cut off", "nameless", "empty", "xls"],
)
def test_an_unreadable_file_of_executions_holds_what_rests_on_them(site, name, content):
    site.put(name, content)
    site.run(drops().on(member="B").order("O", clearing_number=""), status=3)
    assert (accused(site), site.table("holds", "member_id", "file")) == (["B"], [("A", name)])
    site("audit")
    site.put("executions.csv", drops().execution("E9", "OTHER").csv("executions"))
    site.run(status=None)
    assert accused(site) == ["A", "B"]


def test_one_of_two_files_refused_holds_its_night_until_staff_close_it(site):
    site.put("executions_pm.csv", LACKING_COLUMNS)
    site.run(drops().on(member="B").trade("T"), status=3)
    assert accused(site) == []
    site.run(Trail("2019-04-15", "C").drop("C1").drop("C2").drop("C3").trade("T"), into="b", status=3)
    assert accused(site) == ["C"]
    site("close-reject", "executions_pm.csv", "--reason", "There was no afternoon session")
    assert accused(site) == ["A", "C"]
    site("audit")


def test_a_file_refused_in_an_earlier_run_holds_too(site):
    site.put("executions.csv", LACKING_COLUMNS)
    site.run(status=3)
    site.run(drops(), status=3)
    assert site.table("holds", "member_id") == [("A",)]
    site.put("executions.csv", follow_up())
    site.run()
    assert (accused(site), site.rows("rejects")) == ([], [])


def test_a_stray_note_holds_nothing_on_a_whole_night(site):
    site.put("notes.txt", "Dear all")
    site.run(drops().trade("T"), status=3)
    assert accused(site) == ["A"]


def test_the_next_nights_file_of_the_same_name_does_not_answer_a_refusal(site):
    site.put("executions.csv", "")
    site.run(status=3)
    site.run(Trail("2019-03-13", "B").trade("T"))
    site.put("executions.csv", "")
    site.run(drops(), status=3)
    site.run(Trail("2019-03-15", "B").trade("T"))
    assert (accused(site), site.table("rejects", "file")) == ([], [("executions.csv",)])


def test_putting_back_the_file_that_was_loaded_answers_a_refusal(site):
    site.run(Trail().trade("T"))
    for _ in range(2):
        site.put("executions.csv", "")
        site.run(status=3)
        assert len(site.rows("rejects")) == 1
        site.run(Trail().trade("T"))
        assert site.rows("rejects") == []
    site("audit")


@pytest.mark.parametrize(("member", "order_id"), [("B", "O"), ("A", "D3")])
def test_the_next_days_record_with_the_same_id_does_not_answer_an_undated_reject(site, member, order_id):
    site.run(drops().execution("E1", "D3", 60, submitted_at="soon"), into="a", status=3)
    site.run(Trail("2019-03-15", member).order(order_id).execution("E1", order_id), into="b")
    assert (accused(site), len(site.rows("rejects"))) == ([], 1)
    site.put("mended.csv", follow_up())
    site.run()
    assert (accused(site), site.rows("rejects")) == ([], [])


@pytest.mark.parametrize("day", ["2019-03-14", "2019-03-15"])
def test_a_file_of_the_same_name_without_the_record_does_not_answer_its_reject(site, day):
    first = drops().execution("E1", "D3", 60, price="x").on(member="B").trade("T")
    site.run(first, status=3)
    second = Trail(day, "B").next().trade("U")
    second.rows["executions"].append(first.rows["executions"][1])
    site.run(second)
    assert (accused(site), site.table("rejects", "record_id")) == ([], [("E1",)])


def test_a_new_version_answers_a_reject_that_had_no_id(site):
    site.run(drops().execution("", "D3", 60).trade("T"), status=3)
    site.run(drops().execution("E1", "D3", 60).trade("T"))
    assert (accused(site), site.rows("rejects")) == ([], [])


def test_a_void_withdraws_a_record_that_was_set_aside(site):
    site.run(drops().execution("E1", "D3", 60, price="x"), into="a", status=3)
    said = site.run(Trail().add("executions", execution_id="E1", submitted_at=at(0), void="true"), into="b").err
    assert ("withdrew nothing" in said, site.rows("rejects"), accused(site)) == (False, [], ["A"])


@pytest.mark.parametrize("is_reused", [False, True])
def test_an_order_set_aside_may_rest_until_a_later_date(site, is_reused):
    trail = Trail("2019-01-14").order("G", side="?", good_till="2019-03-20").order("OTHER")
    trail.on("2019-03-14").order("G" if is_reused else "OTHER")
    for name in ("S1", "S2", "S3"):
        trail.next().snapshot(name, "G", held=18).execution(name, "G", 18, snapshot_id=name, quantity=10)
    site.run(trail, status=3)
    assert (accused(site), len(site.rows("holds"))) == ((["A"], 0) if is_reused else ([], 1))
    site("audit")


def test_retracting_a_held_file_names_the_cases_that_it_opens(site):
    site.run(moved(floor(), "executions", hours=1), status=3)
    said = site("retract", "executions.csv", "--reason", "In the wrong zone").err
    assert "opens 3 cases, judged without its records: 20190314-M0, 20190314-M1, 20190314-M2" in said


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_file_with_broken_ids_never_loads_beside_its_mended_copy(site, is_whole):
    site.run(changed(floor(), "orders", order_id=lambda name: f"X{name}"), status=3)
    mended = floor().full("orders")[: 96 if is_whole else 90]
    site.put("orders_fixed.csv", as_csv(mended))
    site.run(status=0 if is_whole else 3)
    assert site.sql("select count(*) from orders") == [(len(mended),)]


def test_putting_back_the_good_file_ends_the_hold(site):
    site.run(floor())
    site.run(moved(floor(), "orders", hours=4), status=3)
    assert "orders.csv: no longer held" in site.run(floor()).err
    assert "Nothing new" in site.run().out
    site("audit")


def test_a_new_version_with_one_of_two_days_leaves_the_other_held(site):
    days = ("2019-03-13", "2019-03-14")
    site.run(moved(floor(*days), "orders", hours=4), status=3)
    mended = floor(*days).full("orders")
    site.put("orders.csv", as_csv(mended[:96]))
    site.run(status=3)
    assert held_files(site) == ["orders.csv"]
    site.put("orders.csv", as_csv(mended[96:-2]))
    assert "the version in doubt had 2 more records" in site.run().err
    assert site.sql("select count(*) from orders") == [(190,)]


def test_a_vouch_holds_for_later_records_with_the_same_sign_and_for_no_other(site):
    site.run(moved(floor(), "orders", minutes=-62), status=3)
    site("vouch", "orders.csv", "--reason", "The orders rested")
    busts = Trail()
    busts.rows["executions"] = changed(floor(), "executions", status="busted").rows["executions"][:12]
    site.run(busts, into="b")
    site.run(moved(busts, "executions", hours=4), into="c", status=3)
    assert held_files(site) == ["c/executions.csv"]


def test_vouching_for_one_of_two_files_that_disagree_loads_both_at_once(site):
    trail = moved(floor(), "orders", minutes=-62)
    del trail.rows["executions"]
    site.run(trail, status=3)
    assert held_files(site) == ["orders.csv", "snapshots.csv"]
    assert "in doubt" not in site("vouch", "orders.csv", "--reason", "The orders rested").err
    assert "Nothing new" in site.run().out
    site("audit")
