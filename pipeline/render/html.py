"""Renders jinja2 templates. Everything from a user's files is escaped."""

import json
import shlex
from decimal import Decimal
from functools import cache
from pathlib import PurePosixPath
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


@cache
def environment() -> jinja2.Environment:
    env = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.TEMPLATES),
        autoescape=jinja2.select_autoescape(["html"], default_for_string=False),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    env.filters |= words.FILTERS | {"stage_of": stage_of, "title_of": title_of, "shell_word": shlex.quote}
    env.globals |= {"links": links, "stamp": Markup(STAMP), "bar": drawings.bar, "timer_scale": drawings.timer_scale}
    return env


def page(path: str, template: str, tables: list[Table], standalone: bool = False, **context: Any) -> Files:
    """The page, and a CSV beside it for each table that has rows."""
    place = PurePosixPath(path)
    csv_names = {table.name: f"{place.stem}.{table.name}.csv" for table in tables}
    by_name, root = {table.name: table for table in tables}, "../" * (len(place.parts) - 1)
    draw = getattr(environment().get_template("parts/table.html").module, "table")  # noqa: B009  a jinja2 macro

    def table(name: str) -> Markup:
        return Markup(draw(by_name[name], csv_names[name], root, standalone))

    html = (
        environment()
        .get_template(template)
        .render(context, root=root, standalone=standalone, tables=by_name, table=table)
    )
    return {path: html} | {str(place.with_name(csv_names[t.name])): t.as_csv() for t in tables if t.rows}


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
