"""Every row of a file of steps is recorded, repeats a recorded step, or stays an open reject."""

from datetime import date
from decimal import Decimal

import pytest
from support.office import Office
from support.site import DETAILS, words
from support.trail import Trail

from pipeline import clock
from pipeline.casework.cases import Decision
from pipeline.casework.decisions import decide

pytestmark = pytest.mark.no_reports

A, B, OPEN = "20190115-A", "20190115-B", "20190115-C"
HEADER = "case_id,action,done_by,happened_on,amount,text,reference,assignee\n"


def row(action, amount="", text="", reference="", day=10, case=A, assignee=""):
    return f"{case},{action},Clerk,2019-04-{day},{amount},{text},{reference},{assignee}\n"


BOUNCED, UNREADABLE = row("undo", text="Bounced"), row("pay", "4OO")


def confirm_and_accept(office, case_ids):
    with office.changing("review") as change:
        decide(change, [Decision(own, "confirm", "Reviewer", "Seen", decided_on=date(2019, 4, 1)) for own in case_ids])
    rows = (row(action, day="01", case=case_id) for case_id in case_ids for action in ("serve", "accept"))
    path = office.put("accepted.csv", HEADER + "".join(rows))
    office.night()
    path.unlink()


@pytest.fixture(scope="module")
def accepted(tmp_path_factory):
    """Two members have accepted a fine of $500, and a third case is open."""
    with Office(tmp_path_factory.mktemp("accepted")) as office:
        office.night(Trail().case("2019-01-15", "A").case("2019-01-15", "B").case("2019-01-15", "C"), config=DETAILS)
        for case_id in (A, B):
            office.decide(case_id, "confirm", on="2019-04-01")
            for action in ("serve", "accept"):
                office.step(case_id, action, on="2019-04-01")
    return office


@pytest.fixture
def desk(accepted, tmp_path):
    with accepted.copy_to(tmp_path) as office:
        yield office


def deliver(desk, *rows, header=HEADER, config=None):
    """Each file has the same name, as a nightly export has."""
    desk.put("steps.csv", header + "".join(rows))
    return desk.night(is_whole=None, config=config)


def paid(desk, case_id=A):
    entries = desk.table("ledger", "case_id", "entry", "amount")
    return -sum(Decimal(amount) for own, entry, amount in entries if (own, entry) == (case_id, "paid"))


def rejects(desk):
    return [(int(line), column) for line, column in desk.table("rejects", "line", "column")]


