"""Why one record was or was not flagged, in plain words."""

from datetime import date

from pipeline import words
from pipeline.errors import UsageError, did_you_mean
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import environment, finding, parse_json, worded
from pipeline.publish.pages.orders import stories
from pipeline.publish.view import View
from pipeline.release import installed_release
from pipeline.rules.checks import Check, all_checks, check_named
from pipeline.rules.graph import Graph
from pipeline.store.database import Row

_RESULTS = ("FLAGGED", "not tested", "clear")


def explain(view: View, day: date, record_id: str) -> str:
    """Runs the checks again on the record's date, so that even those which found nothing can show their figures."""
    records = view.graph.rows("records_of_day", day=day)
    named = [record for record in records if record["record_id"] == record_id]
    if not named:
        known = [record["record_id"] for record in records[:5000]]
        hint = did_you_mean(record_id, known) if known else ": that date has no data"
        raise UsageError(f"there is no Snapshot, execution or order {record_id} on {day}{hint}")
    with view.graph.given(dates=[day], with_all_figures=True) as graph:
        told = [_explained(View(graph, view.settings), day, record) for record in named]
    return "\n".join([*told, *Caveats.of(view).within((day, day)).warnings])


def _explained(view: View, day: date, record: Row) -> str:
    graph, key = view.graph, record["record_key"]
    judged_by = next(iter(graph.column("days", "release", "where trade_date = $day", day=day)), None)
    found = graph.rows("check_outcomes", "where record_key = $key order by check_id", key=key)
    outcomes = [_outcome(view, all_checks()[outcome["check_id"]], outcome) for outcome in found]
    if judged_by != installed_release():
        outcomes = _as_stored(view, record, day, outcomes)
    with graph.given(wanted_keys=[key]) as wanted:
        ((story, *_),) = stories(wanted, [[key]], [None])
    attempt = next((attempt for attempt in story.attempts if key in attempt.keys), None)
    shapes = {trade["record_key"]: _shape(graph, trade) for trade in attempt.executions} if attempt else {}
    context = {"story": story, "attempt": attempt, "shapes": shapes, "record": record, "trade_date": day}
    context["other_release"] = judged_by if judged_by != installed_release() else None
    trade = {"member_id": record["member_id"], "dated_ids": [f"{day}/{record['record_id']}"]}
    cases = graph.rows("cases_naming_record", "where status <> 'withdrawn' order by all", **trade)
    ranked = sorted(outcomes, key=lambda outcome: _RESULTS.index(outcome["result"]))
    return environment().get_template("explain.txt").render(record | context, outcomes=ranked, cases=cases)


def _outcome(view: View, check: Check, outcome: Row) -> Row:
    outcome |= {"figures": parse_json(outcome["figures"]), "alert": ""}
    if view.rulebook.on(outcome["trade_date"]).checks.get(check.id) == "off":
        return outcome | {"is_instance": False, "result": _RESULTS[1], "detail": "turned off in the rulebook"}
    if outcome["is_instance"]:
        return outcome | {"result": _RESULTS[0], "detail": finding(outcome), "alert": _alert(view, check, outcome)}
    if outcome["skipped_because"]:
        return outcome | {"result": _RESULTS[1], "detail": outcome["skipped_because"]}
    return outcome | {"result": _RESULTS[2], "detail": worded(check.clear, outcome["figures"])}


def _as_stored(view: View, record: Row, day: date, today: list[Row]) -> list[Row]:
    """What the release that judged the date found. Where today's rules differ, that is said beside it."""
    of_record = "where trade_date = $day and record_key = $key order by check_id"
    outcomes: dict[str, Row] = {}
    for instance in view.graph.rows("instances", of_record, day=day, key=record["record_key"]):
        instance["figures"] = parse_json(instance["figures"])
        alert = _alert(view, check_named(instance["check_id"]), instance)
        outcomes[instance["check_id"]] = instance | {"result": _RESULTS[0], "detail": finding(instance), "alert": alert}
    for outcome in today:
        if outcome["check_id"] not in outcomes:
            if outcome["is_instance"]:
                detail = f"not flagged then. The installed rules would say: {outcome['detail']}"
                outcome |= {"result": _RESULTS[2], "detail": detail, "alert": ""}
            outcomes[outcome["check_id"]] = outcome
    return list(outcomes.values())


