"""The manual is complete, and what it shows works."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest
import typer
from support.homes import Release
from support.site import ROOT, floorwatch
from support.trail import Trail

from pipeline.cli import app
from pipeline.cli.options import parse_day
from pipeline.cli.results import EXPORTS
from pipeline.config.layouts import FileLayout, GeneralLayout
from pipeline.config.offices import Casework, Desk, Schedule
from pipeline.config.rulebook import parameters
from pipeline.rules.checks import all_checks

PAGES = {path.name: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BIN = Path(sys.executable).parent


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", PAGES[page], re.DOTALL | re.MULTILINE)


def commands(group=None, prefix=""):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        yield from commands(command, f"{name} ") if hasattr(command, "commands") else [(prefix + name, command)]


@pytest.fixture
def checkout(demo, tmp_path, monkeypatch):
    """A folder as it is after `make demo`."""
    folder = tmp_path / "checkout"
    shutil.copytree(demo.home, folder / "floorwatch-home")
    (folder / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")


def test_every_command_export_and_setting_is_documented():
    wanted = {
        "commands.md": [name for name, _ in commands()] + EXPORTS,
        "casework.md": list(Casework.model_fields),
        "nights.md": list(Schedule.model_fields),
        "watchlist.md": [name for name in parameters() if name.startswith("watch_")],
        "desk.md": list(Desk.model_fields),
        "input.md": [*GeneralLayout.model_fields, *FileLayout.model_fields],
    }
    assert [(page, name) for page, names in wanted.items() for name in names if f"`{name}`" not in PAGES[page]] == []


def test_the_help_lists_every_command_once_under_its_users_with_its_whole_description():
    shown, group = " ".join(floorwatch("--help").out.split()), typer.main.get_command(app)
    first_lines = [f" {name} {command.help.splitlines()[0]}" for name, command in group.commands.items()]
    assert [line for line in first_lines if shown.count(line) != 1 or not line.endswith(".")] == []
    assert "Every night, for the operator: run " in shown


def test_the_export_columns_are_as_documented(demo):
    for what in EXPORTS:
        columns = demo("export", what).out.partition("\n")[0].replace(",", ", ")
        assert f"| `{what}` | {columns} |" in PAGES["commands.md"]


def test_links_lead_somewhere():
    for name, text in PAGES.items():
        folder = ROOT if name == "README.md" else ROOT / "docs"
        assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (folder / link).exists()] == []


def test_every_check_has_its_test():
    tests = "".join(path.read_text() for path in ROOT.glob("tests/test_*_checks.py"))
    assert [check for check in all_checks() if f"def test_{check}(" not in tests] == []


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_a_pages_commands_run(checkout, page):
    for line in map(str.strip, "".join(blocks(page, "sh")).splitlines()):
        if line.startswith("floorwatch ") and "$(" not in line:
            floorwatch(*shlex.split(line, comments=True)[1:], status=3 if "exits with 3" in line else 0)
        elif not line.startswith(("make ", "source ")):
            subprocess.run(line, shell=True, check=True, capture_output=True)


def deliver_what_needs_overruling():
    """What the examples of vouch, close-reject and close day name, in a home that the samples are not in."""
    shutil.rmtree("floorwatch-home")
    evening = Trail("2021-03-08")
    evening.start += 10 * 3600
    for number in range(30):
        evening.on(member=f"M000{number % 8 + 1}").order(f"O{number}")
    Path("late").mkdir()
    Path("late/evening.csv").write_text(evening.csv("orders"))
    Path("late/garbled.csv").write_text(Trail("2021-03-09").order("BAD", side="?").csv("orders"))
    floorwatch("run", "late", "--expect", "2021-03-10", status=3)


@pytest.mark.slow
def test_each_commands_help_has_an_example_that_runs(checkout):
    # Each of these needs a home that is made ready, or would close what another example closes.
    last = {"open": 1, "approve-config": 1, "vouch": 2, "close-reject": 3, "close day": 3}
    for name, command in sorted(commands(), key=lambda named: last.get(named[0], 0)):
        (example,) = re.findall(r"Example:\s+floorwatch (.*)", command.help, re.DOTALL)
        assert example.startswith(name)
        if name == "vouch":
            deliver_what_needs_overruling()
        if name == "approve-config":
            for grace in (8, 9):
                Path("own.toml").write_text(f"[rules]\ngrace_seconds = {grace}\n[casework]\napprove_changes = true")
                floorwatch(
                    "run", "data/samples/inbox", "--config", "own.toml", "--by", "Reviewer", "--reason", "Slower"
                )
        if name != "serve":  # it never ends; the desk's tests start it
            floorwatch(*shlex.split(example))


def test_the_configs_shown_are_valid(site):
    shown = [block for page in PAGES for block in blocks(page, "toml")]
    assert shown
    for block in shown:
        site("rules", "--config", site.config(block))


def localised(text, site):
    places = {"/opt/floorwatch/.venv/bin": BIN, "/data/fbms": site.inbox, "/var/lib/floorwatch": site.home}
    return re.sub("|".join(places), lambda found: str(places[found[0]]), text)


@pytest.mark.slow
def test_the_scheduled_commands_run_in_crons_bare_environment(site):
    trail = Trail()
    for day in ("today", "previous"):
        trail.on(parse_day(day).isoformat()).trade("T1")
    trail.write(site.inbox)
    lines = [line for line in blocks("cron.md", "crontab")[0].splitlines() if line[0].isdigit()]
    services = re.findall("ExecStart=(.*)", "".join(blocks("cron.md", "ini")))
    assert (len(lines), len(services), "%" in "".join(lines)) == (2, 1, False)
    for command in [*(line.split(maxsplit=5)[5] for line in lines), *services]:
        done = subprocess.run(
            ["/bin/sh", "-c", localised(command, site)], env={"PATH": "/usr/bin:/bin"}, capture_output=True
        )
        assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert len(site.rows("verdicts")) == 2


def test_systemd_accepts_the_units(site, needs):
    analyze = needs(shutil.which("systemd-analyze"), "systemd-analyze")
    units = [site.folder / name for name in ("floorwatch.service", "floorwatch.timer", "floorwatch-desk.service")]
    for unit, text in zip(units, blocks("cron.md", "ini") + blocks("desk.md", "ini"), strict=True):
        unit.write_text(localised(text, site))
    done = subprocess.run([analyze, "verify", *units], capture_output=True, text=True)
    assert (done.returncode, "floorwatch" in done.stderr) == (0, False), done.stderr


def test_a_check_is_added_with_its_sql_file_and_one_entry(site):
    site.run(Trail().trade("INSTANT", held=Decimal("0.19")).trade("HUMAN", held=Decimal("0.2")))
    release = Release(site.folder / "release")
    (release.folder / "sql" / "checks" / "instant_submission.sql").write_text(blocks("architecture.md", "sql")[0])
    defaults = release.folder / "pipeline" / "config" / "parameters.toml"
    (entry,) = blocks("architecture.md", "parameter")
    if entry.splitlines()[0] not in defaults.read_text():  # a reader may have followed the page in this very tree
        defaults.write_text(f"{defaults.read_text()}\n{entry}")
    release(site, "rejudge")
    assert site.flagged("instant_submission") == {"INSTANT"}
    assert "Submitted after 0.19 s." in site.page("days/2019-03-14.html")
    assert "Ask whether the submission was automated" in site.page("checks.html")
    assert "Least time in which a person could enter a trade" in site.page("checks.html")


def test_imports_flow_one_way_in_the_order_that_the_manual_gives():
    rooms = re.findall(r"^\| `(\w+)` \|", PAGES["architecture.md"].partition("\n## ")[0], re.MULTILINE)
    assert set(rooms) == {path.parent.name for path in ROOT.glob("pipeline/*/__init__.py")}
    (contract,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    assert [name for layer in reversed(contract["layers"]) for name in layer.split(" | ") if name in rooms] == rooms
    done = subprocess.run([BIN / "lint-imports", "--no-cache"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_newcomers_slips_are_answered_with_what_to_do(checkout):
    assert "in floorwatch-home, there is no case" in floorwatch("notice", "20210303-B07", status=2).err
    assert "use floorwatch review" in floorwatch("case", "20210305-M0001", "confirm", "--by", "A", status=2).err
    shown = floorwatch("check", "data/samples/own-export", "--home", "new-home", status=3).out
    assert (shown.count("would be refused"), shown.count("[[layout]]\n"), "[[source]]\n" in shown) == (6, 1, True)
