import os
import shutil

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright
from support.clock import setting_the_clock
from support.models import Models
from support.office import Office
from support.site import Site
from support.trial import trial_on

from pipeline.store.database import Database
from pipeline.store.schema import migrate

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ.pop("FLOORWATCH_HOME", None)
os.environ |= {"FLOORWATCH_DEBUG": "1", "FLOORWATCH_WAIT_SECONDS": "0.3"}


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def office(tmp_path):
    with Office(tmp_path) as office:
        yield office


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
    site = Site(tmp_path_factory.mktemp("demo"))
    site("demo")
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