# Each has the files of one night after another, what is then paid, and the rejects that are left.
DELIVERIES = [
    pytest.param([[row("pay", 100), row("pay")]], 500, [], id="a part and the rest"),
    pytest.param([[row("pay", 100)], [row("pay")]], 500, [], id="the rest in a later file"),
    pytest.param([[row("pay", 100, "", "1"), row("pay", 100, "", "2")]], 200, [], id="numbered cheques"),
    pytest.param([[row("pay", 100, "", "1")], [row("pay", 100, "", "2")]], 200, [], id="numbered, in two files"),
    pytest.param([[row("pay", 100, "", "1")] * 2], 100, [], id="one cheque written twice"),
    pytest.param([[row("pay", 100, "", "1")], [row("pay", 100, "Again", "1")]], 100, [], id="in other words"),
    pytest.param([[row("pay", 100, "", "1"), row("pay", 50, "", "1")]], 100, [(3, "reference")], id="one number"),
    pytest.param([[row("pay", 100, "", "007")], [row("pay", 100, "", "7")]], 100, [], id="Excel drops its zeros"),
    pytest.param([[row("pay", 100)] * 2], 100, [(3, "reference")], id="equal rows"),
    pytest.param([[row("pay", 100, "One"), row("pay", 100, "Two")]], 100, [(3, "reference")], id="other words"),
    pytest.param([[row("pay", 100)], [row("pay", 100), row("pay", 50)]], 150, [], id="a file that grows"),
    pytest.param([[row("pay", 100)], [row("pay", 100)] * 2], 100, [(3, "reference")], id="it grows by a twin"),
    pytest.param([[row("pay", 100)], [row("pay", 100, "", "2")]], 100, [(2, "reference")], id="numbered alone"),
    pytest.param([[row("pay", 100)] * 2, [row("pay", 100, "", "2")]], 200, [], id="the twin gets its number"),
    pytest.param(
        [[row("pay", 100)] * 2, *([row("pay", 100, "", n) for n in numbers] for numbers in ("12", "21", "3"))],
        300,
        [],
        id="both get their numbers",
    ),
    pytest.param(
        [[row("pay", 100), row("pay", 50)], [row("pay", 100, "", "1"), row("pay", 50, "", "2")]],
        150,
        [],
        id="the export gains the column",
    ),
    pytest.param([[row("pay", 100), row("pay", 50), BOUNCED, BOUNCED]], 0, [], id="two bounce"),
    pytest.param([[row("pay", 100), BOUNCED], [row("pay", 50), BOUNCED]], 0, [], id="two bounce, in two files"),
    pytest.param([[row("pay", 90), BOUNCED, *[row("pay", 70)] * n] for n in (0, 1)], 70, [], id="it grows again"),
    pytest.param(
        [[row("pay", 90), BOUNCED, UNREADABLE, BOUNCED], [row("pay", 400), BOUNCED]], 0, [], id="mended alone"
    ),
    pytest.param([[row("pay", 100), BOUNCED, row("pay", 100)]], 100, [], id="presented again"),
    pytest.param(
        [[row("pay", 100), row("pay", 50), BOUNCED], [BOUNCED]], 100, [(2, "text")], id="an undo that may repeat"
    ),
    pytest.param([[row("pay", 100), BOUNCED], [BOUNCED]], 0, [], id="an undo that can only repeat"),
    pytest.param([[row("pay", 100, "", "1")], [row("pay", "", "", "1")]], 100, [(2, "reference")], id="the rest?"),
    pytest.param(
        [[row("pay", 100, day="02"), BOUNCED, *[row("pay", 200, day="05")] * n] for n in (0, 1)],
        200,
        [],
        id="a late entry before an old undo",
    ),
    pytest.param(
        [[row("pay", 100, day="02"), BOUNCED], [row("pay", 200, day="05"), BOUNCED]],
        200,
        [(3, "text")],
        id="a late entry before what may be an old undo",
    ),
    pytest.param(
        [
            [row("pay", 100, "", "1"), row("pay", 50, "", "2"), row("undo", "", "Bounced", "1")],
            [row("undo", "", "Bounced", "1")],
        ],
        50,
        [],
        id="the earlier cheque bounces",
    ),
    pytest.param([[row("pay", 100), row("note", text="Phoned"), BOUNCED]], 100, [(4, "reference")], id="a note"),
    pytest.param(
        [[row("note", text="Chased", day="02"), row("pay", amount)] for amount in (100, 150)],
        100,
        [(3, "case_id")],
        id="an applied row is edited",
    ),
    pytest.param(
        [[BOUNCED, row("pay", 100), row("pay", 30, day="02"), row("note", text="Other", case=B, day=20)]],
        30,
        [],
        id="each case's newest first",
    ),
    pytest.param([[row("pay", 100), BOUNCED, BOUNCED]], 0, [(4, "text")], id="an undo written twice"),
]


@pytest.fixture(scope="module")
def delivered(tmp_path_factory):
    """What became of each of the deliveries, by its name. They share a home, in which each has a member and a file."""
    days = clock.trading_days(date(2019, 1, 15))  # so many cases on one date would quarantine their file
    members = {delivery.id: f"M{place}" for place, delivery in enumerate(DELIVERIES)}
    trail, cases = Trail().case("2019-01-15", "B"), {}
    for member, day in zip(members.values(), days, strict=False):
        trail.case(str(day), member).order("SOUND").order("ALSO-SOUND")
        cases[member] = f"{day:%Y%m%d}-{member}"
    with Office(tmp_path_factory.mktemp("delivered")) as office:
        office.night(trail, config=DETAILS)
        confirm_and_accept(office, list(cases.values()))
        for night in range(max(len(delivery.values[0]) for delivery in DELIVERIES)):
            for member, delivery in zip(members.values(), DELIVERIES, strict=True):
                for rows in delivery.values[0][night : night + 1]:
                    office.put(f"{member}.csv", HEADER + "".join(rows).replace(A, cases[member]))
            office.night(is_whole=None)
        ledger, set_aside, steps = map(office.rows, ("ledger", "rejects", "steps"))
    return {
        name: (
            -sum(Decimal(e["amount"]) for e in ledger if (e["member_id"], e["entry"]) == (member, "paid")),
            [(int(reject["line"]), reject["column"]) for reject in set_aside if reject["file"] == f"{member}.csv"],
            [(step["action"], step["undone_by"]) for step in steps if step["case_id"] == cases[member]],
        )
        for name, member in members.items()
    }


@pytest.mark.parametrize("delivery", [pytest.param(delivery, id=delivery.id) for delivery in DELIVERIES])
def test_a_payment_is_a_repeat_only_where_that_is_certain(delivered, delivery):
    (_, total, left), (amount_paid, set_aside, steps) = delivery.values, delivered[delivery.id]
    assert (amount_paid, set_aside) == (total, left)
    assert ("accept", "") in steps[:4]


