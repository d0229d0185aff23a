"""Archives, workbooks and strange files: read, or refused alone and by name."""

import bz2
import errno
import io
import json
import os
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter
from support.forms import xlsx, zipped, zstd
from support.reading import read, read_tape, refusal, values
from support.trail import Trail

from pipeline.config.layouts import Layout
from pipeline.kinds import ORDERS
from pipeline.read import tables
from pipeline.read.formats import detect
from pipeline.read.tape.scan import Piece, cut_piece

pytestmark = pytest.mark.no_reports

MEMBERS = "member_id,role\nA,rot\n"
TRAIL = Trail().trade("T1").quote(0)
DISK_FULL = OSError(errno.ENOSPC, "No space left on device")


def reasons(site):
    return dict(site.table("rejects", "file", "reason"))


def as_strict(workbook):
    with zipfile.ZipFile(io.BytesIO(workbook)) as book:
        usual, strict = b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
        return zipped({name: book.read(name).replace(usual, strict) for name in book.namelist()})


def test_a_file_that_is_not_read_is_named_and_a_zip_of_the_whole_night_loads(site):
    orders = TRAIL.csv("orders").encode()
    refused = {
        "a.xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "save it as XLSX"),
        "b.ods": (zipped({"mimetype": "application/vnd.oasis", "content.xml": "<x/>"}), "save it as XLSX"),
        "c.xls": ("<html><body><table><tr><td>order_id</td></tr></table>", "HTML"),
        "d.log": ("20190314-13:31:05 : 8=FIX.4.2\x019=100\x0135=8\x01\n", "FIX log"),
        "e.xml": ('<?xml version="1.0"?><orders/>', "XML"),
        "f.dbn.zst": (zstd(b"DBN\x02" + bytes(100)), "DBN"),
        "g.db": (b"SQLite format 3\0" + bytes(100), "SQLite"),
        "h.xlsx": (as_strict(xlsx(TRAIL.full("orders"), ORDERS)), "Strict"),
        "i.zst": (zstd(orders)[:-9], "cut off"),
        "j.bz2": (bz2.compress(orders)[:30] + bytes(300), "bz2 file is"),
        "k.zip": (zipped({"a.csv": orders})[:-30], "cut off"),
        "l.zip": (zipped({"a.csv": orders, "notes.txt": "Dear all"}), "notes.txt in the zip archive"),
        "m.json": (json.dumps(TRAIL.full("orders"))[:-1], "cut off"),
        "n.json": (json.dumps(TRAIL.full("orders")) * 2, "after the end"),
        "o.json": (json.dumps({"rows": TRAIL.full("orders")}, indent=1), "JSON document"),
        "p.json": (json.dumps({"rows": TRAIL.full("orders")}), "JSON document"),
    }
    for name, (content, _) in refused.items():
        site.put(name, content)
    night = {f"{kind}.csv": TRAIL.csv(kind) for kind in ("snapshots", "orders", "executions")}
    site.put("night.zip", zipped(night | {"README.txt": "Tonight's files"}))
    site.put("z.csv", MEMBERS)
    site.run(status=3)
    found = reasons(site)
    assert {name: found.get(name) for name, (_, why) in refused.items() if why not in found.get(name, "")} == {}
    assert site.sql("select member_id from members") == [("A",)]
    loaded = [file for (file,) in site.table("loads", "file") if file not in refused]
    assert loaded == [*(f"night.zip [{name}]" for name in sorted(night)), "z.csv"]
    assert site.table("verdicts", "verdict") == [("pass",)]
    site("audit")


def test_a_cell_that_quotes_another_format_refuses_nothing():
    tabs = read("member_id\trole\traw\nA\trot\t8=FIX.4.2|9=100|35=8\n")
    objects = read(json.dumps({"items": [{"x": 1}], "member_id": "B", "role": "rot"}))
    assert (values(tabs.rows, "member_id"), values(objects.rows, "member_id")) == (["A"], ["B"])


