"""Coordinates for the charts of the watchlist's evidence. parts/evidence.html draws them."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from pipeline.store.database import Row

LEAST_TRIALS = 10  # for a peer to be drawn

_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 424, 22, 102
_BARS = 25
_AXIS_ENDS = (0.05, 0.1, 0.2, 0.3, 0.5, 1.0)
_LEAST_HEIGHT = 1.5  # times the limit
_LEAST_SHOWN = timedelta(365)


@dataclass(frozen=True)
class PeerChart:
    peers: int
    peers_as_high: int
    tallest: int
    bars: str
    own_x: float
    ticks: list[tuple[float, str]]


@dataclass(frozen=True)
class HistoryChart:
    path: str
    limit_y: float
    listed_x: float | None
    first_date: date


def peer_chart(finding: Row, rates: list[float]) -> PeerChart | None:
    """A histogram, which names nobody and stays small on a large floor. `rates` are in order, the member's too."""
    own_rate = finding["own_events"] / finding["own_trials"]
    own_place = bisect_left(rates, own_rate)
    peers = rates[:own_place] + rates[own_place + (finding["own_trials"] >= LEAST_TRIALS) :]
    if not peers:
        return None
    end = next(end for end in _AXIS_ENDS if end >= max(own_rate, peers[-1]))
    counts = _bar_counts(peers, end)
    width, tallest = (_RIGHT - _LEFT) / _BARS, max(counts.values())
    bars = "".join(
        f"M{_LEFT + place * width + 1:.1f} {_BOTTOM}v-{max(2, (_BOTTOM - _TOP) * count / tallest):.0f}"
        f"h{width - 2:.1f}V{_BOTTOM}z"
        for place, count in counts.items()
    )
    ticks = [(_across(fifth / 5), f"{end * fifth / 5:.0%}") for fifth in range(6)]
    return PeerChart(len(peers), len(peers) - own_place, tallest, bars, _across(own_rate / end), ticks)


def _bar_counts(rates: list[float], end: float) -> dict[int, int]:
    """The peers in each bar, by bisection: counting each for every member's chart would be quadratic."""
    starts = [bisect_left(rates, place, key=lambda rate: int(rate / end * _BARS)) for place in range(_BARS)]
    return {place: stop - start for place, (start, stop) in enumerate(pairwise([*starts, len(rates)])) if stop > start}


def history_chart(finding: Row, dates: list[date], levels: list[float]) -> HistoryChart:
    """The last year, or back to the start of the stretch or the last listing. `levels` are multiples of the limit."""
    last, listed_on = finding["trade_date"], finding["last_listed_on"]
    wanted = min(filter(None, [last - _LEAST_SHOWN, finding["stretch_from"], listed_on]))
    start, stop = bisect_left(dates, wanted), bisect_right(dates, last)
    first, highest = dates[start], max(_LEAST_HEIGHT, *levels[max(start - 1, 0) : stop])

    def x(day: date) -> float:
        return _across((day - first) / (last - first) if last > first else 1)

    def y(level: float) -> int:
        return round(_BOTTOM - (_BOTTOM - _TOP) * level / highest)

    height = y(levels[start - 1] if start else 0)
    steps = [f"M{_LEFT} {height}"]
    for day, level in zip(dates[start:stop], levels[start:stop], strict=True):
        if y(level) != height:
            height = y(level)
            steps.append(f"H{x(day):.0f}V{height}")
    return HistoryChart("".join(steps) + f"H{_RIGHT}", y(1), x(listed_on) if listed_on else None, first)


def _across(share: float) -> float:
    return round(_LEFT + (_RIGHT - _LEFT) * share, 1)
