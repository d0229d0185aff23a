import io
import math
import re
import shutil
import zipfile
from decimal import Decimal

import pytest
from support.floors import DAYS, PEERS, Floor, moved
from support.homes import unpack
from support.models import settings_of
from support.site import CASES, Site, words
from support.trail import CALL, NO_MARKET, PUT, Trail

from pipeline import release, resources
from pipeline.progress import Progress
from pipeline.publish.pages import watchlist
from pipeline.rules.backtest import backtest

pytestmark = pytest.mark.no_reports

FIRST, SECOND, THIRD, FOURTH = DAYS
ALONE = "[rules]\ncompare_with_floor = false\n"  # so that cases of every strength open


def listed(results):
    """Of a Site or of Models, as are the next two."""
    return results.table("watchlist", "trade_date", "member_id", "pattern")


def strengths(results):
    return dict(results.table("cases", "case_id", "strength"))


def evidence(results):
    return results.sql("from watch_evidence order by all")


def edit_macros(monkeypatch, old, new):
    """Changes the watchlist's arithmetic for each database that is opened from here on."""
    sql = resources.sql
    assert old in sql("macros/watch")
    monkeypatch.setattr(resources, "sql", lambda name: sql(name).replace(old, new))


def abandoner(*days):
    """Two of A's three orders a day: too little on the first day, enough on the second."""
    floor = Floor()
    for day in days:
        floor.peers(day, trades=25 if day == FIRST else 3).day_of("A", day, trades=1, abandons=2)
    return floor


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    floor = abandoner(FIRST, SECOND, THIRD).day_of("LUCKY", SECOND, trades=27, abandons=3).case(SECOND, "CLERK")
    floor.day_of("SLOW", THIRD, slow=5).day_of("BOTH", THIRD, trades=27, slow=3).order("X", clearing_number="")
    floor.on(THIRD, "CHURN").churn().churn()
    for member, side, moves in (
        ("BUYER", "buy", [-2] * 13 + [2, 0]),
        ("SELLER", "sell", [2] * 14),
        ("UNLUCKY", "buy", [2] * 14),
        ("EVEN", "sell", [2, -2] * 7),
    ):
        floor.on(FIRST if member == "BUYER" else THIRD, member)
        for cents in moves:
            floor.retake(cents, side)
    floor.on(FIRST, "P1").start = Decimal(15_000)
    floor.retake(-2).retake(2)
    site = Site(tmp_path_factory.mktemp("mixed"))
    site.run(floor, config=ALONE)
    return site


def test_each_pattern_lists_its_member_and_nobody_else(mixed):
    assert listed(mixed) == [
        (FIRST, "BUYER", "one_sided_retakes"),
        (SECOND, "A", "abandoning"),
        (THIRD, "CHURN", "resnapshot_runs"),
        (THIRD, "SELLER", "one_sided_retakes"),
        (THIRD, "SLOW", "slowness"),
    ]


def test_a_case_is_strong_ordinary_or_unknown(mixed):
    found = strengths(mixed)
    assert [found[f"20190312-{member}"] for member in ("A", "LUCKY", "CLERK")] == ["strong", "ordinary", "unknown"]
    assert [found[f"20190313-{member}"] for member in ("SELLER", "EVEN", "BOTH")] == ["strong", "ordinary", "unknown"]


def test_the_evidence_is_as_the_docs_give_it(mixed):
    # The peers' day: five members at the greatest weight of 10, and BUYER, none of whom abandoned anything.
    recent = 0.5 / (60 + 1)
    query = f"select evidence, evidence_limit from watch_evidence where trade_date = '{FIRST}' and member_id = 'A'"
    ((found, limit),) = mixed.sql(f"{query} and pattern = 'abandoning'")
    assert float(found) == pytest.approx(2 * math.log(8) - 3 * math.log(1 + 7 * recent), abs=0.001)
    assert float(limit) == pytest.approx(math.log(15 * 25), abs=0.001)


@pytest.mark.reports
def test_the_pages_say_it_as_a_reviewer_could(mixed):
    said = "Of 14 dropped trades on which the market moved, 13 had moved their way. On the rest of the floor, 50.0%."
    for name in ("cases/20190311-BUYER.html", "members/BUYER.html", "watchlist.html", "index.html"):
        assert said in words(mixed.page(name)), name
    assert "gained $200.00 The next Snapshot gained $200.00" in words(mixed.page("cases/20190311-BUYER.html"))
    assert "lost $200.00" in words(mixed.page("members/BUYER.html"))
    # The case shows the floor as it was on its date, and the member's page as it was a day later.
    for name, peers in (("cases/20190312-A.html", 7), ("members/A.html", 11)):
        assert f"among {peers} other members" in mixed.page(name)
        assert "The evidence over time" in mixed.page(name)