def test_rows_that_share_a_round_are_each_posted_on_their_own_day_and_numbered_in_order(desk):
    desk.night(Trail().case("2019-01-15", "D"), into="later")
    for case_id in (OPEN, "20190115-D"):
        desk.decide(case_id, "confirm")
    rows = [row("waive", text="Hardship", case=case) for case in (A, B)]
    rows += [row("pay", 100, day=11), row("pay", 30, day=12, case=B)]
    # The first notice waits a round for its case's payment, and the second must not overtake it.
    rows += [row("pay", 5, day=13, case=OPEN), row("serve", day=14, case=OPEN), row("serve", day=15, case="20190115-D")]
    deliver(desk, *rows)
    waived = [(e["case_id"], e["amount"], e["happened_on"][-2:]) for e in desk.rows("ledger") if e["entry"] == "waived"]
    assert waived == [(A, "-500.00", "10"), (B, "-500.00", "10"), (A, "100.00", "11"), (B, "30.00", "12")]
    assert desk.table("dispositions", "notice_number")[2:] == [("2019-0003",), ("2019-0004",)]


def test_an_undo_sees_a_note_that_its_file_has_just_brought(desk):
    deliver(desk, row("pay", 100))
    deliver(desk, row("note", text="Phoned", day="09"), row("pay", 100), BOUNCED)
    assert (paid(desk), rejects(desk)) == (100, [(4, "case_id")])


def test_a_payment_that_staff_recorded_is_not_taken_for_a_files_row(desk):
    desk.step(A, "pay", by="Clerk", on="2019-04-10", amount=100)
    desk.step(B, "pay", on="2019-04-10", amount=100, reference="7")
    deliver(desk, row("pay", 100), row("pay", 100, reference="7", case=B))
    assert (paid(desk), paid(desk, B), rejects(desk)) == (100, 100, [(2, "reference")])


def test_only_the_row_itself_closes_its_reject(desk):
    deliver(desk, row("pay", 100), UNREADABLE)
    for other in (row("note", text="Chased"), row("pay", 100), row("pay", 400, case=B), row("pay", 9, day="09")):
        deliver(desk, other)
        assert rejects(desk) == [(3, "amount")]
    deliver(desk, row("note", text="Chased again"), row("pay", 100), UNREADABLE)
    assert rejects(desk) == [(4, "amount")]
    deliver(desk, row("pay", 400))
    assert (paid(desk), rejects(desk)) == (509, [])
    desk("audit")


@pytest.mark.parametrize(
    "faulty",
    [
        row("pay", "4OO"),
        row("pya", 400),
        row("pay", 400, day=31),
        row("pay", 0),
        row("pay", 400, case="2019115-A"),
        row("pay", 400, case=""),
        row("pay", "4,00"),
    ],
)
def test_an_undo_waits_for_the_row_before_it(desk, faulty):
    deliver(desk, row("pay", 100), faulty, BOUNCED, row("pay", 30, case=B))
    assert (paid(desk), paid(desk, B), [line for line, _ in rejects(desk)]) == (100, 30, [3, 4])
    deliver(desk, row("pay", 100), row("pay", 400), BOUNCED)
    assert (paid(desk), rejects(desk)) == (100, [])
    assert [amount for (amount,) in desk.table("ledger", "amount")][-2:] == ["-400.00", "400.00"]


def test_later_rows_wait_and_are_recorded_once_the_row_is_mended(desk):
    deliver(desk, UNREADABLE, row("pay", day=11))
    deliver(desk, row("pay", 20, day=12))
    assert (paid(desk), len(rejects(desk))) == (0, 3)
    assert "it waits until line 2 of steps.csv" in desk.rows("rejects")[-1]["reason"]
    assert "which had to wait, is recorded now" in deliver(desk, row("pay", 400))
    assert ([fine for (fine,) in desk.table("steps", "fine") if fine][-3:], rejects(desk)) == (
        ["400.00", "100.00", "20.00"],
        [],
    )
    desk("rebuild")
    assert (paid(desk), rejects(desk)) == (520, [])


def test_closing_the_row_frees_later_payments_but_no_undo(desk):
    deliver(desk, row("pay", 100), UNREADABLE, BOUNCED)
    deliver(desk, row("pay", 100, case=B, day=11), row("pay", "x", case=B, day=12), row("pay", 5, case=B, day=13))
    for left in (4, 3):  # each file has a line 3
        assert len(rejects(desk)) == left
        desk("close-reject", "steps.csv", "--line", 3, "--reason", "Never came")
    desk.night()
    assert (paid(desk), paid(desk, B), rejects(desk)) == (100, 105, [(4, "case_id")])


def test_closing_a_files_rejects_spares_the_rows_that_only_wait(desk):
    deliver(desk, UNREADABLE, row("pay", 100, day=11))
    desk("close-reject", "steps.csv", "--reason", "Never came")
    deliver(desk, UNREADABLE, row("pay", 100, day=11), row("pay", 20, day=12))
    assert (paid(desk), rejects(desk)) == (120, [])
    desk("audit")


