"""Late, repeated, corrected and retracted data."""

import csv
from collections import defaultdict
from datetime import date, datetime
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support.exports import exported
from support.office import Office
from support.site import CASES, Site
from support.trail import PUT, Trail, as_csv

from pipeline.clock import NEW_YORK
from pipeline.kinds import KINDS, MEMBERS

pytestmark = pytest.mark.no_reports

WRONG = {
    "orders": [{"good_till": "2019-03-29"}, {"good_till": ""}, {"clearing_number": ""}],
    "snapshots": [{"outcome": "expired"}, {"member_id": "0099"}, {"away_bid": "x"}],
    "executions": [{"status": "rejected"}, {"price": "0.01"}],
    "quotes": [{"bid": "0.01"}],
    "members": [{"role": "rot"}],
    "classes": [{"penny": "false"}],
    "history": [{"occurred_on": "2019-01-02"}],
}


def final_files():
    """The acceptance trail with the tape, by kind and night. Two rulebook dates fall within it."""
    files = defaultdict(list)
    for path in (CASES / "boundaries-tape" / "inbox").iterdir():
        kind = KINDS[path.stem]
        for row in csv.DictReader(path.open()):
            time = datetime.fromisoformat(next(filter(None, (row[name] for name in kind.dated_by)), "2000-01-01"))
            night = (time.astimezone(NEW_YORK) if time.tzinfo else time).date()
            if night <= date(2019, 3, 6):
                # Without its date, a new role would be a change from the next night on, and no correction.
                files[f"{night}/{kind.name}.csv"].append(row | {"valid_from": "2000-01-01"} if kind is MEMBERS else row)
    return dict(sorted(files.items()))


RULEBOOK = "[rules]\nmin_repeats = 2\nwindow_days = 7\nmarket_makers_from = 2019-03-01\nall_orders_from = 2019-03-05"


def results_of_one_load(folder, files):
    with Office(folder) as once:
        for name, rows in files.items():
            once.put(name, as_csv(rows))
        once.night(config=RULEBOOK)
        return once.results()


def pages_of(site):
    return {path.name: path.read_text().partition("<footer>")[0] for path in site.reports.glob("*/*.html")}


@pytest.mark.reports
@settings(max_examples=1, phases=[Phase.generate])
@given(chance=st.randoms(use_true_random=True))
def test_any_order_of_delivery_and_correction_gives_the_exports_of_one_load(tmp_path_factory, chance):
    """The members and the classes are each corrected on a night of their own, after the rest.

    Any other file would judge the same dates, and hide a miss.
    """
    piecemeal, deliveries = Site(tmp_path_factory.mktemp("piecemeal")), defaultdict(dict)
    own_nights = {"members": 5, "classes": 6}
    for name, rows in final_files().items():
        (early, late), kind = sorted(chance.sample(range(5), 2)), Path(name).stem
        deliveries[own_nights.get(kind, late)][name] = rows
        if kind in own_nights or chance.random() < 0.4:
            wrong = chance.choice(WRONG[kind])
            deliveries[early][name] = [row | wrong for row in rows]
    given_on, files = chance.randrange(5), {}

    def deliver(night):
        files.update(deliveries[night])
        for name, rows in deliveries[night].items():
            piecemeal.put(name, as_csv(rows))
        piecemeal.run(config=RULEBOOK if night == given_on else None, status=None)

    for night in range(5):
        deliver(night)
    results = exported(piecemeal)
    for night in own_nights.values():
        deliver(night)
        before, results = results, exported(piecemeal)
        assert before != results == results_of_one_load(tmp_path_factory.mktemp("once"), files)
        piecemeal("audit")
        shown = pages_of(piecemeal)
        piecemeal("report")
        assert pages_of(piecemeal) == shown
    assert files == final_files()


def test_a_second_run_changes_nothing_and_the_inbox_never_changes(site):
    def state(folder):
        files = (
            path for path in folder.rglob("*") if path.is_file() and "logs" not in path.parts and path.name != "lock"
        )
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}

    Trail().trade("T1").case("2019-03-15").write(site.inbox)
    inbox = state(site.inbox)
    site.run()
    home = state(site.home)
    assert "Nothing new" in site.run().out
    assert (state(site.inbox), state(site.home)) == (inbox, home)


