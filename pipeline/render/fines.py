"""The Advice C-2 fine-schedule report, as a page, a PDF and a workbook."""

import io
from dataclasses import dataclass
from datetime import date

from pipeline.render import drawings, tables, words
from pipeline.render.common_tables import ASSESSED, ENTRY, ENTRY_STATUS, PROJECTED
from pipeline.render.html import Files, page
from pipeline.render.pdf import pdf
from pipeline.render.tables import CASE, MEMBER, OCCURRENCE, Column, Table
from pipeline.render.view import View, grouped
from pipeline.render.workbooks import workbook
from pipeline.store.database import Row

TITLE = "Advice C-2 fine-schedule report"
MOST_OPEN_CASES_LISTED = 500  # a backlog beyond this would bury the fines that are due

_FIRM = Column("Firm", lambda row: row["firm"] or "Not on file")
_DATE = tables.dated("Date", "occurred_on")
_TOTALS = [
    tables.count("Confirmed", "confirmed"),
    tables.money("Assessed", "assessed"),
    tables.count("Referred", "referred"),
    tables.count("Open", "open"),
    tables.money("Projected", "projected"),
    tables.count("Projected referrals", "projected_referrals"),
]
_NEXT = [
    tables.count("Counting now", "counting"),
    tables.fine("The next would cost", "next_fine", "next_occurrence"),
]
_ADJUSTMENTS = [
    CASE,
    MEMBER,
    tables.fine("First assessed", "first_fine", "first_occurrence"),
    tables.money(
        "Now due",
        lambda row: (
            "Nothing"
            if row["occurrence"] is None
            else words.sanction(None)
            if row["fine"] is None
            else row["fine"]
        ),
    ),
    Column("Why", lambda row: why_adjusted(row)),
]


@dataclass(frozen=True)
class Period:
    first: date | None = None
    last: date | None = None
    member_id: str | None = None

    @property
    def file_stem(self) -> str:
        dates = [self.first or "start", "to", self.last or "latest"] if self.first or self.last else []
        return "-".join(
            map(str, ["fines", *dates, *([words.file_name(self.member_id)] if self.member_id else [])])
        )


def why_adjusted(adjustment: Row) -> str:
    if adjustment["occurrence"] is None:
        return f"The case is now {adjustment['status']}."
    moves = [
        f"{words.listed(entries)} {'now count' if is_added else 'no longer count'}{'s' * (len(entries) == 1)}"
        for entries, is_added in ((adjustment["now_counts"], True), (adjustment["no_longer_counts"], False))
        if entries
    ]
    was, now = (words.ordinal(adjustment[name]) for name in ("first_occurrence", "occurrence"))
    return (
        "The fine schedule was changed."
        if was == now
        else f"Now the {now} occurrence, not the {was}: {'; '.join(moves)}."
    )


def report(view: View, period: Period) -> Files:
    db, last = view.db, period.last or view.latest_date
    db.set("period", {"first": period.first or date.min, "last": last, "member_id": period.member_id or ""})
    db.run("pages/fine_period")
    (totals,) = db.rows("from period_totals where level = 'all'")
    lists_open = totals["open"] <= MOST_OPEN_CASES_LISTED
    query = "from period_entries where status <> 'open' or $lists_open order by member_id, advice, place"
    listed = _tables(view, db.rows(query, lists_open=lists_open), last)
    notes, warnings = _notes(view, last)
    if not lists_open:
        notes[0] += (
            f" With more than {MOST_OPEN_CASES_LISTED} open cases, they stand here only in the totals:"
            " the worklist has each one, and so does a report for a shorter period."
        )
    whose = f", member {period.member_id}" if period.member_id else ""
    subtitle = f"{words.day(period.first) if period.first else 'All records'} to {words.day(last)}{whose}"
    stem = period.file_stem
    context = {
        "title": TITLE,
        "subtitle": subtitle,
        "totals": totals,
        "notes": notes,
        "warnings": warnings,
        "stem": stem,
        "last": last,
    }

    buffer = io.BytesIO()
    with workbook(buffer) as book:
        for table in listed:
            book.add_table(words.sentence(table.name), table)
        book.add_notes("Notes", [TITLE, subtitle, *warnings, *notes, view.stamp])
    figures = [
        [
            "Assessed",
            f"{words.dollars(totals['assessed'])} in {words.counted(totals['confirmed'], 'confirmed case')}, {totals['referred']} referred to the Committee",
        ],
        [
            "Projected",
            f"{words.dollars(totals['projected'])} if {words.counted(totals['open'], 'open case')} were all confirmed, with {words.counted(totals['projected_referrals'], 'referral')}",
        ],
    ]
    document = {
        "title": TITLE,
        "subtitle": subtitle,
        "figures": figures,
        "warnings": warnings,
        "notes": notes,
        "stamp": view.stamp,
    }
    return page(f"{stem}.html", "fines.html", listed, **context) | {
        f"{stem}.xlsx": buffer.getvalue(),
        f"{stem}.pdf": pdf("fines", document | {"tables": [table.as_text() for table in listed]}),
    }


