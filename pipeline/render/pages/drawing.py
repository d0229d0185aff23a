"""Draws pages on every core, and gets ready for that in time that judging leaves idle."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from importlib import import_module
from threading import Thread

from jinja2 import TemplateError

from pipeline.processes import Crew
from pipeline.render.html import environment
from pipeline.render.pages.staging import PageJob, Staged

PAGES_PER_WORKER = 1000  # starting one costs about as much as drawing these
_PAGES_PER_JOB = 50
_MOST_JOBS_WAITING = 100  # bounds the rows that are fetched and not yet drawn


class Drawing:
    def __init__(self) -> None:
        self._crew = Crew[list[Staged]](_get_worker_ready)
        self._done: list[Staged] = []

    def expect(self, pages: int) -> None:
        self._crew.grow_to(pages // PAGES_PER_WORKER)

    def draw(self, job: PageJob) -> Staged:
        """Ahead of the pages that were begun."""
        (staged,) = self._crew.do(partial(_all_done, [job]))
        return staged

    def begin(self, jobs: list[PageJob]) -> None:
        for start in range(0, len(jobs), _PAGES_PER_JOB):
            self._crew.give(partial(_all_done, jobs[start : start + _PAGES_PER_JOB]))
        if self._crew.jobs_waiting > _MOST_JOBS_WAITING:
            self.finish()

    def finish(self) -> list[Staged]:
        """Every page that was begun."""
        for pages in self._crew.results():
            self._done += pages
        return self._done

    def close(self) -> None:
        self._crew.close()


def compile_templates_meanwhile() -> None:
    Thread(target=_compile_templates).start()


def _compile_templates() -> None:
    for name in environment().list_templates(["html"]):
        if not name.startswith("desk/"):
            # A fault is reported when the page is drawn.
            with suppress(TemplateError):
                environment().get_template(name)


def _get_worker_ready() -> None:
    import_module("pipeline.render.pages.site")
    _compile_templates()


def _all_done(jobs: Iterable[PageJob]) -> list[Staged]:
    return [job.done() for job in jobs]
