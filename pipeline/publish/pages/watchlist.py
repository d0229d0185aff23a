"""The watchlist's page, and the strength of its evidence as other pages show it."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from pipeline.publish import links, reviews, tables
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page
from pipeline.publish.reviews import described
from pipeline.publish.tables import MEMBER, Column, Table
from pipeline.publish.view import View
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

LEAST_TRIALS = 10  # for a peer to be drawn

_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 424, 22, 102
_BARS = 25
_AXIS_ENDS = (0.05, 0.1, 0.2, 0.3, 0.5, 1.0)
_LEAST_HEIGHT = 1.5  # times the limit
_LEAST_SHOWN = timedelta(365)

_LISTING = [
    tables.dated("Listed on", "listed_on"),
    MEMBER,
    Column("Pattern", "title", link=lambda listing: f"{links.member_page(listing['member_id'])}#evidence"),
    Column("What the records show", "statement"),
    Column("Counted over", "period"),
    reviews.STATE,
]
_CURRENT = [
    Column("Evidence, times the limit", lambda row: round(row["evidence"] / row["evidence_limit"], 1), style="number"),
    tables.count("Open cases", "open_cases"),
]

_DROPS_SHOWN, _DROPS_IN_EVIDENCE = 25, 500


@dataclass(frozen=True)
class PeerChart:
    peers: int
    peers_as_high: int
    tallest: int
    bars: str
    own_x: float
    ticks: list[tuple[float, str]]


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


def history_chart(finding: Row, dates: list[date], levels: list[float]) -> Row:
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
    path = "".join(steps) + f"H{_RIGHT}"
    return {"path": path, "limit_y": y(1), "listed_x": listed_on and x(listed_on), "first_date": first}


def _across(share: float) -> float:
    return round(_LEFT + (_RIGHT - _LEFT) * share, 1)


def watchlist_entries(view: View) -> list[Row]:
    listings = view.shared_rows("listings", "order by listed_on desc, member_id, pattern")
    return [listing | described(listing) for listing in listings]


def thin_months(view: View) -> list[date]:
    """The months that have a page which lists every Snapshot, the latest first."""
    return [month["first_day"] for month in view.shared_rows("thin_months")]


def watchlist_page(view: View) -> Page:
    every = watchlist_entries(view)
    current = [listing for listing in every if listing["is_current"]]
    ended = [listing for listing in every if not listing["is_current"]]
    listed = [
        Table("standing", "On the list now, the latest first", [*_LISTING, *_CURRENT], current, "Nobody is listed."),
        Table("ended", "Listings that have ended, as they stood when made", _LISTING, ended, ""),
    ]
    (state,) = view.shared_rows("watch_state")
    rules = view.rulebook.on(view.latest_date)
    context = {"state": state, "months": thin_months(view), "rules": rules, "caveat": Caveats.of(view).text}
    return Page("watchlist.html", "watchlist.html", listed, context)


def evidence_of_cases(view: View, case_ids: list[str], stands_alone: bool) -> dict[str, Row]:
    """What parts/strength.html shows of each case, by its id."""
    strengths = view.graph.rows("strengths", "where case_id in (select unnest($ids::varchar[]))", ids=case_ids)
    if not strengths:
        return {}
    with view.graph.given(case_ids=case_ids) as wanted:
        with wanted.given(shown_evidence=wanted.as_input("case_evidence"), draws_first=True) as shown:
            findings = _findings(shown)
        drops = grouped(wanted.rows("case_drops", most=_DROPS_IN_EVIDENCE if stands_alone else _DROPS_SHOWN), "case_id")
    by_case = {row["case_id"]: row for row in strengths}
    return {own: by_case[own] | {"findings": findings.get(own, []), "drops": drops.get(own, [])} for own in by_case}


def evidence_of_members(view: View, member_ids: list[str]) -> dict[object, Row]:
    """What member.html shows of each member's evidence, by their id."""
    evidence = view.graph.as_input("member_evidence")
    with view.graph.given(shown_evidence=evidence, ids=member_ids, draws_first=False) as shown:
        findings = _findings(shown)
        is_anyone_listed = any(finding["listed_on"] for own in findings.values() for finding in own)
        drops = grouped(shown.rows("member_drops", most=_DROPS_SHOWN) if is_anyone_listed else [], "member_id")
    return {member_id: {"findings": own, "drops": drops.get(member_id, [])} for member_id, own in findings.items()}


def for_front_page(view: View, since_run: int) -> Row:
    """The context of parts/newly_listed.html."""
    current = [listing for listing in watchlist_entries(view) if listing["is_current"]]
    (state,) = view.shared_rows("watch_state")
    return {
        "new": [listing for listing in current if listing["run"] >= since_run],
        "members_listed": len({listing["member_id"] for listing in current}),
        "is_thin": state["has_peers"] is False,
        "thin_month": next(iter(thin_months(view)), None),
    }


def _findings(shown: Graph) -> dict[object, list[Row]]:
    """The graph's `shown_evidence` in words and charts, by what it is shown for."""
    findings = shown.rows("shown_findings", "order by shown_for, place")
    for finding in findings:
        finding |= described(finding)
    if drawn := [finding for finding in findings if finding["is_drawn"]]:
        histories = {(row["member_id"], row["pattern"]): row for row in shown.rows("evidence_histories")}
        peers = shown.rows("peer_rates", least_trials=LEAST_TRIALS)
        rates = {(row["trade_date"], row["pattern"]): row["rates"] for row in peers}
        for finding in drawn:
            history = histories[finding["member_id"], finding["pattern"]]
            finding["history"] = history_chart(finding, history["dates"], history["levels"])
            finding["peers"] = peer_chart(finding, rates.get((finding["trade_date"], finding["pattern"]), []))
    return grouped(findings, "shown_for")
