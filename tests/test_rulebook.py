import re
import tomllib

import pytest
from support.site import ROOT, floorwatch
from support.trail import Trail

from pipeline.config.rulebook import Rules, parameters

pytestmark = pytest.mark.no_reports


def slow_days(*days):
    trail = Trail()
    for day in days:
        trail.on(day).trade("S1", 16).trade("S2", 16).trade("S3", 16)
    return trail


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("[rules]\nmin_repeat = 4", "unknown key min_repeat; did you mean min_repeats?"),
        ("[[amendment]]\neffective = 2019-06-03\ngrace_second = 5", "did you mean grace_seconds?"),
        ("[[amendment]]\nefective = 2019-06-03", "needs effective"),
        ("[rule]\nmin_repeats = 4", "did you mean rules?"),
        ("min_repeats = 4", "belongs under [rules]"),
        ("[rules]\nmin_share = 10", "min_share: Input should be less than or equal to 1"),
        ("[rules]\nmin_repeats = true", "must be a number"),
        ("[rules]\nmin_repeats = 2.5", "min_repeats"),
        ("[rules]\ntimer_seconds = -1", "timer_seconds"),
        ("[rules]\ntimer_seconds = nan", "timer_seconds"),
        ("[rules]\nall_orders_from = 20181116", "must be a date"),
        ("[rules]\ntask_seconds = { prize = 3 }", "task_seconds.prize"),
        ("[rules\n", "line 1"),
        ("[input]\ntimezone = 'UTC'", "did you mean time_zone?"),
        ("[input]\ntime_zone = 'America/Chicgo'", "did you mean America/Chicago?"),
        ("[[layout]]\nfiles = '*'\ncolumns = { memberid = 'Badge' }", "did you mean member_id?"),
    ],
)
def test_a_faulty_config_is_explained_and_makes_no_home(site, config, message):
    assert message in site.run(config=config, status=2).err
    assert not site.home.exists()


def test_an_amendment_applies_from_its_date_fines_included(office):
    office.night(slow_days("2019-05-31", "2019-06-03"))
    assert office.table("fines", "fine") == [("500.00",), ("1000.00",)]
    first_version = office.rows("alerts")[0]["rulebook_version"]

    office.night(config="[[amendment]]\neffective = 2019-06-03\nfines = { C-2 = [600, 1250.50] }")
    assert office.table("fines", "fine") == [("500.00",), ("1250.50",)]
    assert [version == first_version for (version,) in office.table("alerts", "rulebook_version")] == [True, False]

    office.night(config="[[amendment]]\neffective = 2019-06-03\ngrace_seconds = 9")
    assert office.alerts("slow_submission") == [("2019-05-31", "A", 3)]
    office("audit")


def test_a_rulebook_stays_in_force_until_another_is_given(site):
    site("init")
    site.run(slow_days("2019-05-31"), config="[rules]\nmin_repeats = 4")
    assert "Nothing new" in site.run().out
    assert site.rows("alerts") == []
    assert "min_repeats = 4" in site("rules").out

    (site.home / "floorwatch.toml").write_text("[rules]\nmin_repeats = 2")
    site.run()
    assert len(site.rows("alerts")) == 1


def test_rules_prints_the_parameters_of_a_date_with_their_origin(site):
    config = site.config("[[amendment]]\neffective = 2019-06-03\ngrace_seconds = 5\nentry_seconds = { 1 = 6 }")
    before, after = (site("rules", "--config", config, "--date", day).out for day in ("2019-06-02", "2019-06-03"))
    assert re.search(r"grace_seconds = 8 +# ours", before)
    assert re.search(r"timer_seconds = 30 +# filing; Rule 1069", before)
    assert tomllib.loads(after)["grace_seconds"] == 5
    assert tomllib.loads(after)["entry_seconds"] == {"1": 6, "2": 14, "5": 27, "10": 51, "15": 69}


def test_the_july_2017_proposal_halves_the_timer(models):
    proposal = (ROOT / "data" / "rulebooks" / "july-2017-proposal.toml").read_text(encoding="utf-8")
    assert models.under(proposal).load(slow_days("2019-05-31")).flagged("stale_snapshot") == {"S1", "S2", "S3"}


def test_every_line_of_the_starter_config_works_when_uncommented(site):
    floorwatch("init", "--home", site.home)
    text = (site.home / "floorwatch.toml").read_text()
    assert "exists already" in site("init", status=2).err
    uncommented = site.config(re.sub(r"^# (\[|\w+ = )", r"\1", text, flags=re.MULTILINE))
    assert set(tomllib.loads(uncommented.read_text())["rules"]) == set(Rules.model_fields) == set(parameters())
    assert site("rules", "--config", uncommented, "--date", "2019-01-01").out.startswith(
        f"# Rulebook {Rules.defaults().version}"
    )
