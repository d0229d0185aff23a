"""Renders jinja2 templates. Everything from a user's files is escaped."""

import json
import shlex
from collections.abc import Callable, MutableMapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from pipeline import resources, words
from pipeline.publish import links
from pipeline.publish.casework_tables import stage_of
from pipeline.publish.pages.orders import bar, timer_scale
from pipeline.publish.tables import Table
from pipeline.rules.catalog import CompiledTemplates
from pipeline.rules.checks import all_checks, title_of
from pipeline.store.database import Row

# Takes the place of the run and the journal head until a page is written, so that they alone do not change it.
STAMP = Markup("<!--stamp-->")

Files = dict[str, str | bytes]


class _Environment(jinja2.Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """Looks in a row first: nearly all that a template shows are rows, and jinja2 would try an attribute first."""
        if type(obj) is dict and attribute in obj:
            return obj[attribute]
        return super().getattr(obj, attribute)

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Gives a plain dict: each rendering copies it, and jinja2's own ChainMap is slow to copy."""
        return {**self.globals, **(d or {})}


@cache
def environment() -> jinja2.Environment:
    env = _Environment(
        loader=jinja2.FileSystemLoader(resources.TEMPLATES),
        autoescape=jinja2.select_autoescape(["html"], default_for_string=False),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=CompiledTemplates(),
    )
    env.filters |= words.FILTERS | {"stage_of": stage_of, "title_of": title_of, "shell_word": shlex.quote}
    env.globals |= {"links": links, "layout": "base.html", "bar": bar, "timer_scale": timer_scale}
    env.globals |= {"asset": _asset, "section_links": _section_links}
    return env


@cache
def _asset(name: str) -> Markup:
    """A style sheet or a script, to put inside a page that stands alone."""
    return Markup((resources.TEMPLATES / "assets" / name).read_text(encoding="utf-8").removesuffix("\n"))


@cache
def _section_links(root: str, section: str) -> Markup:
    """The links at the top of a page, which are the same on thousands."""
    return Markup(environment().get_template("parts/sections.html").render(root=root, section=section))


@dataclass(frozen=True)
class Page:
    """A page with its rows fetched, and the files that go with it. Nothing is drawn until it is asked for."""

    path: str
    template: str
    tables: list[Table]
    context: Row = field(default_factory=dict)
    standalone: bool = False  # it carries its style within it and links to no other page, so it can be handed on
    documents: dict[str, Callable[[], bytes]] = field(default_factory=dict)  # by path

    @property
    def downloads(self) -> dict[str, Callable[[], bytes]]:
        """Its documents, and the CSV of each table that needs a file. The browser makes the others from the page."""
        stem = self.path.removesuffix(".html")
        files = {f"{stem}.{table.name}.csv": table.as_csv for table in self.tables if self._has_file(table)}
        return {**files, **self.documents}

    def html(self, stamp: str, **frame: Any) -> str:
        """`frame` is for whoever sets the page in a `layout` of their own, and may give its links another `root`."""
        root, by_name = frame.pop("root", "../" * self.path.count("/")), {table.name: table for table in self.tables}
        stem = self.path.removesuffix(".html").rpartition("/")[2]

        def table(name: str) -> Markup:
            shown = by_name[name]
            return shown.as_html(f"{stem}.{name}.csv", self._has_file(shown), None if self.standalone else root)

        shared = {"root": root, "standalone": self.standalone, "tables": by_name, "table": table, "stamp": stamp}
        return environment().get_template(self.template).render(self.context | frame | shared)

    def files(self, stamp: str = STAMP) -> Files:
        """The page first, then its downloads."""
        return {self.path: self.html(stamp)} | {name: make() for name, make in self.downloads.items()}

    def _has_file(self, table: Table) -> bool:
        # Pages at the top are few, and scripts read their files. Those in folders come by the thousand.
        return bool(table.rows) and ("/" not in self.path or table.is_cut_short)


def parse_json(text: str | None) -> Any:
    return json.loads(text or "null", parse_float=Decimal)


def finding(instance: Row, is_for_the_member: bool = False) -> str:
    """One instance in words, from its check's own template. The member's has times to the millisecond."""
    figures = instance["figures"]
    if is_for_the_member:
        times = (name for name, value in figures.items() if name.endswith(("_ns", "_at")) and isinstance(value, int))
        figures = figures | {name: words.to_the_millisecond(figures[name]) for name in times}
    try:
        check = all_checks()[instance["check_id"]]
        return worded(check.for_the_member if is_for_the_member else check.finding, figures)
    except (KeyError, TypeError, jinja2.UndefinedError):
        # The journal may hold figures from a release whose check differed.
        return ", ".join(f"{words.plain(name)}: {value}" for name, value in figures.items())


def worded(template: str, figures: Row) -> str:
    return " ".join(_compiled(template).render(figures).split())


@cache
def _compiled(template: str) -> jinja2.Template:
    return environment().from_string(template)