def _tables(view: View, entries: list[Row], last: date) -> list[Table]:
    db = view.db
    by_advice = grouped(entries, "advice")
    own = by_advice.pop("C-2", [])
    span = [day.toordinal() for entry in own for day in (entry["occurred_on"], entry["ages_out_on"])]
    days = drawings.Scale(min(span, default=0), max([*span, last.toordinal()]), 1, 199)
    timeline = Column(
        "While it counts", lambda entry: drawings.counting_period(entry, days, last), style="drawing"
    )
    ages_out = tables.dated("Ages out", "ages_out_on")
    confirmed = sorted(
        (entry for entry in own if entry["status"] == "confirmed"), key=lambda entry: entry["occurred_on"]
    )
    quarter = Column(
        "Quarter",
        lambda entry: f"{entry['occurred_on'].year} Q{(entry['occurred_on'].month + 2) // 3}",
        style="date",
    )
    confirmed_on = tables.dated("Confirmed on", lambda entry: words.wall_date(entry["confirmed_at"]))
    return [
        Table(
            "members",
            "By member",
            [MEMBER, _FIRM, *_TOTALS, *_NEXT],
            db.query("pages/fine_members"),
            "No member has an occurrence or an open case.",
        ),
        Table(
            "firms",
            "By firm",
            [_FIRM, *_TOTALS],
            db.rows("from period_totals where level = 'firm' order by firm"),
        ),
        Table(
            "occurrences",
            "Occurrences",
            [MEMBER, _DATE, ENTRY, ENTRY_STATUS, OCCURRENCE, ASSESSED, PROJECTED, timeline, ages_out],
            own,
        ),
        Table(
            "referrals",
            f"Referrals to the {words.COMMITTEE}",
            [MEMBER, _FIRM, _DATE, ENTRY, OCCURRENCE],
            [e for e in confirmed if e["fine"] is None],
        ),
        Table(
            "adjustments",
            "Adjustments to confirmed fines",
            _ADJUSTMENTS,
            db.query("pages/fine_adjustments"),
            "No confirmed fine has moved.",
        ),
        Table(
            "quarters",
            "Confirmed fines by quarter",
            [quarter, _DATE, ENTRY, MEMBER, _FIRM, confirmed_on, OCCURRENCE, ASSESSED],
            confirmed,
        ),
        Table(
            "others",
            "Other advices, from history",
            [
                MEMBER,
                Column("Advice", "advice"),
                _DATE,
                ENTRY,
                OCCURRENCE,
                tables.fine("By its schedule"),
                ages_out,
            ],
            [entry for others in by_advice.values() for entry in others],
        ),
    ]


def _notes(view: View, last: date) -> tuple[list[str], list[str]]:
    rules, reach = view.rulebook.on(last), view.reach
    years = words.counted(rules.lookback_years, "year")
    starts = {
        "The audit trail reaches": reach["first_trade_date"],
        "The history of earlier occurrences reaches": reach["first_occurred_on"],
    }
    schedule = ", ".join(
        f"{words.ordinal(place)} {words.dollars(amount)}"
        for place, amount in enumerate(rules.fines["C-2"], 1)
    )
    notes = [
        " ".join(f"{what} back to {words.day(start)}." for what, start in starts.items() if start)
        or "No records are loaded yet.",
        "Assessed money is for cases that staff have confirmed. Projected money is what would be due if every open case "
        "were confirmed; an open case is no violation. The two are never added. Occurrences from history count on the ladder and are in neither.",
        f"The schedule on {words.day(last)}: {schedule}; any later occurrence goes to the {words.COMMITTEE}, with no set amount. "
        "The default amounts are those of the filings of 2012 and 2017; the Exchange's present schedule may differ.",
        f"An occurrence counts for {years}. That reading of a running calendar basis, and counting one case as one occurrence, are floorwatch's own.",
    ]
    warnings = []
    if earliest := reach["earliest"]:
        query = "select count(*) from period_entries where status <> 'prior' and counted_after < $earliest"
        short = view.db.value(query, earliest=earliest)
        if view.db.value(
            "select lookback_start($last, $years) < $earliest",
            last=last,
            years=rules.lookback_years,
            earliest=earliest,
        ):
            warnings.append(
                f"The records reach back less than {years}, only to {words.day(earliest)}. An earlier occurrence that is not loaded would raise a fine."
            )
        elif short:
            warnings.append(
                f"For {words.counted(short, 'case')} the records reach back less than {years}: they begin on {words.day(earliest)}. "
                "An earlier occurrence that is not loaded would raise the fine."
            )
    return notes, warnings
