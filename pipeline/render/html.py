"""Renders jinja2 templates. Everything from a user's files is escaped."""

import json
import shlex
from collections.abc import Callable, MutableMapping
from decimal import Decimal
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from pipeline import resources
from pipeline.judge.checks import all_checks, title_of
from pipeline.render import drawings, links, words
from pipeline.render.casework_tables import stage_of
from pipeline.render.tables import Table
from pipeline.store.database import Row

# Stands for the run and the journal head until a page is written, so that they alone do not make it a changed page.
STAMP = "<!--stamp-->"

Files = dict[str, str | bytes]
# A page whose rows are fetched. Drawing it touches no database, so another thread or process may do that.
Draft = Callable[[], Files]


class _Environment(jinja2.Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """Nearly all that a template shows are rows, where jinja2 would first fail to find an attribute."""
        if type(obj) is dict and attribute in obj:
            return obj[attribute]
        return super().getattr(obj, attribute)

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Each rendering copies these, and jinja2's own ChainMap is slow to copy."""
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
    )
    env.filters |= words.FILTERS | {"stage_of": stage_of, "title_of": title_of, "shell_word": shlex.quote}
    env.globals |= {"links": links, "stamp": Markup(STAMP), "bar": drawings.bar, "timer_scale": drawings.timer_scale}
    env.globals |= {"asset": _asset, "section_links": _section_links}
    return env


@cache
def _asset(name: str) -> Markup:
    """For a page that stands alone."""
    return Markup((resources.TEMPLATES / "assets" / name).read_text(encoding="utf-8").removesuffix("\n"))


@cache
def _section_links(root: str, section: str) -> Markup:
    """The same on thousands of pages."""
    return Markup(environment().get_template("parts/sections.html").render(root=root, section=section))


def page(path: str, template: str, tables: list[Table], standalone: bool = False, **context: Any) -> Files:
    """The page, and the CSV of each table that needs a file. The browser makes the others from the page."""
    stem, root = path.removesuffix(".html"), "../" * path.count("/")
    by_name = {table.name: table for table in tables}
    # Pages at the top are few, and scripts read their files. Those in folders come by the thousand.
    filed = [table.name for table in tables if table.rows and (not root or table.is_cut_short)]
    draw = getattr(environment().get_template("parts/table.html").module, "table")  # noqa: B009  a jinja2 macro

    def table(name: str) -> Markup:
        csv_name = f"{stem.rpartition('/')[2]}.{name}.csv"
        return Markup(draw(by_name[name], csv_name, name in filed, root, standalone))

    html = (
        environment()
        .get_template(template)
        .render(context, root=root, standalone=standalone, tables=by_name, table=table)
    )
    return {path: html} | {f"{stem}.{name}.csv": by_name[name].as_csv() for name in filed}


def parse_json(text: str | None) -> Any:
    return json.loads(text or "null", parse_float=Decimal)


def finding(instance: Row) -> str:
    """One instance in words, from its check's own template."""
    try:
        return worded(all_checks()[instance["check_id"]].finding, instance["figures"])
    except (KeyError, TypeError, jinja2.UndefinedError):
        # The journal may hold figures from a release whose check differed.
        return ", ".join(f"{words.plain(name)}: {value}" for name, value in instance["figures"].items())


def worded(template: str, figures: Row) -> str:
    return " ".join(_compiled(template).render(figures).split())


@cache
def _compiled(template: str) -> jinja2.Template:
    return environment().from_string(template)
