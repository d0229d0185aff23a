"""Finds whole numbers, each within its own range, whose weighted sum is exactly a target."""

from dataclasses import dataclass
from math import gcd

MOST_SUMS = 2**29  # one bit each
_SEARCH_WIDTHS = (2, 16, 128, None)


class TooManySumsError(Exception):
    """The search would not fit in memory, so there is no answer either way."""


@dataclass(frozen=True)
class Term:
    weight: int  # not zero
    low: int
    high: int | None


def solve(terms: list[Term], target: int) -> list[int] | None:
    """A value for each term, or None, which proves there is no solution. Prefers similar positions in the ranges."""
    unit = gcd(*(term.weight for term in terms))
    if target % unit:
        return None
    weights, target = [term.weight // unit for term in terms], target // unit
    highs = _bounded(terms, weights, target)
    # Count each term up from the end that gives the least sum, so that every step adds.
    origins = [term.low if weight > 0 else high for term, weight, high in zip(terms, weights, highs, strict=True)]
    rest = target - sum(weight * origin for weight, origin in zip(weights, origins, strict=True))
    steps = _steps(
        [abs(weight) for weight in weights], [high - term.low for term, high in zip(terms, highs, strict=True)], rest
    )
    if steps is None:
        return None
    return [
        origin + (step if weight > 0 else -step) for origin, step, weight in zip(origins, steps, weights, strict=True)
    ]


def _bounded(terms: list[Term], weights: list[int], target: int) -> list[int]:
    """An upper end for each open range, high enough to include a solution if there is one.

    Two open terms of opposite sign can both be lowered by the other's weight without changing the sum. So some
    solution has all the open terms of one sign within the largest weight of their low ends, and that bounds the rest.
    """
    largest = max(map(abs, weights))
    is_two_sided = len({weight > 0 for term, weight in zip(terms, weights, strict=True) if term.high is None}) == 2
    tops = [term.low + largest * is_two_sided if term.high is None else term.high for term in terms]
    reach = abs(target) + sum(abs(weight) * top for weight, top in zip(weights, tops, strict=True))
    return [
        max(term.low, reach // abs(weight)) if term.high is None else term.high
        for term, weight in zip(terms, weights, strict=True)
    ]


def _steps(weights: list[int], spans: list[int], target: int) -> list[int] | None:
    total = sum(weight * span for weight, span in zip(weights, spans, strict=True))
    if not 0 <= target <= total:
        return None
    centres = [span * target // max(total, 1) for span in spans]
    # Search ever wider around the centres. Most targets are met close by; proving failure takes the whole range.
    for width in _SEARCH_WIDTHS:
        lows = [0 if width is None else max(0, centre - width) for centre in centres]
        highs = [
            span if width is None else min(span, centre + width + 1)
            for centre, span in zip(centres, spans, strict=True)
        ]
        if found := _search(weights, lows, highs, centres, target):
            return found
        if not any(lows) and highs == spans:
            break
    return None


def _search(weights: list[int], lows: list[int], highs: list[int], centres: list[int], target: int) -> list[int] | None:
    rest = target - sum(weight * low for weight, low in zip(weights, lows, strict=True))
    if rest > MOST_SUMS:
        raise TooManySumsError
    # Bit n of `sums` says that the terms so far can add up to n. The widest terms go last, so most steps are small.
    order = sorted(range(len(weights)), key=lambda place: weights[place] * (highs[place] - lows[place]))
    sums, mask, sums_before = 1, (1 << rest + 1) - 1, {}
    for place in order:
        sums_before[place] = sums
        left, stride = min(highs[place] - lows[place], rest // weights[place]), 1
        while left:
            stride = min(stride, left)
            sums = (sums | sums << stride * weights[place]) & mask
            left, stride = left - stride, stride * 2
    if not sums >> rest:
        return None
    steps = list(lows)
    for place in reversed(order):
        weight = weights[place]
        bits = sums_before[place].to_bytes(sums_before[place].bit_length() // 8 + 1, "little")
        fewest = max(0, -((len(bits) * 8 - 1 - rest) // weight))
        counts = range(fewest, min(highs[place] - lows[place], rest // weight) + 1)
        possible = (
            count for count in counts if bits[(rest - count * weight) >> 3] >> ((rest - count * weight) & 7) & 1
        )
        count = min(possible, key=lambda count: abs(lows[place] + count - centres[place]))
        steps[place] += count
        rest -= count * weight
    return steps