def test_another_format_is_named_only_once_reading_has_failed():
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("members.csv"), io.BytesIO())
    assert "the type TAR, which floorwatch does not read; unpack it" in refusal(tar.getvalue()).reason
    assert "the type PNG" in refusal(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(50)).reason
    assert "no header of a known kind" in refusal("BMO id,desk\nA,1\n").reason  # BM opens a bitmap too


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_lone_symbol_is_read_right_in_each_encoding(encoding):
    assert values(read("member_id,role,name\nA,rot,€5".encode(encoding)).rows, "name") == ["€5"]


def test_a_json_array_keeps_its_numbers_as_written_and_names_its_faults():
    delivery = read('[{"member_id": 1000.0, "role": "rot", "name": 1.10}, {"member_id": "A", "member_id": "B"}]')
    assert values(delivery.rows, "member_id", "name") == [("1000", "1.10")]
    assert values(delivery.rejects, "line", "reason") == [(2, "member_id has more than one value")]
    with_nan = read('[{"member_id": "A", "role": "rot", "name": NaN}]')  # as Python's json writes a gap
    assert (with_nan.rows.height, with_nan.rejects.height) == (1, 0)
    assert refusal('[{"name": "é"}]'.encode("cp1252")).reason.endswith("set encoding")


def test_half_of_a_surrogate_pair_never_changes_an_id():
    def roster(member_id):
        return read(f'[{{"role": "rot", "member_id": "B"}}, {{"role": "rot", "member_id": "A{member_id}"}}]')

    for half in (r"\ud83d", r"\ud83dB", r"\ud83d\u0041", r"\ud83d\ud83d", r"\\\ud83d\n", r"\ud83d\\ude00", r"\ude00"):
        assert (values(roster(half).rows, "member_id"), values(roster(half).rejects, "line")) == (["B"], [2])
    assert values(roster(r"\uD83D\uDE00\\ud83d").rows, "member_id") == ["B", "A\U0001f600\\ud83d"]


def test_a_json_array_may_be_one_long_line():
    members = [{"member_id": f"M{number}", "role": "rot", "name": "é" * 3000} for number in range(1000)]
    delivery = read(json.dumps([*members, 7], ensure_ascii=False))
    assert (delivery.rows.height, values(delivery.rejects, "line")) == (1000, [1001])


@pytest.mark.no_checks
def test_a_very_hidden_sheet_is_passed_over_and_text_is_unescaped_once(site):
    with xlsxwriter.Workbook(site.inbox / "members.xlsx") as book:
        for member_id in ("SHOWN", "STALE"):
            sheet = book.add_worksheet(member_id)
            sheet.write_row(0, 0, ["member_id", "role", "name", "firm"])
            sheet.write_row(1, 0, [member_id, "rot", "_x0041_", "ax005F_b\x07"])
        sheet.very_hidden()
    assert "very hidden sheet STALE" in site("check", site.inbox).out
    delivery = read((site.inbox / "members.xlsx").read_bytes())
    assert values(delivery.rows, "member_id", "name", "firm") == [("SHOWN", "_x0041_", "ax005F_b\x07")]


def failing(monkeypatch, module, name, error, when=lambda *arguments: True):
    real = getattr(module, name)

    def fail(*arguments, **options):
        if when(*arguments):
            raise error
        return real(*arguments, **options)

    monkeypatch.setattr(module, name, fail)


@pytest.mark.parametrize("error", [IndexError(), OverflowError("too large"), pl.exceptions.PanicException("bug")])
def test_whatever_a_library_raises_refuses_the_file(monkeypatch, error):
    failing(monkeypatch, detect, "open_delimited", error, lambda _, name, layout: name == "orders.csv")
    failing(monkeypatch, tables, "_typed", error)
    assert "could not be read" in refusal(TRAIL.csv("orders"), name="orders.csv").reason
    assert "could not be read" in refusal(TRAIL.csv("snapshots")).reason
    assert "could not be read" in refusal(TRAIL.csv("quotes"), read_tape).reason


