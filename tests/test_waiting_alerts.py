"""What keeps an alert waiting, and what ends a quarantine."""

import gzip

import pytest
from support.feeds import accused, changed, floor, moved
from support.floors import Floor
from support.office import Office
from support.trail import Trail, as_csv, at

pytestmark = pytest.mark.no_reports

LACKING_COLUMNS = "execution_id,order_id,member_id,submitted_at,status,symbol,side,quantity,price\n"


def drops(day="2019-03-14", member="A"):
    return Trail(day, member).drop("D1").drop("D2").drop("D3")


def follow_up():
    return drops().execution("E1", "D3", 60).csv("executions")


def test_an_unreadable_file_of_executions_keeps_waiting_what_rests_on_them(office):
    """Each night has its own members and folder, and is over a year after the last, so no window holds two."""
    cut_off = gzip.compress(follow_up().encode(), mtime=0)[:-30]
    unreadable = {
        "2019-03-14": ("executions.csv.gz", cut_off),
        "2020-05-14": ("export.csv.gz", cut_off[:-1]),
        "2021-07-15": ("executions.csv", ""),
        "2022-09-16": ("executions.xls", bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600)),
    }
    others, waiting = [], []
    for number, (day, (name, content)) in enumerate(unreadable.items()):
        office.put(f"{number}/{name}", content)
        trail = drops(day, f"A{number}").on(member=f"B{number}").order("O", clearing_number="")
        office.night(trail, into=str(number), is_whole=False)
        others.append(f"B{number}")
        waiting.append((f"A{number}", f"{number}/{name}"))
        assert (accused(office), office.table("holds", "member_id", "file")) == (others, waiting)
    office("audit")
    for number, day in enumerate(unreadable):
        office.put(f"{number}/executions.csv", drops(day, f"A{number}").execution("E9", "OTHER").csv("executions"))
    office.night(is_whole=None)
    assert accused(office) == [member for member, _ in waiting] + others


def test_one_of_two_files_refused_keeps_its_nights_alerts_waiting_until_staff_close_it(office):
    office.put("executions_pm.csv", LACKING_COLUMNS)
    office.night(drops().on(member="B").trade("T"), is_whole=False)
    assert accused(office) == []
    office.night(Floor().day_of("C", "2019-04-15", trades=7, abandons=3), into="b", is_whole=False)
    assert accused(office) == ["C"]
    office("close-reject", "executions_pm.csv", "--reason", "There was no afternoon session")
    assert accused(office) == ["A", "C"]
    office("audit")


def test_a_file_refused_in_an_earlier_run_keeps_alerts_waiting_too(office):
    office.put("executions.csv", LACKING_COLUMNS)
    office.load(is_whole=False, expect="2019-03-14")
    office.night(drops(), is_whole=False)
    assert office.table("holds", "member_id") == [("A",)]
    office.put("executions.csv", follow_up())
    office.night()
    assert (accused(office), office.rows("rejects")) == ([], [])


def test_a_stray_note_keeps_no_alert_waiting_on_a_whole_night(office):
    office.put("notes.txt", "Dear all")
    office.night(drops().trade("T"), is_whole=False)
    assert accused(office) == ["A"]


def test_the_next_nights_file_of_the_same_name_does_not_answer_a_refusal(office):
    office.put("executions.csv", "")
    office.load(is_whole=False)
    office.load(Trail("2019-03-13", "B").trade("T"))
    office.put("executions.csv", "")
    office.night(drops(), is_whole=False)
    office.night(Trail("2019-03-15", "B").trade("T"))
    assert (accused(office), office.table("rejects", "file")) == ([], [("executions.csv",)])


def test_putting_back_the_file_that_was_loaded_answers_a_refusal(office):
    office.night(Trail().trade("T"))
    for _ in range(2):
        office.put("executions.csv", "")
        office.night(is_whole=False)
        assert len(office.rows("rejects")) == 1
        office.night(Trail().trade("T"))
        assert office.rows("rejects") == []
    office("audit")


def test_the_next_days_record_with_the_same_id_does_not_answer_an_undated_reject(office):
    office.night(drops().execution("E1", "D3", 60, submitted_at="soon"), into="a", is_whole=False)
    for member, order_id in (("A", "D3"), ("B", "O")):
        office.night(Trail("2019-03-15", member).order(order_id).execution("E1", order_id), into=f"of-{member}")
        assert (accused(office), len(office.rows("rejects"))) == ([], 1)
    office.put("mended.csv", follow_up())
    office.night()
    assert (accused(office), office.rows("rejects")) == ([], [])