def test_the_evidence_file_names_no_other_member(mixed, tmp_path):
    mixed("evidence", "20190312-A", "--output", tmp_path / "case.zip")
    page = zipfile.ZipFile(io.BytesIO((tmp_path / "case.zip").read_bytes())).read("case.html").decode()
    assert "Strength: strong" in page
    assert "svg.watch" in page
    assert re.findall("|".join([*PEERS, "LUCKY", "BUYER", "watchlist.html"]), words(page)) == []


def test_abandoned_trades_are_judged_on_the_tape_and_apart_from_retaken_ones(models):
    floor = Floor().peers(FIRST, trades=22, abandons=8).day_of("A", FIRST, trades=5)
    for _ in range(12):
        floor.abandon_on_tape(3, "sell").retake(3)
    floor.day_of("B", FIRST, trades=17)
    for cents in [3, -3] * 6:
        floor.abandon_on_tape(cents)
    models.load(floor).judge()
    assert listed(models) == [(FIRST, "A", "gainful_abandons"), (FIRST, "A", "one_sided_abandons")]


def test_a_drops_gain_is_of_the_whole_order_and_from_the_best_source(models):
    spread = [{"symbol": CALL, "side": "buy"}, {"symbol": PUT, "side": "sell", "quantity": 200}]
    both, market = [{"symbol": CALL}, {"symbol": PUT}], {"price_type": "market", "price": ""}
    trail = Trail().order("SPREAD", spread, **market).snapshot("SPREAD", "SPREAD", outcome="cancelled", legs=both)
    for symbol, bid, ask in ((CALL, "0.97", "1.07"), (PUT, "0.99", "1.09")):
        trail.quote(-2, symbol=symbol).quote(5, bid, ask, symbol=symbol).quote("5.1", "2.00", "2.10", symbol=symbol)
    trail.order("CROSS", side="cross").snapshot("CROSS", "CROSS", outcome="expired").quote(-2).quote(9, "0.90", "1.00")
    trail.drop("NO-BID").quote(-2).quote(9, "", "1.10")
    trail.drop("DOOMED", agreed_price="1.50").quote(-2).quote(9, "0.90", "1.00")
    trail.on("2019-03-15").drop("LIVE").execution("E1", "LIVE", 40, **moved(-4))
    trail.drop("PRICE").execution("E2", "PRICE", 40, price="1.04", **NO_MARKET)
    trail.drop("LATE").execution("E3", "LATE", 301, **moved(-4))
    trail.next().snapshot("NO-ORDER", "NONE", outcome="expired").execution("E4", "NONE", 40, side="sell", **moved(-4))
    models.load(trail).check()
    found = models.sql("select snapshot_id, move_gain_dollars, seen_in from drop_moves")
    assert {name: (gain, seen_in) for name, gain, seen_in in found} == {
        "SPREAD": (300 - 200, "tape"),
        "CROSS": (None, None),
        "NO-BID": (None, None),
        "LIVE": (400, "execution"),
        "PRICE": (100, "execution"),
        "LATE": (None, None),
        "NO-ORDER": (-400, "execution"),
    }


def test_a_day_that_is_bad_for_everyone_lists_nobody_and_clears_nobody(models):
    floor = abandoner(FIRST, SECOND).peers("2019-03-07", trades=10).peers("2019-03-08", trades=10)
    floor.peers(THIRD, trades=2, abandons=8).day_of("A", THIRD, trades=12, abandons=12)
    models.load(floor).judge()
    assert listed(models) == [(SECOND, "A", "abandoning")]
    assert strengths(models)["20190313-A"] == "strong"
    assert strengths(models)["20190313-P1"] == "ordinary"


@pytest.mark.reports
def test_an_occasional_user_is_listed_without_a_case_and_leaves_by_an_ordinary_record(site, set_clock):
    floor = Floor()
    for day in ("2019-01-15", "2019-05-15", "2019-09-16"):
        floor.peers(day, trades=21).day_of("A", day, abandons=1)
    set_clock("2019-09-19 07:30")
    site.run(floor, into="a", config="[rules]\nlongest_window_days = 200")
    assert (listed(site), site.rows("cases")) == ([("2019-09-16", "A", "abandoning")], [])
    assert "New on the watchlist" in words(site.page("index.html"))

    set_clock("2019-09-20 07:30")
    site.run(Floor().peers("2019-09-17", trades=1), into="b")
    assert "Nobody is new on the watchlist , which has 1 member" in words(site.page("index.html"))

    later = Floor().peers("2019-09-18", trades=1, abandons=1).peers("2019-09-19", trades=1)
    site.run(later.day_of("A", "2019-09-19", trades=20), into="c")
    assert "Nobody is listed. Listings that have ended" in words(site.page("watchlist.html"))
    assert listed(site) == [("2019-09-16", "A", "abandoning")]


