"""The evidence beside the cases, for the case page, the member's page and the front page."""

from datetime import timedelta

from pipeline.judge.calibration import flagged_share
from pipeline.render.pages import patterns, watch_charts, watchlist
from pipeline.render.view import View, grouped
from pipeline.store.database import Row

_DROPS_SHOWN, _DROPS_IN_EVIDENCE = 25, 500
_NEW_LISTINGS_SHOWN = 10
_ADVICE_REACH = timedelta(183)
_LEAST_FLAGGED_MEMBERS = 5  # fewer may all be true offenders


def of_cases(view: View, cases: list[Row], for_member: bool) -> dict[str, Row]:
    """By case id, for parts/strength.html. The cases are also in the table `wanted_cases`."""
    db = view.db
    db.run("pages/watchlist/case_evidence")
    findings = _findings(view, draws_first=True)
    most = _DROPS_IN_EVIDENCE if for_member else _DROPS_SHOWN
    drops = grouped(db.query("pages/watchlist/case_drops", most=most), "case_id")
    return {
        row["case_id"]: row | {"findings": findings.get(row["case_id"], []), "drops": drops.get(row["case_id"], [])}
        for row in db.rows("from strengths semi join wanted_cases using (case_id)")
    }


def of_members(view: View, member_ids: list[str]) -> dict[object, Row]:
    """By member id, for member.html."""
    view.db.run("pages/watchlist/member_evidence", ids=member_ids)
    findings = _findings(view, draws_first=False)
    drops = grouped(view.db.query("pages/watchlist/member_drops", most=_DROPS_SHOWN), "member_id")
    return {
        member_id: {
            "findings": own,
            "has_peers": any(finding["has_peers"] for finding in own),
            "drops": drops.get(member_id, []),
        }
        for member_id, own in findings.items()
    }


def for_front_page(view: View, since_run: int) -> Row:
    """For parts/newly_listed.html."""
    listings = watchlist.listings(view)
    new = [listing for listing in listings if listing["run"] >= since_run]
    (state,) = view.db.query("pages/watchlist/state")
    return {
        "new": new[:_NEW_LISTINGS_SHOWN],
        "more": len(new[_NEW_LISTINGS_SHOWN:]),
        "members_listed": len({listing["member_id"] for listing in listings if listing["is_standing"]}),
        "is_thin": state["has_peers"] is False,
        "thin_month": next(iter(watchlist.thin_months(view)), None),
        "overflagged": _overflagged(view),
    }


def _findings(view: View, draws_first: bool) -> dict[object, list[Row]]:
    """The rows of the table `shown_evidence` in words and charts, by what they are shown for."""
    db = view.db
    db.run("pages/watchlist/findings", draws_first=draws_first)
    findings = db.rows("from shown_findings order by shown_for, place")
    for finding in findings:
        finding |= patterns.described(finding)
    if drawn := [finding for finding in findings if finding["is_drawn"]]:
        db.run("watch/patterns")
        histories = {(row["member_id"], row["pattern"]): row for row in db.query("pages/watchlist/histories")}
        peers = db.query("pages/watchlist/peers", least_trials=watch_charts.LEAST_TRIALS)
        rates = {(row["trade_date"], row["pattern"]): row["rates"] for row in peers}
        for finding in drawn:
            history = histories[finding["member_id"], finding["pattern"]]
            finding["history"] = watch_charts.history_chart(finding, history["dates"], history["levels"])
            finding["peers"] = watch_charts.peer_chart(
                finding, rates.get((finding["trade_date"], finding["pattern"]), [])
            )
    return grouped(findings, "shown_for")


def _overflagged(view: View) -> Row | None:
    """The last half year's figures, if the thresholds flag much of the floor."""
    first_day = (view.latest_date - _ADVICE_REACH).replace(day=1)
    found = flagged_share(view.db, first_day)
    most = view.rulebook.on(view.latest_date).calibrate_above_share * found["ordinary_months"]
    return found if found["flagged_months"] > most and found["flagged_members"] >= _LEAST_FLAGGED_MEMBERS else None
