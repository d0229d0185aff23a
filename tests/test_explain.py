import pytest
from support.office import Office
from support.trail import DAY, NANO, PUT, Trail


@pytest.fixture(scope="module")
def explained(tmp_path_factory):
    site = Office(tmp_path_factory.mktemp("explain"))
    trail = Trail().trade("SLOW", 15 + NANO).drop("DOOMED", agreed_price="1.11")
    trail.direct("SPREAD", [{"price": "1.00", "away_bid": "1.01"}, {"symbol": PUT, "side": "sell"}])
    site.night(trail.order("O1").execution("THROUGH", "O1", away_ask="1.04"))
    return lambda record_id, **options: site("explain", DAY, record_id, **options).text


@pytest.mark.parametrize(
    ("record_id", "phrases"),
    [
        (
            "SLOW",
            [
                "Took 15.000000001 s, allowed 15 s, 1 leg.",
                "hold 1 instance not already listed, and an alert needs 3",
                "snapshots.csv, line 2",
            ],
        ),
        ("DOOMED", ["It was doomed", "does not count as abandoned", "outside the Phlx market"]),
        ("SPREAD", ["excepted as a Complex Trade", "it has spread priority", "280 call at 1.00", "270 put at 1.05"]),
        ("THROUGH", ["FLAGGED     Trade-through", "not a Complex Trade", "a control opens no case"]),
        ("O1", ["clear       Incomplete order"]),
    ],
)
def test_explain_says_why(explained, record_id, phrases):
    text = explained(record_id)
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_an_unknown_id_gets_a_suggestion(explained):
    assert "did you mean SLOW?" in explained("SLOWW", status=2)