def test_a_closed_twin_stays_closed_in_a_growing_file_and_a_third_is_set_aside(desk):
    deliver(desk, *[row("pay", 100)] * 2)
    desk("close-reject", "steps.csv", "--reason", "The same cheque")
    deliver(desk, *[row("pay", 100)] * 2, row("pay", 20))
    assert (paid(desk), rejects(desk)) == (120, [])
    deliver(desk, *[row("pay", 100)] * 3)
    assert (paid(desk), rejects(desk)) == (120, [(4, "reference")])


def test_another_cheque_of_the_day_is_no_mend_and_later_runs_tell_what_is_left(desk):
    deliver(desk, UNREADABLE)
    assert "still have 1 row set aside" in deliver(desk, row("pay", 250, "Second cheque", "5002"))
    assert (paid(desk), rejects(desk)) == (0, [(2, "amount"), (2, "case_id")])


def test_an_undo_that_is_dated_before_a_decision_does_not_take_it_back(desk):
    desk.decide(OPEN, "confirm")
    deliver(desk, row("undo", text="Bounced", case=OPEN))
    assert (desk.table("cases", "status")[-1], rejects(desk)) == (("confirmed",), [(2, "reference")])


def test_a_file_whose_amounts_may_be_in_an_unread_column_is_refused(desk):
    assert "Amount Paid is not read" in deliver(desk, row("pay", 100), header=HEADER.replace("amount", "Amount Paid"))
    assert paid(desk) == 0


def test_a_waiting_row_that_is_then_refused_says_why_and_waits_no_more(desk):
    deliver(desk, UNREADABLE, row("contest", day=11))
    assert "still set aside: it is at the stage accepted" in deliver(desk, row("pay", 400))
    assert "cannot take contest" in desk.rows("rejects")[0]["reason"]
    assert "still set aside" not in desk.night()
    desk("audit")


def test_rows_wait_for_a_confirmation_and_for_the_details_of_a_notice(desk):
    deliver(desk, row("pay", 100, case=OPEN), row("serve", case=OPEN, day=11), config="")
    desk.decide(OPEN, "confirm")
    desk.night()
    assert (paid(desk, OPEN), rejects(desk)) == (100, [(3, "case_id")])
    assert "set contact and payment under [casework]" in desk.rows("rejects")[0]["reason"]
    desk.night(config=DETAILS)
    assert (desk.table("dispositions", "stage")[-1], rejects(desk)) == (("served",), [])


def test_a_mapping_of_the_reference_tells_two_cheques_apart(desk):
    rows, header = [row("pay", 250, reference=number) for number in "12"], HEADER.replace("reference", "receipt")
    deliver(desk, *rows, header=header)
    assert (paid(desk), rejects(desk)) == (250, [(3, "reference")])
    desk.night(config=DETAILS + '[[layout]]\nfiles = "steps.csv"\ncolumns = { reference = "receipt" }')
    assert (paid(desk), rejects(desk)) == (500, [])


def test_other_steps_of_one_day_are_each_recorded_and_a_doubled_file_adds_none(desk):
    rows = [row("assign", assignee=name) for name in "XYX"] + [row("note", text="Chased")] * 2
    deliver(desk, *rows)
    deliver(desk, *rows, row("note", text="Chased", case=B))
    added = [pair for pair in desk.table("steps", "action", "assignee") if pair[0] in ("assign", "note")]
    assert (added, rejects(desk)) == ([*(("assign", name) for name in "XYX"), ("note", ""), ("note", "")], [])


def test_a_deadline_counts_only_once_the_whole_file_is_applied(desk):
    desk.decide(OPEN, "confirm")
    deliver(desk, *(row(action, case=OPEN, day=day) for day, action in enumerate(("serve", "accept", "pay"), 10)))
    assert [action for case, action in desk.table("steps", "case_id", "action") if case == OPEN] == [
        "notice",
        "serve",
        "accept",
        "pay",
    ]


@pytest.mark.reports
def test_an_overdue_entry_is_not_shown_once_its_deadline_proves_met(desk):
    deliver(desk, row("pay"), row("pay", 100, case=B))
    marks = [(s["case_id"], bool(s["disproved_by"])) for s in desk.rows("steps") if s["action"] == "overdue"]
    assert marks == [(A, True), (A, True), (B, True), (B, False)]
    shown = [words(desk.page(f"cases/{case_id}.html")).count("It was due on") for case_id in (A, B)]
    assert shown == [0, 1]


def test_a_run_says_what_it_set_aside_and_exits_with_3(desk):
    desk.put("steps.csv", HEADER + row("pay", 250) * 2)
    assert "give it a reference of its own" in desk.run(status=3).text
    assert "remain, payments too" in desk("retract", "steps.csv", "--reason", "A test").err
    assert paid(desk) == 250
