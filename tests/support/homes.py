"""Homes that released versions wrote, and releases that do not exist yet."""

import csv
import io
import shutil
import tarfile

from support.site import ROOT, finished, spawned

HOMES = ROOT / "tests" / "homes"


def unpack(name, site):
    with tarfile.open(HOMES / name) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(site.folder)


def in_columns_of(expected, exported):
    """A later release may add columns at the end."""
    header, *_ = rows = list(csv.reader(io.StringIO(expected)))
    return [row[: len(header)] for row in csv.reader(io.StringIO(exported))], rows


class Release:
    """A copy of this tree, with edits, that is run in a process of its own."""

    def __init__(self, folder):
        self.folder = folder
        for part in ("pipeline", "sql", "reports", "data"):
            shutil.copytree(ROOT / part, folder / part)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text, name
        (self.folder / name).write_text(text.replace(old, new))

    def __call__(self, site, *words, status=0):
        done = finished(spawned(*words, "--home", site.home, cwd=self.folder))
        assert done.status == status, done.text
        return done