@pytest.mark.no_checks
def test_a_failing_library_or_disk_costs_only_that_file(site, monkeypatch):
    TRAIL.write(site.inbox)
    on_a_bad_disk = site.put("members.csv", MEMBERS)
    bug = pl.exceptions.PanicException("bug")
    failing(monkeypatch, detect, "open_delimited", bug, lambda _, name, layout: name == "orders.csv")
    failing(monkeypatch, tables, "_typed", bug, lambda _, header: header.kind.name in ("quotes", "snapshots"))
    failing(monkeypatch, Path, "open", OSError(errno.EIO, "Input/output error"), lambda path, *_: path == on_a_bad_disk)
    site.run(status=3)
    found = reasons(site)
    assert found.pop("members.csv") == "could not be read: Input/output error"
    assert sorted(found) == ["orders.csv", "quotes.csv", "snapshots.csv"]
    assert site.sql("select execution_id from executions") == [("T1",)]
    assert site("check", site.inbox, status=3).out.count("would be refused") == 4


@pytest.mark.parametrize(("kind", "reader"), [("orders", read), ("quotes", read_tape)])
@pytest.mark.parametrize("error", [MemoryError(), DISK_FULL])
def test_a_failure_of_the_machine_is_not_blamed_on_the_file(monkeypatch, kind, reader, error):
    failing(monkeypatch, tables, "_typed", error)
    with pytest.raises(type(error)):
        reader(TRAIL.csv(kind))


@pytest.mark.parametrize(("kind", "error"), [("orders", MemoryError()), ("quotes", DISK_FULL)])
@pytest.mark.no_checks
def test_a_failure_of_the_machine_fails_the_run(site, monkeypatch, kind, error):
    monkeypatch.delenv("FLOORWATCH_DEBUG")
    failing(monkeypatch, tables, "_typed", error, lambda _, header: header.kind.name == kind)
    assert "nothing was changed" in site.run(TRAIL, status=1).err


def test_a_failure_of_the_database_is_not_blamed_on_the_tape(site):
    def windows_on(days):
        raise RuntimeError("the database broke")

    with pytest.raises(RuntimeError, match="the database broke"):
        cut_piece(Piece(site.put("tape", TRAIL.csv("quotes")), "tape", Layout()), windows_on)


@pytest.mark.no_checks
def test_an_unreadable_folder_is_refused_and_lost_and_found_is_passed_over(site, monkeypatch):
    for folder in ("lost+found", "locked", "open"):
        site.put(f"{folder}/members.csv", MEMBERS.replace("A", folder))
    denied = PermissionError(errno.EACCES, "Permission denied")  # chmod would not stop root
    failing(monkeypatch, Path, "iterdir", denied, lambda path: path.name == "locked")
    assert "locked: refused: a folder that cannot be listed" in site.run(status=3).err
    assert (list(reasons(site)), site.sql("select member_id from members")) == (["locked"], [("open",)])
    assert "locked: would be refused" in site("check", site.inbox, status=3).out
    site.run(config="[input]\nignore = 'locked/*'")


@pytest.mark.no_checks
def test_check_does_not_wait_on_a_pipe(site):
    os.mkfifo(site.inbox / "pipe")
    assert "not a regular file" in site("check", site.inbox, status=3).out


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (TRAIL.csv("orders").replace("clearing_number", "x"), "orders"),
        (TRAIL.csv("snapshots").replace("entry_task", "outcome"), "snapshots"),
        (TRAIL.csv("executions").replace("2019-03-14T", "14/03/2019 "), "executions"),
        ("Dear all", None),
    ],
)
def test_a_refusal_knows_the_kind_where_the_file_shows_it(content, kind):
    assert refusal(content).kind == kind


@pytest.mark.parametrize(
    "env",
    [
        {"PANDERA_VALIDATION_ENABLED": "False"},
        {"PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY"},
        {"PANDERA_VALIDATION_DEPTH": "none", "PANDERA_USE_NARWHALS_BACKEND": "True"},
    ],
)
def test_the_environment_cannot_turn_validation_off(env):
    """In a process of its own, since pandera reads these when it is imported."""
    script = (
        "import sys, pipeline.cli\n"
        "from support.reading import read\n"
        "print(*read(sys.stdin.read()).rejects['reason'], sep='\\n')"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=Trail().execution("E1", "O", quantity=-5).csv("executions"),
        cwd=Path(__file__).parent,
        env=os.environ | env,
        capture_output=True,
        text=True,
    )
    assert done.stdout == "must be above zero\n", done.stderr
