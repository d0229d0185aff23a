"""The evidence beside the cases, for the case page, the member's page and the front page."""

from pipeline.models.graph import Graph
from pipeline.render.pages import patterns, watch_charts, watchlist
from pipeline.render.view import View, grouped
from pipeline.store.database import Row

_DROPS_SHOWN, _DROPS_IN_EVIDENCE = 25, 500
_NEW_LISTINGS_SHOWN = 10


def of_cases(view: View, case_ids: list[str], stands_alone: bool) -> dict[str, Row]:
    """What parts/strength.html shows of each case, by its id."""
    most = _DROPS_IN_EVIDENCE if stands_alone else _DROPS_SHOWN
    with view.graph.given(case_ids=case_ids) as wanted:
        with wanted.given(shown_evidence=wanted.as_input("case_evidence"), draws_first=True) as shown:
            findings = _findings(shown)
        drops = grouped(wanted.rows("case_drops", most=most), "case_id")
        strengths = wanted.rows("strengths", "where case_id in (select unnest($case_ids))")
    return {
        row["case_id"]: row | {"findings": findings.get(row["case_id"], []), "drops": drops.get(row["case_id"], [])}
        for row in strengths
    }


def of_members(view: View, member_ids: list[str]) -> dict[object, Row]:
    """What member.html shows of each member's evidence, by their id."""
    with view.graph.given(
        shown_evidence=view.graph.as_input("member_evidence"), ids=member_ids, draws_first=False
    ) as shown:
        findings = _findings(shown)
        drops = grouped(shown.rows("member_drops", most=_DROPS_SHOWN), "member_id")
    return {
        member_id: {
            "findings": own,
            "has_peers": any(finding["has_peers"] for finding in own),
            "drops": drops.get(member_id, []),
        }
        for member_id, own in findings.items()
    }


def for_front_page(view: View, since_run: int) -> Row:
    """The context of parts/newly_listed.html."""
    listings = watchlist.listings(view)
    new = [listing for listing in listings if listing["run"] >= since_run and listing["is_current"]]
    (state,) = view.graph.rows("watch_state")
    return {
        "new": new[:_NEW_LISTINGS_SHOWN],
        "more": len(new[_NEW_LISTINGS_SHOWN:]),
        "members_listed": len({listing["member_id"] for listing in listings if listing["is_current"]}),
        "is_thin": state["has_peers"] is False,
        "thin_month": next(iter(watchlist.thin_months(view)), None),
    }


def _findings(shown: Graph) -> dict[object, list[Row]]:
    """The graph's `shown_evidence` in words and charts, by what it is shown for."""
    findings = shown.rows("shown_findings", "order by shown_for, place")
    for finding in findings:
        finding |= patterns.described(finding)
    if drawn := [finding for finding in findings if finding["is_drawn"]]:
        histories = {(row["member_id"], row["pattern"]): row for row in shown.rows("evidence_histories")}
        peers = shown.rows("peer_rates", least_trials=watch_charts.LEAST_TRIALS)
        rates = {(row["trade_date"], row["pattern"]): row["rates"] for row in peers}
        for finding in drawn:
            history = histories[finding["member_id"], finding["pattern"]]
            finding["history"] = watch_charts.history_chart(finding, history["dates"], history["levels"])
            finding["peers"] = watch_charts.peer_chart(
                finding, rates.get((finding["trade_date"], finding["pattern"]), [])
            )
    return grouped(findings, "shown_for")
