"""Brings stored models up to date: in the order of their inputs, and only the rows whose keys are stale."""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from uuid import uuid4

from pipeline.models.catalog import Model, all_inputs, catalog, upstream
from pipeline.models.graph import Graph
from pipeline.store.database import on_dates
from pipeline.store.parts import KEYS


def update(graph: Graph, names: Iterable[str]) -> None:
    """Stores each of these models, unless nothing that its keys depend on was given or written."""
    for model in in_order(names):
        keys, columns = model.replaces
        inputs = upstream(keys)
        if graph.overridden.isdisjoint(inputs.names) and graph.db.unsettled.isdisjoint(inputs.live):
            continue
        if not (graph.dates if keys == "scope" else graph.has_rows(keys)):
            continue
        if columns:
            _replace_keys(graph, model)
        else:
            _replace_dates(graph, model)
        graph.stored.add(model.name)


def in_order(names: Iterable[str]) -> list[Model]:
    """These stored models, each after those of them that it reads."""
    models = {name: catalog()[name] for name in names}
    before = {
        name: sorted((all_inputs(model) | upstream(model.replaces[0])).live & models.keys() - {name})
        for name, model in models.items()
    }
    return [models[name] for name in TopologicalSorter(before).static_order()]


def _replace_dates(graph: Graph, model: Model) -> None:
    """Replaces the dates in scope whole, for a table that is too large to compare with what it was."""
    table = graph.relation(model.name)
    rows = graph.compiled(model) if graph.may_have_rows(model) else None
    count = graph.execute(f"delete from {table} where {on_dates(graph.dates)}")
    if rows:
        count += graph.execute(f"insert into {table} by name\n{rows}", "joins" in model.fields)
    if count and model.name not in graph.overridden:
        graph.db.mark_dirty([model.name], graph.dates)


def _replace_keys(graph: Graph, model: Model) -> None:
    """Replaces the rows of the stale keys, and notes those that differ for `changes`."""
    db, table, (keys, columns) = graph.db, graph.relation(model.name), model.replaces
    is_stale = (
        on_dates(graph.dates) if keys == "scope" else f"({columns}) in (select {columns} from {graph.relation(keys)})"
    )
    db.execute(f"create or replace temp table new_rows as from {table} limit 0")
    if graph.may_have_rows(model):
        graph.execute(f"insert into new_rows by name\n{graph.compiled(model)}")
    differing = f"changes_{uuid4().hex}"
    count = graph.execute(f"""
        create temp table {differing} as
        select * exclude (step), sum(step) > 0 as is_added
        from (select *, -1 as step from {table} where {is_stale} union all select *, 1 as step from new_rows)
        group by all
        having sum(step) <> 0
    """)
    if count:
        graph.execute(f"delete from {table} where {is_stale}")
        graph.execute(f"insert into {table} from new_rows")
        if model.name not in graph.overridden:
            db.mark_dirty([model.name], db.column(f"select distinct {KEYS[model.name]} from {differing}"))
        if graph.changes.setdefault(model.name, differing) == differing:
            return
        graph.execute(f"insert into {graph.changes[model.name]} from {differing}")
    db.execute(f"drop table {differing}")