def test_results_use_only_the_past_and_not_the_order_of_loading(office, models):
    for day in DAYS[:3]:
        models.load(abandoner(day))
    at_once = evidence(models.judge())
    for day in (FIRST, THIRD):
        office.night(abandoner(day), into=day)
    assert [row for row in evidence(office) if str(row[0]) == FIRST] == [row for row in at_once if str(row[0]) == FIRST]
    assert listed(office) == [(THIRD, "A", "abandoning")]

    office.publish()
    office.night(abandoner(SECOND), into=SECOND)
    assert (evidence(office), listed(office), strengths(office)) == (at_once, listed(models), strengths(models))
    assert "since Mar 12, 2019" in office.page("members/A.html")
    assert [row["trade_date"] for row in Site.rows(office, "watchlist", "--as-of", "2")] == [THIRD]
    office("audit")
    office("rebuild")
    assert evidence(office) == at_once


def test_a_record_that_is_set_aside_lists_nobody_until_it_is_mended(site):
    floor = Floor().peers(FIRST).day_of("A", FIRST, abandons=3)
    floor.execution("LOST", f"T{floor.count}", 40, price="x")
    site.run(floor, status=3)
    assert listed(site) == []
    site("audit")

    mended = Floor().on(FIRST, "A").execution("LOST", "ANOTHER", 40)
    site.run(mended, into="mended")
    assert listed(site) == [(FIRST, "A", "abandoning")]


def test_a_date_whose_executions_are_quarantined_does_not_count(site):
    floor = Floor().peers(FIRST).day_of("A", FIRST, abandons=6)
    for execution in floor.rows["executions"]:
        execution["price"] = "105"
    assert "quarantined" in site.run(floor, status=3).text
    assert listed(site) == []


def test_audit_finds_evidence_that_does_not_follow(mixed, site, monkeypatch):
    shutil.copytree(mixed.home, site.home)
    edit_macros(monkeypatch, "events * ln(", "events * 2 * ln(")
    assert re.search("watch_evidence .* judging again", site("audit", status=1).text)


def test_its_parameters_redo_the_watchlist_and_change_no_alert_that_is_not_compared(models):
    models.under(ALONE).load(abandoner(FIRST, SECOND)).judge()
    alerts, before = models.rows("alerts"), evidence(models)
    strict = ALONE + "watch_limit_factors = { abandoning = 10000 }"
    backtest(models.db, settings_of(strict).rulebook, Progress())
    assert evidence(models) == before

    models.under(strict).judge()
    assert (listed(models), strengths(models)) == ([], {"20190312-A": "ordinary"})
    assert [row["records"] for row in models.rows("alerts")] == [row["records"] for row in alerts]


def test_another_release_keeps_the_evidence_and_builds_on_it(site, monkeypatch):
    site.run(abandoner(FIRST, SECOND), into="a")
    before = evidence(site)
    edit_macros(monkeypatch, "events * ln(odds_ratio)", "events * ln(odds_ratio) / 2")
    monkeypatch.setattr(release, "_release_of", lambda *_: "a later release")
    site.run(abandoner(THIRD).peers("2019-03-08", trades=5), into="b")
    assert [row for row in evidence(site) if str(row[0]) in (FIRST, SECOND)] == before
    assert (listed(site), strengths(site)["20190312-A"]) == ([(SECOND, "A", "abandoning")], "strong")
    assert site.sql(f"select stretch_events from watch_evidence where trade_date = '{THIRD}' and evidence > 0") == [
        (6,)
    ]
    site("audit")


@pytest.mark.reports
def test_an_upgraded_homes_cases_are_of_unknown_strength(site):
    unpack("format-1.tar.xz", site)
    assert set(strengths(site).values()) == {"unknown"}
    assert listed(site) == site.rows("watchlist", "--as-of", "1") == []
    site("report", "--as-of", "1", "--output", site.folder / "then")
    assert "No Snapshot has been weighed yet" in (site.folder / "then" / "watchlist.html").read_text()


@pytest.mark.reports
def test_a_thin_floor_has_no_peers_and_a_list_of_every_snapshot(site):
    shutil.copytree(CASES / "filing-usage" / "inbox", site.inbox / "filing")
    site.run(Floor().day_of("A", "2018-07-30", abandons=6), into="later")
    assert (listed(site), strengths(site)) == ([], {"20180730-A": "unknown"})
    for name in ("index.html", "watchlist.html", "cases/20180730-A.html", "members/A.html"):
        assert "no peers to compare with" in words(site.page(name)), name
    pages = [path.read_text() for path in (site.reports / "snapshots").glob("*.html")]
    assert sum(page.count("<tr><td") for page in pages) == 24 + 6
    assert "snapshots/2018-07.html" in site.page("index.html")


def test_a_peer_chart_has_a_bar_for_each_range_of_rates_and_leaves_the_member_out():
    own = {"own_events": 5, "own_trials": 10}
    chart = watchlist.peer_chart(own, [0, 0, 0.01, 0.039, 0.04, 0.5, 0.97, 1])
    assert (chart.peers, chart.peers_as_high, chart.tallest) == (7, 2, 4)
    assert re.findall(r"M([0-9.]+) 102v-([0-9]+)", chart.bars) == [("45.0", "80"), ("60.2", "20"), ("409.8", "40")]