def test_a_correction_applies_the_old_version_is_kept_and_the_old_file_cannot_undo_it(office):
    first = Trail().execution("E1", "O", legs=[{}, {"symbol": PUT}], price="1.20").execution("E2", "O")
    office.night(first, into="a")
    said = office.night(Trail().execution("E1", "O").execution("E2", "O", symbol="spy191220C00280000"), into="b")
    assert "2 rows read = 1 loaded + 1 unchanged" in said
    office.night(first, into="c")
    assert office.table("verdicts", "verdict") == [("pass",), ("pass",)]
    assert office.sql("select execution_id, line from superseded_executions order by line") == [("E1", 2), ("E1", 3)]
    sources = "select execution_id, file, line from executions join loads on record_key >> 32 = load_id order by 1"
    assert office.sql(sources) == [("E1", "b/executions.csv", 2), ("E2", "a/executions.csv", 4)]
    ((sha256,), _) = office.table("loads", "sha256")
    assert (office.home / "archive" / sha256[:2] / sha256).read_text() == first.csv("executions")


@pytest.mark.no_checks
def test_files_of_one_run_apply_in_the_order_of_their_paths(office):
    for folder, price in (("b", "1.02"), ("a", "1.01"), ("c/a", "1.03")):
        Trail().execution("E1", "O", price=price).write(office.inbox / folder)
    office.night()
    assert office.sql("select price::varchar from executions") == [("1.0300",)]


def test_a_late_order_reaches_the_later_dates_that_it_is_good_for(models):
    def gaps_after(trail):
        instances = models.load(trail).judge().rows("instances")
        return {row["record_id"] for row in instances if row["check_id"] == "audit_trail_gap"}

    assert gaps_after(Trail("2019-03-20").order("OTHER").execution("E1", "GTD")) == {"E1"}
    assert gaps_after(Trail("2019-03-14").order("GTD", good_till="2019-03-20")) == set()
    assert gaps_after(Trail("2019-03-18").order("GTD")) == {"E1"}


@pytest.mark.reports
def test_a_retracted_file_is_as_if_it_had_never_come(office, tmp_path):
    right = {"a": Trail().order("O1").order("O2"), "c": Trail().order("O1").order("O2").order("O3")}
    mistake = Trail().order("O1").order("O2", origin="").order("O3").case("2019-03-15").order("BAD", side="?")
    office.night(right["a"], into="a")
    office.night(mistake, into="b", is_whole=False)
    right["c"].rows["orders"][:2] = []
    office.night(right["c"], into="c")
    assert office.page("days/2019-03-15.html")
    assert "more than one file" in office("retract", "orders.csv", "--reason", "Test data", status=2).err
    office("retract", "b/orders.csv", "--reason", "Test data")
    assert not (office.reports / "days" / "2019-03-15.html").exists()
    assert "Nothing new" in office.run().out

    with Office(tmp_path / "never") as never:
        for folder, trail in right.items():
            trail.write(never.inbox / folder)
        never.night()
        assert office.results() == never.results()
    assert office.table("loads", "status") == [("loaded",), ("retracted",), ("loaded",)]
    assert any(path.read_bytes() == mistake.csv("orders").encode() for path in office.home.glob("archive/*/*"))
    office("audit")

    office("retract", office.inbox / "b" / "orders.csv", "--reason", "It was real after all", "--read-again")
    office.night(is_whole=False)
    assert office.table("cases", "status") == [("open",), ("open",)]
    office("audit")


def test_a_file_that_is_read_again_undoes_no_later_correction(office):
    office.night(Trail().order("ALSO-BEFORE"), into="a")
    wrong = Trail().order("ALSO-BEFORE", origin="").order("O1", origin="").order("VOIDED", origin="")
    office.night(wrong.order("ONLY-HERE"), into="b")
    right = Trail().order("ALSO-BEFORE").order("O1")
    office.night(right.add("orders", order_id="VOIDED", received_at="2019-03-14", void="true"), into="c")
    office("retract", "b/orders.csv", "--reason", "Wrong mapping", "--read-again")
    office.night()
    assert office.rows("cases") == []
    assert office.sql("select order_id from orders order by 1") == [("ALSO-BEFORE",), ("O1",), ("ONLY-HERE",)]
    office("audit")
