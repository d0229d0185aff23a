"""The wheel, and homes written by earlier releases."""

import os
import subprocess
import sys
import sysconfig
import zipfile

import pytest
from support.homes import HOMES, unpack
from support.site import ROOT
from support.trail import Trail


@pytest.mark.slow
def test_the_wheel_works_away_from_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "installed")
    # Without site, the editable install is not on the path; the libraries are named directly.
    libraries = os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", "-m", "pipeline", "demo"]
    done = subprocess.run(command, cwd=tmp_path, env={"PYTHONPATH": libraries}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "floorwatch-home" / "reports" / "fines.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("released", sorted(HOMES.glob("format-?.tar.xz")), ids=lambda path: path.name)
def test_a_released_home_opens_whole(site, released):
    unpack(released.name, site)
    site.run()
    site("audit")
    for expected in (site.folder / "expected").iterdir():
        header, *rows = expected.read_text().splitlines()
        now = site("export", expected.stem, "--all").out.splitlines()
        assert now[0].startswith(header)
        assert [row for row in rows if not any(line.startswith(row) for line in now)] == []
    site.run(Trail().case("2019-06-03"))
    assert "3rd occurrence" in site.review("20190603-A", "confirm").out
