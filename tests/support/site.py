"""An inbox and a home, worked through the command line."""

import csv
import io
import os
import re
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pypdf

from pipeline.cli import main

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
RESULTS = ("alerts", "instances", "cases", "fines", "verdicts", "usage", "coverage", "rejects")
DETAILS = '[casework]\ncontact = ["Synthetic contact"]\npayment = ["Synthetic account"]\n'  # which a notice needs


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err


def floorwatch(*words, status=0):
    """In this process, to spare each call the imports."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(word) for word in words])
        except SystemExit as finished:
            done = Done(finished.code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
    assert status is None or done.status == status, done.text
    return done


def spawned(*words, before="", env=None, **options):
    """In a process of its own, after running `before` there."""
    script = f"{before}\nfrom pipeline.cli import main\nmain()"
    environment = {key: value for key, value in os.environ.items() if key != "FLOORWATCH_DEBUG"} | (env or {})
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([sys.executable, "-c", script, *map(str, words)], env=environment, text=True, **options)


def finished(process):
    out, err = process.communicate(timeout=300)
    return Done(process.returncode, out, err)


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


def words(html):
    return " ".join(re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", html, flags=re.DOTALL).split())


class Site:
    def __init__(self, folder):
        self.folder, self.inbox, self.home = folder, folder / "inbox", folder / "home"
        self.reports = self.home / "reports"
        self.inbox.mkdir(parents=True, exist_ok=True)

    def __call__(self, *words, status=0):
        return floorwatch(*words, "--home", self.home, status=status)

    def run(self, trail=None, *words, into="", config=None, status=0):
        if trail:
            trail.write(self.inbox / into)
        flags = ["--config", self.config(config)] if config is not None else []
        return self("run", self.inbox, *flags, *words, status=status)

    def config(self, text):
        path = self.folder / "config.toml"
        path.write_text(text)
        return path

    def put(self, name, content):
        path = self.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def days(self):
        return dict(self.table("days", "trade_date", "status"))

    def why(self, day):
        return dict(self.table("days", "trade_date", "why"))[day]

    def close_day(self, day, *words, status=0):
        return self("close", "day", day, "--by", "Reviewer", "--reason", "As it is", *words, status=status)

    def review(self, case_id, decision, reason="As found", status=0):
        return self("review", case_id, decision, "--by", "Reviewer", "--reason", reason, status=status)

    def rows(self, what, *words):
        return list(csv.DictReader(io.StringIO(self("export", what, *words).out, newline="")))

    def table(self, what, *columns):
        return [tuple(row[column] for column in columns) for row in self.rows(what)]

    def results(self, *words):
        return {what: self("export", what, *words).out for what in RESULTS}

    def flagged(self, check_id):
        return {row["record_id"] for row in self.rows("instances") if row["check_id"] == check_id}

    def alerts(self, check_id):
        rows = self.rows("alerts")
        return [(r["trade_date"], r["member_id"], len(r["records"].split())) for r in rows if r["check_id"] == check_id]

    def coverage(self, check_id):
        return [row for row in self.rows("coverage") if row["check_id"] == check_id]

    def sql(self, query, read_only=True):
        with duckdb.connect(self.home / "floorwatch.duckdb", read_only=read_only) as db:
            return db.execute(query).fetchall()

    def page(self, name):
        return (self.reports / name).read_text(encoding="utf-8")
