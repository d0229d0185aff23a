"""Where each page lives, relative to the reports folder."""

from datetime import date
from urllib.parse import quote

from markupsafe import Markup

from pipeline.words import file_name

_NAMED = 3


def address_of(reports_address: str, page: str) -> str:
    """A page under a folder's path or its address. In an address, a # or a space is a part of the folder's name."""
    folder, (name, _, anchor) = reports_address.rstrip("/\\"), page.partition("#")
    if "://" not in folder:
        return f"{folder}/{name}"
    return quote(f"{folder}/{name}", safe="/:%@[]$") + f"#{anchor}" * bool(anchor)


def case_page(case_id: str) -> str:
    return f"cases/{file_name(case_id)}.html"


def order_anchor(day: date, order_id: str) -> str:
    return f"order-{day}-{file_name(order_id)}"


def day_page(day: date) -> str:
    return f"days/{day}.html"


def month_page(first_day: date) -> str:
    return f"snapshots/{first_day:%Y-%m}.html"


def member_page(member_id: str) -> str:
    return f"members/{file_name(member_id)}.html"


def card_page(member_id: str, first_day: date) -> str:
    return f"cards/{first_day:%Y-%m}-{file_name(member_id)}.html"


def first_few(addresses: list[tuple[str, str]]) -> Markup:
    """For a table's cell: a link for each of the first names, one a line, and how many more there are."""
    named = [Markup('<a href="{}">{}</a>').format(address, name) for name, address in addresses[:_NAMED]]
    return Markup("<br>").join(named + [f"and {len(addresses) - _NAMED:,} more"] * (len(addresses) > _NAMED))
