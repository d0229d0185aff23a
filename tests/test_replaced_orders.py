"""Ids that `replaces` links are the same order."""

import pytest
from support.reading import read, values
from support.site import words
from support.trail import Trail

pytestmark = pytest.mark.no_reports


def replace(trail, order_id, replaces, **values):
    """At the same time as the order before."""
    trail.start -= 401
    return trail.order(order_id, replaces=replaces, **values)


def test_a_trade_under_a_new_id_follows_up_however_long_the_chain_and_whoever_the_member(models):
    trail = Trail().drop("LINKED")
    for place in range(40):
        replace(trail, f"R{place}", f"R{place - 1}" if place else "LINKED", member_id="B")
    trail.execution("E1", "R39", 60, member_id="B")
    replace(trail.drop("UNLINKED"), "OTHER", "").execution("E2", "OTHER", 60)
    replace(trail.drop("CIRCLE", legs=[{}]), "C2", "C3")
    replace(replace(trail, "C3", "C2"), "CIRCLE", "").execution("E3", "C3", 60)
    trail.rows["orders"] = [
        row | {"replaces": "C2"} if row["order_id"] == "CIRCLE" else row for row in trail.rows["orders"]
    ]
    trail.drop("YESTERDAY").on("2019-03-15").order("TODAY", replaces="YESTERDAY").execution("E4", "TODAY")
    assert models.load(trail).flagged("repeated_expiry") == {"UNLINKED", "YESTERDAY"}


@pytest.mark.parametrize(("link", "flagged"), [("O1", ({"S3"}, {"S2"})), ("", (set(), set()))])
def test_a_run_of_snapshots_goes_on_across_a_new_id(models, link, flagged):
    trail = replace(Trail().order("O1"), "O2", link)
    for place, order_id in enumerate(("O1", "O1", "O2", "O2")):
        trail.snapshot(f"S{place}", order_id, 40 * place, outcome="expired")
    trail.rows["snapshots"][2]["announced_at"] = trail.at(39)
    models.load(trail)
    assert (models.flagged("excessive_resnapshot"), models.flagged("missing_reannouncement")) == flagged


def test_orig_order_id_is_read_as_replaces():
    content = Trail().order("O2", replaces="O1").csv("orders").replace("replaces", "OrigOrderID")
    assert values(read(content).rows, "replaces") == ["O1"]


def test_a_placeholder_for_none_links_nothing_and_is_named(office):
    trail = Trail().order("O0", replaces="0").snapshot("S", "O0", outcome="expired")
    replace(replace(trail, "O1", "0"), "O2", "0").execution("E", "O2", 60)
    assert "3 orders replace '0', which is no order" in office.night(trail)
    assert office.flagged("repeated_expiry") == {"S"}


@pytest.mark.parametrize("kind", ["orders", "executions"])
def test_an_alert_waits_for_a_set_aside_record_of_the_new_id_and_goes_when_it_comes(office, kind):
    trail = Trail().drop("D1").drop("D2").drop("D3")
    replace(trail, "NEW", "D3", member_id="B").execution("E", "NEW", 60, member_id="B")
    trail.rows[kind][-1]["side"] = "?"
    office.night(trail, is_whole=False)
    assert (office.rows("cases"), office.table("holds", "member_id")) == ([], [("A",)])
    trail.rows[kind][-1]["side"] = "buy"
    office.night(trail)
    assert office.rows("cases") == office.rows("holds") == []


def test_a_case_tells_the_story_of_each_id(office):
    trail = replace(Trail().order("O1"), "O2", "O1")
    for place, order_id in enumerate(("O1", "O1", "O1", "O2")):
        trail.snapshot(f"S{place}", order_id, 40 * place, outcome="expired")
    office.night(trail.execution("E", "O2", 200))
    page = words(office.page("cases/20190314-A.html"))
    assert [text in page for text in ("Replaces order O1.", "Order O1, Mar 14", "Snapshot S0")] == [True] * 3