def _alert(view: View, check: Check, instance: Row) -> str:
    about = {name: instance[name] for name in ("check_id", "member_id", "record_id")}
    (found,) = view.graph.rows("instance_alert", day=instance["trade_date"], **about)
    if found["alert_date"]:
        case = f", case {found['case_id']}" if found["case_id"] else "; a control opens no case"
        if found["is_waiting"]:
            case = ", which is waiting: floorwatch export holds says for what"
        elif check.kind == "conduct" and not found["case_id"]:
            case = "; under the rulebook this check opens no case"
        return f"Listed in the alert of {words.day(found['alert_date'])}{case}."
    return _why_unlisted(check, found) if found["window_days"] else "No alert lists it."


def _why_unlisted(check: Check, window: Row) -> str:
    days = f"The {words.counted(window['window_days'], 'day')} to {words.day(window['trade_date'])}"
    told = (
        f"{days} hold {words.counted(window['unlisted'], 'instance')} not already listed, "
        f"and an alert needs {window['repeats_needed']}"
    )
    least = words.percent(window["share_needed"])
    if check.share_of:
        noun = "submitted Snapshot" if check.share_of == "submitted" else "Snapshot"
        share = words.share_of(window["window_instances"], window["window_snapshots"])
        whole = words.counted(window["window_snapshots"], noun)
        told += f"; instances are {share} of the member's {whole}, and an alert needs {least}"
    if window["is_enough"] and window["is_of_another_release"]:
        return (
            f"No alert lists it. Another release judged {words.day(window['trade_date'])} by its own rules; "
            "floorwatch rejudge --dry-run shows what the installed ones would change."
        )
    if not window["is_ordinary"]:
        return f"No alert lists it. {told}."
    return (
        f"No alert lists it, because the member's record is ordinary on this floor. {told}. But the rest of the "
        f"floor's recent rate, {words.percent(window['floor_rate'])}, is below that share, so an alert also needs "
        "strong evidence on the watchlist (compare_with_floor). The member's record could still be bad luck. A later "
        "alert can list this instance."
    )


def _shape(graph: Graph, execution: Row) -> list[str]:
    """The exceptions that the trade as a whole has or lacks."""
    (trade,) = graph.rows("verified_trade", key=execution["record_key"])
    if trade["verdict"] == "unverified":
        return [f"{words.sentence(trade['unverified_because'])}."]
    notes = []
    if trade["is_two_spreads"]:
        each = "each is" if trade["is_conforming"] else "they are not both"
        notes.append(f"The legs are two spreads, and {each} conforming.")
    if trade["has_leg_through"]:
        verb = "excepted as" if trade["is_complex_trade"] else "not"
        notes.append(f"A leg is through the away market, and it is {verb} a Complex Trade.")
        if trade["shares"] and not (trade["is_complex_trade"] or trade["has_stock_opposite"]):
            notes.append("Its stock is on the same side of the market as its options.")
    if trade["has_leg_outside"]:
        notes.append("A leg is outside the Phlx market, which no priority allows.")
    elif not trade["has_priority_on_each_leg"]:
        notes.append(f"A leg is at the Phlx bid or ask without size priority, {_spread_priority(trade)}.")
    return notes


def _spread_priority(trade: Row) -> str:
    if not trade["may_have_spread_priority"]:
        return "and it is not a conforming spread of few enough legs"
    if trade["lacks_priority"]:
        return "and a spread has no leg inside" if trade["is_two_spreads"] else "and no leg is inside"
    inside = "one of each spread is" if trade["is_two_spreads"] else "one is"
    return f"but it has spread priority: the legs conform and {inside} inside"