def test_a_file_of_the_same_name_without_the_record_does_not_answer_its_reject(office, tmp_path_factory):
    first = drops().execution("E1", "D3", 60, price="x").on(member="B").trade("T")
    office.night(first, is_whole=False)
    for day in ("2019-03-14", "2019-03-15"):
        second = Trail(day, "B").next().trade("U")
        second.rows["executions"].append(first.rows["executions"][1])
        with office.copy_to(tmp_path_factory.mktemp("later")) as later:
            later.night(second)
            assert (accused(later), later.table("rejects", "record_id")) == ([], [("E1",)])


def test_a_new_version_answers_a_reject_that_had_no_id(office):
    office.night(drops().execution("", "D3", 60).trade("T"), is_whole=False)
    office.night(drops().execution("E1", "D3", 60).trade("T"))
    assert (accused(office), office.rows("rejects")) == ([], [])


def test_a_void_withdraws_a_record_that_was_set_aside(office):
    office.night(drops().execution("E1", "D3", 60, price="x"), into="a", is_whole=False)
    said = office.night(Trail().add("executions", execution_id="E1", submitted_at=at(0), void="true"), into="b")
    assert ("withdrew nothing" in said, office.rows("rejects"), accused(office)) == (False, [], ["A"])


def test_an_order_set_aside_may_rest_until_a_later_date_unless_its_id_is_used_again(office):
    trail = Trail()
    for member, order_id, later_id in (("A", "RESTS", "OTHER"), ("B", "REUSED", "REUSED")):
        trail.on("2019-01-14", member).order(order_id, side="?", good_till="2019-03-20").order(f"SOUND-{member}")
        trail.on("2019-03-14").order(later_id)
        for name in (f"{member}{number}" for number in range(3)):
            trail.next().snapshot(name, order_id, held=18).execution(name, order_id, 18, snapshot_id=name, quantity=10)
    office.night(trail, is_whole=False)
    assert (accused(office), office.table("holds", "member_id")) == (["B"], [("A",)])
    office("audit")


def test_retracting_a_quarantined_file_names_the_cases_that_it_opens(office):
    office.night(moved(floor(), "executions", hours=1), is_whole=False)
    said = office("retract", "executions.csv", "--reason", "In the wrong zone").err
    assert "opens 3 cases, judged without its records: 20190314-M0, 20190314-M1, 20190314-M2" in said


@pytest.fixture(scope="module")
def broken_night(tmp_path_factory):
    with Office(tmp_path_factory.mktemp("broken_night")) as office:
        office.night(changed(floor(), "orders", order_id=lambda name: f"X{name}"), is_whole=False)
    return office


@pytest.fixture
def with_broken_ids(broken_night, tmp_path):
    """The orders are quarantined."""
    with broken_night.copy_to(tmp_path) as office:
        yield office


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_file_with_broken_ids_never_loads_beside_its_mended_copy(with_broken_ids, is_whole):
    mended = floor().full("orders")[: 96 if is_whole else 90]
    with_broken_ids.put("orders_fixed.csv", as_csv(mended))
    with_broken_ids.night(is_whole=is_whole)
    assert with_broken_ids.sql("select count(*) from orders") == [(len(mended),)]


def test_putting_back_the_good_file_ends_the_quarantine(office):
    office.night(floor())
    office.night(moved(floor(), "orders", hours=4), is_whole=False)
    assert "orders.csv: no longer quarantined" in office.night(floor())
    assert "Nothing new" in office.run().out
    office("audit")


def test_a_new_version_with_one_of_two_days_leaves_the_other_quarantined(office):
    days = ("2019-03-13", "2019-03-14")
    office.night(moved(floor(*days), "orders", hours=4), is_whole=False)
    mended = floor(*days).full("orders")
    office.put("orders.csv", as_csv(mended[:96]))
    office.night(is_whole=False)
    assert office.quarantined_files() == ["orders.csv"]
    office.put("orders.csv", as_csv(mended[96:-2]))
    assert "the quarantined version had 2 more records" in office.night()
    assert office.sql("select count(*) from orders") == [(190,)]


def test_a_vouch_covers_later_records_that_fail_the_same_quality_check_and_no_other(office):
    office.night(moved(floor(), "orders", minutes=-62), is_whole=False)
    office("vouch", "orders.csv", "--reason", "The orders rested")
    busts = Trail()
    busts.rows["executions"] = changed(floor(), "executions", status="busted").rows["executions"][:12]
    office.night(busts, into="b")
    office.night(moved(busts, "executions", hours=4), into="c", is_whole=False)
    assert office.quarantined_files() == ["c/executions.csv"]


def test_vouching_for_one_of_two_files_that_disagree_loads_both_at_once(office):
    trail = moved(floor(), "orders", minutes=-62)
    del trail.rows["executions"]
    office.night(trail, is_whole=False)
    assert office.quarantined_files() == ["orders.csv", "snapshots.csv"]
    assert "quarantined" not in office("vouch", "orders.csv", "--reason", "The orders rested").err
    assert "Nothing new" in office.run().out
    office("audit")
