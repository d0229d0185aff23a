import gc
import os
import re
import shutil
import tempfile
from contextlib import nullcontext
from functools import cache

import pytest
import typer
from filelock import FileLock
from hypothesis import HealthCheck, settings
from support.clock import setting_the_clock
from support.models import Models
from support.office import Office, without_checks
from support.site import Site
from support.trial import trial_on

from pipeline import memory
from pipeline.store.database import Database
from pipeline.store.schema import migrate

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ.pop("FLOORWATCH_HOME", None)
os.environ |= {"FLOORWATCH_DEBUG": "1", "FLOORWATCH_WAIT_SECONDS": "0.3"}

MEMORY_FOLDER, ROOM_NEEDED = "/dev/shm", 4 * 10**9
# DuckDB plans each statement with thousands of small allocations, so glibc is told to keep freed memory for the next.
MALLOC_SETTINGS = {"tcache_count": 4000, "mxfast": 0, "trim_threshold": 2**28, "mmap_threshold": 2**25}


def pytest_configure():
    """Fits the processes to many small statements. The workers inherit the environment."""
    tunables = ":".join(f"glibc.malloc.{name}={value}" for name, value in MALLOC_SETTINGS.items())
    os.environ.setdefault("GLIBC_TUNABLES", tunables)
    # Each worker has one core. A command that a test starts in a process of its own still has all of DuckDB's threads.
    memory._SETTINGS["threads"] = 1
    os.environ |= {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    typer.main.get_command = cache(typer.main.get_command)
    # Each commit waits for the disk some twenty times, unless its files are in memory.
    if os.access(MEMORY_FOLDER, os.W_OK) and shutil.disk_usage(MEMORY_FOLDER).free > ROOM_NEEDED:
        tempfile.tempdir = os.environ.setdefault("TMPDIR", MEMORY_FOLDER)


def pytest_collection_finish():
    """Spares the garbage collector from walking the imported modules again and again."""
    gc.freeze()
    gc.set_threshold(30_000)


@pytest.fixture
def tmp_path(request, tmp_path_factory):
    """Like pytest's own, but it is emptied once its test has passed, and no later test gets the same path."""
    folder, failures = tmp_path_factory.mktemp(re.sub(r"\W", "_", request.node.name)[:30]), request.session.testsfailed
    yield folder
    if request.session.testsfailed == failures:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def office(tmp_path):
    office = Office(tmp_path)
    yield office
    office.discard()


@pytest.fixture
def set_clock():
    with setting_the_clock() as set_clock:
        yield set_clock


@pytest.fixture(scope="session")
def empty_database():
    db = Database.open(None)
    migrate(db)
    db.load_macros()
    return db


@pytest.fixture
def models(empty_database):
    empty_database.execute("begin")
    yield Models(empty_database)
    empty_database.roll_back()


@pytest.fixture
def trial(empty_database, tmp_path):
    with trial_on(empty_database, tmp_path) as trial:
        yield trial


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Shared: a test that changes the home takes `own_demo`."""
    site, own_folder = Site(tmp_path_factory.mktemp("demo")), tmp_path_factory.getbasetemp()
    built = (own_folder.parent if "PYTEST_XDIST_WORKER" in os.environ else own_folder) / "built-demo"
    # The first worker builds it. Each needs a copy, since even a command that changes nothing may lock the home.
    with FileLock(built.with_suffix(".lock")):
        if built.exists():
            shutil.copytree(built, site.home)
        else:
            site("demo")
            shutil.copytree(site.home, built)
    return site


@pytest.fixture
def own_demo(demo, site):
    shutil.copytree(demo.home, site.home)
    return site


@pytest.fixture(scope="session")
def needs():
    """Skips a test for want of an outside tool, except in CI, which installs them all."""

    def check(found, what):
        if not found:
            (pytest.fail if os.environ.get("FLOORWATCH_TEST_ALL") else pytest.skip)(f"needs {what}")
        return found

    return check


@pytest.fixture(scope="module")
def browser(needs):
    from playwright.sync_api import sync_playwright

    found = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    path = needs(found, "Chromium on the PATH, or in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-component-update"]
        )


@pytest.fixture(autouse=True)
def _reports_only_where_wanted(request, monkeypatch):
    """Rendering is a third of a small run. A file marked `no_reports` skips it, but for tests marked `reports`."""
    if request.node.get_closest_marker("no_reports") and not request.node.get_closest_marker("reports"):
        monkeypatch.setattr("pipeline.transaction.publish_site", lambda *_: None)


@pytest.fixture(autouse=True)
def _checks_only_where_wanted(request):
    with without_checks() if request.node.get_closest_marker("no_checks") else nullcontext():
        yield
