"""The manual is complete, and what it shows works."""

import ast
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from support.site import ROOT, floorwatch
from support.trail import Trail

from pipeline import resources
from pipeline.cli import app
from pipeline.cli.app import parse_day
from pipeline.cli.results import EXPORTS
from pipeline.config.layouts import FileLayout, GeneralLayout
from pipeline.config.rulebook import parameters
from pipeline.judge.checks import all_checks

PAGES = {path.name: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BIN = Path(sys.executable).parent


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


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


def test_every_command_check_parameter_and_setting_is_documented():
    wanted = {
        "commands.md": [f"floorwatch {name}" for name, _ in commands()] + EXPORTS,
        "checks.md": [*all_checks(), *parameters()],
        "input.md": [*GeneralLayout.model_fields, *FileLayout.model_fields],
    }
    assert [(page, name) for page, names in wanted.items() for name in names if f"`{name}`" not in PAGES[page]] == []


def test_the_generated_tables_are_current():
    regenerated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["regenerated"]
    assert [name for name, text in PAGES.items() if regenerated(text) != text] == [], "run make docs"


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


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_a_pages_commands_run(checkout, page):
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("floorwatch ") and "$(" not in line:
            floorwatch(*shlex.split(line, comments=True)[1:])
        elif not line.startswith(("make ", "source ")):
            subprocess.run(line, shell=True, check=True, capture_output=True)


def test_each_commands_help_has_an_example_that_runs(checkout):
    for name, command in commands():
        (example,) = re.findall(r"Example:\s+floorwatch (.*)", command.help, re.DOTALL)
        assert example.startswith(name)
        floorwatch(*shlex.split(example))


def test_the_configs_shown_are_valid(site):
    shown = [block for page in PAGES for block in blocks(page, "toml")]
    assert shown
    for block in shown:
        site("rules", "--config", site.config(block))


def localised(text, site):
    places = {"/opt/floorwatch/.venv/bin": BIN, "/data/fbms": site.inbox, "/var/lib/floorwatch": site.home}
    return re.sub("|".join(places), lambda found: str(places[found[0]]), text)


def test_the_scheduled_commands_run_in_crons_bare_environment(site):
    trail = Trail()
    for day in ("today", "previous"):
        trail.on(parse_day(day).isoformat()).trade("T1")
    trail.write(site.inbox)
    (line,) = blocks("cron.md", "crontab")
    service = re.search("ExecStart=(.*)", blocks("cron.md", "ini")[0])[1]
    assert "%" not in line
    for command in (line.split(maxsplit=5)[5], service):
        done = subprocess.run(
            ["/bin/sh", "-c", localised(command, site)], env={"PATH": "/usr/bin:/bin"}, capture_output=True
        )
        assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert len(site.rows("verdicts")) == 2


def test_systemd_accepts_the_units(site, needs):
    analyze = needs(shutil.which("systemd-analyze"), "systemd-analyze")
    units = [site.folder / f"floorwatch.{suffix}" for suffix in ("service", "timer")]
    for unit, text in zip(units, blocks("cron.md", "ini"), strict=True):
        unit.write_text(localised(text, site))
    done = subprocess.run([analyze, "verify", *units], capture_output=True, text=True)
    assert (done.returncode, "floorwatch" in done.stderr) == (0, False), done.stderr


def test_a_check_is_added_with_one_sql_file(site, monkeypatch):
    site.run(Trail().trade("INSTANT", held=0).trade("HUMAN", held=1))
    shutil.copytree(resources.SQL, site.folder / "sql")
    (site.folder / "sql" / "checks" / "instant_submission.sql").write_text(blocks("architecture.md", "sql")[0])
    with monkeypatch.context() as patch:
        patch.setattr(resources, "SQL", site.folder / "sql")
        all_checks.cache_clear()
        try:
            site("rejudge")
            assert "Instant submission: Submitted after 0 s." in site("explain", "2019-03-14", "INSTANT").out
        finally:
            all_checks.cache_clear()
    assert site.flagged("instant_submission") == {"INSTANT"}
    assert "Submitted after 0 s." in site.page("days/2019-03-14.html")
    assert "Ask whether the submission was automated" in site.page("checks.html")


def test_data_flows_one_way():
    stages = re.findall(r"^\| `(\w+)` \|", PAGES["architecture.md"], re.MULTILINE)
    assert set(stages) == {path.parent.name for path in ROOT.glob("pipeline/*/__init__.py")}
    for path in ROOT.glob("pipeline/**/*.py"):
        part = path.relative_to(ROOT / "pipeline").parts[0]
        allowed = stages[: stages.index(part) + 1] if part in stages else ["cli"] * (part == "__main__.py")
        imports = (node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom))
        used = {module.split(".")[1] for module in imports if module.startswith("pipeline.")}
        assert used & set(stages) <= set(allowed), path
