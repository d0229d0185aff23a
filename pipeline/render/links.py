"""Where each page lives, relative to the reports folder."""

from datetime import date
from urllib.parse import quote

from pipeline.render.words import file_name


def address_of(reports_address: str, page: str) -> str:
    if "://" not in reports_address:
        return f"{reports_address.rstrip('/')}/{page.partition('#')[0]}"
    return f"{reports_address.rstrip('/')}/{quote(page, safe='/#')}"


def case_page(case_id: str) -> str:
    return f"cases/{file_name(case_id)}.html"


def day_page(day: date) -> str:
    return f"days/{day}.html"


def month_page(first_day: date) -> str:
    return f"snapshots/{first_day:%Y-%m}.html"


def member_page(member_id: str) -> str:
    return f"members/{file_name(member_id)}.html"


def card_page(member_id: str, first_day: date) -> str:
    return f"cards/{first_day:%Y-%m}-{file_name(member_id)}.html"
