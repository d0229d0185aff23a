"""What waits for whom, and which case comes next."""

from pipeline.desk.accounts import Account
from pipeline.render import links
from pipeline.render.view import View
from pipeline.store.database import Row

_CASES_AHEAD = 5


def waiting_cases(view: View) -> list[Row]:
    return view.graph.rows("waiting_cases", latest=view.latest_date)


def is_mine(case: Row, account: Account) -> bool:
    return str(case["assignee"] or "").casefold() == account.name.casefold()


def is_ready_to_decide(case: Row) -> bool:
    """Whether the case waits neither for the member nor for a second person."""
    return case["stage"] not in ("proposed", "asked") or (case["stage"] == "asked" and bool(case["is_overdue"]))


def cases_after(view: View, account: Account, case_id: str) -> list[str]:
    """The cases that follow in this person's queue, so that one which was passed over does not come straight back."""
    case_ids = _to_decide(view, account)
    place = case_ids.index(case_id) if case_id in case_ids else -1
    return (case_ids[place + 1 :] + case_ids[: max(place, 0)])[:_CASES_AHEAD]


def next_page(view: View, account: Account, following: list[str]) -> str:
    """The page of the first of `following` that still waits: a colleague may have decided some in the meantime."""
    waiting = _to_decide(view, account)
    case_ids = [case_id for case_id in following if case_id in waiting] or waiting
    return f"/{links.case_page(case_ids[0])}" if case_ids else "/desk/queue"


def last_seq(view: View) -> int:
    return int(view.graph.column("journal", "coalesce(max(seq), 0)")[0])


def _to_decide(view: View, account: Account) -> list[str]:
    ready = [case for case in waiting_cases(view) if is_ready_to_decide(case)]
    mine = [case["case_id"] for case in ready if is_mine(case, account)]
    return mine + [case["case_id"] for case in ready if not case["assignee"]]
