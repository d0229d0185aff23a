"""Pages drawn by other processes."""

import errno
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from support.trail import Trail

from pipeline import processes
from pipeline.processes import Crew
from pipeline.render.pages import drawing
from pipeline.render.pages.staging import PageJob


@pytest.fixture
def workers_do_all(monkeypatch):
    """Two workers on any machine, for any number of pages, and the caller takes no job back."""
    monkeypatch.setattr(processes, "usable_cores", lambda: 3)
    monkeypatch.setattr(drawing, "PAGES_PER_WORKER", 1)
    monkeypatch.setattr(Future, "cancel", lambda _: False)


@pytest.fixture
def crew(workers_do_all):
    with closing(Crew(os.getpid)) as crew:
        yield crew


def done_by(crew, *jobs):
    for job in jobs:
        crew.give(job)
    return list(crew.results())


def pages_in_folders(site):
    return {
        str(path.relative_to(site.reports)): re.sub("As of run.*", "", path.read_text(encoding="utf-8"))
        for path in site.reports.glob("*/*.html")
    }


def test_workers_draw_the_pages_that_one_process_draws(own_demo, request, monkeypatch):
    own_demo.review(own_demo.rows("cases")[0]["case_id"], "confirm")
    alone = pages_in_folders(own_demo)
    shutil.rmtree(own_demo.reports)
    request.getfixturevalue("workers_do_all")
    drawn_here, done = [], PageJob.done
    monkeypatch.setattr(PageJob, "done", lambda job: drawn_here.append(job.key) or done(job))
    own_demo.run()
    assert pages_in_folders(own_demo) == alone
    assert {name.partition("/")[0] for name in alone} >= {"cards", "cases", "days", "members"}
    assert sorted(drawn_here) == ["front", "overviews"]


def test_a_night_hires_workers_and_leaves_none(site, workers_do_all, monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *words, **how: started.append(popen(*words, **how)) or started[-1])
    site.run(Trail().trade("T1").case("2019-03-14"))
    assert "Every Snapshot" in site.page("snapshots/2019-03.html")
    assert [process.returncode for process in started] == [-signal.SIGKILL] * 2


def test_a_small_site_starts_no_worker(site, monkeypatch):
    monkeypatch.setattr(processes, "usable_cores", lambda: 8)
    monkeypatch.setattr(processes, "_Worker", lambda _: pytest.fail("a worker was started"))
    site.run(Trail().case("2019-03-14"))
    assert "20190314-A" in site.page("cases/20190314-A.html")


def test_the_caller_does_the_jobs_of_a_worker_that_was_killed(crew):
    crew.grow_to(1)
    (worker,) = done_by(crew, os.getpid)
    assert worker != os.getpid()
    os.kill(worker, signal.SIGKILL)
    assert done_by(crew, os.getpid, os.getpid) == [os.getpid()] * 2


def test_the_error_of_a_job_reaches_the_caller(crew, tmp_path):
    crew.grow_to(1)
    with pytest.raises(FileNotFoundError, match="missing"):
        done_by(crew, partial(os.stat, tmp_path / "missing"))


def test_what_a_worker_prints_is_not_taken_for_its_answer(crew):
    crew.grow_to(1)
    assert done_by(crew, partial(os.write, 1, b"Banner")) == [6]
    assert done_by(crew, os.getpid) != [os.getpid()]


def test_the_caller_does_all_where_no_process_can_start(crew, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EAGAIN, "Resource temporarily unavailable")

    monkeypatch.setattr(subprocess, "Popen", refuse)
    crew.grow_to(2)
    assert done_by(crew, os.getpid) == [os.getpid()]


def test_a_worker_ends_when_its_run_is_killed(needs):
    needs(Path("/proc/self").exists(), "/proc")
    script = """
import os, signal
from pipeline import processes
processes.usable_cores = lambda: 2
crew = processes.Crew(os.getpid)
crew.grow_to(1)
print(crew.do(os.getpid), os.getpid(), flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""
    worker, run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert worker != run
    for _ in range(600):
        if not is_running(worker):
            break
        time.sleep(0.05)
    assert not is_running(worker)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
