"""Times as databases and programs write them. Each form here is 10:00:55.5 in New York, or that to the second."""

import pytest
from support.reading import layout_of, read, values
from support.trail import Trail

from pipeline.errors import UsageError

pytestmark = pytest.mark.no_reports

INSTANT_NS = 1546873255_500000000
TO_THE_FRACTION = [
    "2019.01.07D10:00:55.500000000",
    "2019-01-07D10:00:55.500000000",
    "07-JAN-19 10.00.55.500000 AM",
    "07-JAN-19 09.00.55.500000000 AM -06:00",
    "07-JAN-19 09.00.55.500000 AM US/CENTRAL",
    "07-JAN-2019 03.00.55,5 PM UTC",
    "2019-01-07 10:00:55.5000000 -05:00",
    "Jan  7 2019 10:00:55:500AM",
    "07 Jan 2019 10:00:55:500",
    "2019-01-07 10:00:55.5-05",
    "2019-01-07 20:30:55.5+0530",
    "Mon Jan 07 10:00:55.5 2019 EST",
    "2019-01-07-10.00.55.500000000000",
    "2019-01-07T10:00:55.500-05:00[America/New_York]",
    "2019-01-07T15:00:55.500Z[UTC]",
    "2019-01-07 10:00:55.5 -0500 EST",
    "07JAN2019:10:00:55.500",
    "2019-01-07 10:00:55.5 ET",
    "2019-01-07 07:00:55.5 PST",
]
TO_THE_SECOND = [
    "Mon Jan 07 10:00:55 EST 2019",
    "Mon Jan  7 10:00:55 2019",
    "Mon Jan 07 09:00:55 GMT-06:00 2019",
    "Jan 7, 2019, 10:00:55\u202fAM",
    "Mon Jan 07 2019 10:00:55 GMT-0500 (Eastern Standard Time)",
    "Mon, 07 Jan 2019 15:00:55 GMT",
    "Monday, January 7, 2019 10:00:55 AM",
]


def reported_at(times):
    trail = Trail("2019-01-07")
    for number, time in enumerate(times):
        trail.execution(f"E{number}", "O", reported_at=time)
    return trail


def read_times(times, settings=""):
    """The instants that are read, and the reasons for the rest."""
    delivery = read(reported_at(times).csv("executions"), f"[input]\n{settings}")
    return values(delivery.rows, "reported_at"), values(delivery.rejects, "reason")


def test_default_forms_need_no_setting():
    expected = [INSTANT_NS] * len(TO_THE_FRACTION) + [INSTANT_NS - 500_000_000] * len(TO_THE_SECOND)
    assert read_times(TO_THE_FRACTION + TO_THE_SECOND) == (expected, [])


def test_an_abbreviation_settles_the_repeated_hour():
    (first, second), _ = read_times(["2019-11-03 01:30:01 EDT", "2019-11-03 01:30:01 EST"])
    assert second - first == 3600 * 10**9


def test_an_ambiguous_abbreviation_is_read_only_in_a_zone_that_uses_it():
    times = ["2019-01-07 09:00:55.5 CST", "2019-01-07 20:30:55.5 IST", "2019-07-08 10:00:55 EST"]
    instants, reasons = read_times(times)
    assert (instants, ["ambiguous" in reason for reason in reasons]) == ([], [True] * 3)
    instants, reasons = read_times(times, "time_zone = 'America/Chicago'")
    assert (instants, len(reasons)) == ([INSTANT_NS], 2)


@pytest.mark.parametrize(
    ("time_format", "time"),
    [
        ("%d/%m/%Y %H:%M:%S.%f", "07/01/2019 10:00:55.5"),
        ("%Y%m%d%H%M%S%f", "20190107100055500"),
        ("%I:%M:%S%.f %p %Z, %b %d '%y", "07:00:55.500 am PST, Jan 7 '19"),
        ("%Y%m%d-%T%.3f", "20190107-10:00:55.500"),  # not FIX's UTC, since the format has no zone
    ],
)
def test_a_time_format_reads_the_rest(time_format, time):
    assert read_times([time], f'time_format = "{time_format}"') == ([INSTANT_NS], [])


@pytest.mark.no_checks
def test_a_time_that_misses_its_format_is_not_guessed_at(site):
    site.run(reported_at(["07/01/19 10:00:55"]), config="[input]\ntime_format = '%d/%m/%Y %T'", status=3)
    assert site.sql("from executions") == []
    assert "time_format" in site.rows("rejects")[0]["reason"]


@pytest.mark.parametrize("time_format", ["%F %H:%M", "%F %I:%M:%S", "%F %T %Q", "DD-MON-YY", "%F %T %d"])
def test_an_unusable_time_format_is_a_usage_error(time_format):
    with pytest.raises(UsageError, match="time_format"):
        layout_of(f"[input]\ntime_format = '{time_format}'")
