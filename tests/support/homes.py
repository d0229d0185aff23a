"""Homes to start from: saved ones, and those that released versions wrote. And releases that do not exist yet."""

import csv
import io
import shutil
import tarfile
import tempfile
from contextlib import closing, contextmanager
from functools import partial

from support.forks import ForkServer
from support.site import ROOT, finished, spawned

HOMES = ROOT / "tests" / "homes"


def unpack(name, site):
    with tarfile.open(HOMES / name) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(site.folder)


class Saved:
    """A site as it is now. It is restored in place, since a journal names its inbox by the full path."""

    def __init__(self, site):
        self._site, self._copy = site, tempfile.mkdtemp(prefix="saved-", dir=site.folder.parent)
        shutil.copytree(site.folder, self._copy, dirs_exist_ok=True)

    def restored(self):
        shutil.rmtree(self._site.folder)
        shutil.copytree(self._copy, self._site.folder)
        return self._site


def in_columns_of(expected, exported):
    """A later release may add columns at the end."""
    header, *_ = rows = list(csv.reader(io.StringIO(expected)))
    return [row[: len(header)] for row in csv.reader(io.StringIO(exported))], rows


class Release:
    """A copy of this tree, with edits, that is run in a process of its own."""

    def __init__(self, folder):
        self.folder, self._start = folder, partial(spawned, cwd=folder)
        for part in ("pipeline", "sql", "reports", "data"):
            shutil.copytree(ROOT / part, folder / part)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text, name
        (self.folder / name).write_text(text.replace(old, new))

    @contextmanager
    def imported(self):
        """Imports it once for all the commands of the block. Make the edits first."""
        with closing(ForkServer(self.folder)) as server:
            afresh, self._start = self._start, server
            yield self
            self._start = afresh

    def __call__(self, site, *words, status=0):
        done = finished(self._start(*words, "--home", site.home))
        assert done.status == status, done.text
        return done
