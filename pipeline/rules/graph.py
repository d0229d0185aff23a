"""Runs the models: builds the scratch tables that each reads, and brings stored models up to date."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import partial
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING, Any, Self

import jinja2

from pipeline.memory import NEEDLESS_OPTIMIZERS
from pipeline.rules.catalog import BUILD, Model, UnusableModelError, all_inputs, catalog, models_in, upstream
from pipeline.store.database import Database, Row, on_dates
from pipeline.store.parts import KEYS

if TYPE_CHECKING:
    import polars as pl

# A ref leaves its name in a comment, which becomes its alias unless the model gives it another.
_UNNAMED = re.compile(r"/\*(\w+)\*/(?!\s+as\b)")
_WITHOUT_ROWS: dict[str, str] = {}  # by model, a query that has its columns and no row


@dataclass(frozen=True)
class Relation:
    """A table's name, or a query in brackets, that a caller gives in the place of a model or a table."""

    sql: str


@dataclass(frozen=True)
class _Scratch:
    table: str
    rows: int
    writes: int  # how often the tables that it reads had been written to


class Graph:
    """The models on one database, under some arguments and inputs.

    `given` makes a graph that differs in a few of those, and shares every scratch table that they do not reach.
    """

    def __init__(self, db: Database, parent: "Graph | None" = None, /, **given: Any) -> None:
        if "dates" in given:
            dates = given["dates"]
            given |= {"first_date": min(dates, default=None), "last_date": max(dates, default=None)}
        own = {name if isinstance(value, Relation) else f"${name}": value for name, value in given.items()}
        self.db, self._parent, self._own = db, parent, frozenset(own)
        self._given: dict[str, Any] = (parent._given if parent else {}) | own
        self._scratch: dict[str, _Scratch] = {}
        self._has_rows: dict[tuple[str, int], bool] = {}  # by a name, and the writes that it had seen
        self.changes: dict[str, str] = parent.changes if parent else {}  # by stored model, a table of changed rows
        self.asked_for: set[str] = parent.asked_for if parent else set()  # the names whose rows callers fetched
        self.stored: set[str] = set()

    def given(self, /, **given: Any) -> "Graph":
        """Each is an argument, or a `Relation` to read in the place of a name. `dates` are the dates in scope."""
        return Graph(self.db, self, **given)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:  # else the transaction may be broken, and its rollback drops the tables
            self.close()

    def close(self) -> None:
        self.db.drop_scratch_tables(*(scratch.table for scratch in self._scratch.values()))
        self._scratch.clear()

    @property
    def dates(self) -> list[date]:
        return list(self._given["$dates"])

    @property
    def overridden(self) -> frozenset[str]:
        """The names that were given since the first graph."""
        return self._own | self._parent.overridden if self._parent else frozenset()

    def rows(self, name: str, narrowed: str = "", /, **given: Any) -> list[Row]:
        """The rows of a model or a table. `narrowed` is the rest of a query over them: `where`, `order by`."""
        with self.given(**given) as graph:
            if (model := graph._derived(name)) and not graph.may_have_rows(model):
                self.asked_for.add(name)
                return []
            query = graph.query(name, narrowed)
            return self.db.rows(query, **graph.arguments_of(query))

    def first(self, name: str, narrowed: str = "", /, **given: Any) -> Row | None:
        return next(iter(self.rows(name, narrowed, **given)), None)

    def column(self, name: str, column: str, narrowed: str = "", /, **given: Any) -> list[Any]:
        with self.given(**given) as graph:
            query = f"select {column} from {graph.relation(name)} as {name} {narrowed}"
            self.asked_for.add(name)
            return self.db.column(query, **graph.arguments_of(query))

    def frame(self, name: str, /, **given: Any) -> "pl.DataFrame":
        with self.given(**given) as graph:
            query = graph.query(name)
            return self.db.frame(query, **graph.arguments_of(query))

    def copy(self, name: str, narrowed: str = "") -> Relation:
        """These rows as they are now, in a temporary table that outlasts the graph."""
        table = self.db.name_scratch_table(f"copy_of_{name}")
        self.execute(f"create or replace temp table {table} as {self.query(name, narrowed)}")
        return Relation(table)

    def as_input(self, name: str) -> Relation:
        """This model, to give in the place of another name."""
        self.asked_for.add(name)
        return Relation(self.relation(name))

    def drop(self, *copies: Relation) -> None:
        self.db.drop_scratch_tables(*(copy.sql for copy in copies))

    def has_rows(self, name: str) -> bool:
        if model := self._derived(name):
            if not self.may_have_rows(model):
                return False
            if model.is_scratch_table:
                return self._built(model).rows > 0
        owner, writes = self._owner_of(name)
        if (name, writes) not in owner._has_rows:
            owner._has_rows[name, writes] = bool(self.execute(f"select 1 from {self.relation(name)} limit 1"))
        return owner._has_rows[name, writes]

    def may_have_rows(self, model: Model) -> bool:
        return "only_if" not in model.fields or self.has_rows(model.fields["only_if"])

    def relation(self, name: str) -> str:
        """What to write after `from`, to read a model or a table."""
        if name in self._given:
            return str(self._given[name].sql)
        if not (model := self._derived(name)):
            return f"main.{name}"  # in full, so that no CTE of the same name is taken for it
        if not model.is_scratch_table:
            return f"(\n{self.compiled(model)}\n)"
        return self._built(model).table if self.may_have_rows(model) else self._without_rows(model)

    def query(self, name: str, narrowed: str = "") -> str:
        self.asked_for.add(name)
        if (model := self._derived(name)) and not (narrowed or model.is_scratch_table):
            return self.compiled(model)  # not as a subquery, whose order SQL does not promise to keep
        return f"from {self.relation(name)} as {name} {narrowed}"

    def compiled(self, model: Model) -> str:
        """The model's `select` as DuckDB takes it. The scratch tables that it reads are built by now."""
        try:
            sql = model.template.render(
                ref=partial(self._ref, model),
                past=partial(self._ref, model),
                previous=partial(self._previous, model),
                changes=self._changes,
                in_scope=lambda column: on_dates(self.dates, column),
                has_rows=self.has_rows,
                models_in=models_in,
            )
        except jinja2.TemplateError as error:
            raise UnusableModelError(model, error.message) from None
        return _UNNAMED.sub(r"as \1", sql)

    def arguments_of(self, sql: str) -> dict[str, Any]:
        """The arguments that a statement names. One that was given as a function is worked out only now."""
        named = {name: self._given[own] for own, name in re.findall(r"(\$([a-z]\w*))", sql) if own in self._given}
        return {name: value() if callable(value) else value for name, value in named.items()}

    def execute(self, sql: str, joins_as_written: bool = False) -> int:
        """Runs one statement with its arguments, and returns its count of rows."""
        if joins_as_written:
            self.db.execute(f"set disabled_optimizers = '{NEEDLESS_OPTIMIZERS},join_order,build_side_probe_side'")
        rows = self.db.value(sql, **self.arguments_of(sql))
        if joins_as_written:
            self.db.execute(f"set disabled_optimizers = '{NEEDLESS_OPTIMIZERS}'")
        return int(rows or 0)

    def write(self, name: str, sql: str, joins_as_written: bool = False) -> int:
        """Like `execute`, for a statement that changes this stored model, or the copy that stands in its place."""
        count = self.execute(sql, joins_as_written)
        self.db.writes[self._table_of(name)] += 1
        return count

    def _derived(self, name: str) -> Model | None:
        """The model, unless its rows are read from a table."""
        model = None if name in self._given else catalog().get(name)
        return model if model and not model.is_stored else None

    def _owner_of(self, name: str) -> tuple["Graph", int]:
        """The first graph that has the same rows of this name, and how often their inputs have been written to."""
        inputs = upstream(name)
        if self._parent and self._own.isdisjoint(inputs.names):
            return self._parent._owner_of(name)
        return self, sum(self.db.writes[self._table_of(name)] for name in inputs.live)

    def _built(self, model: Model) -> _Scratch:
        owner, writes = self._owner_of(model.name)
        earlier = owner._scratch.get(model.name)
        if not earlier or earlier.writes != writes:
            query = owner.compiled(model)
            table = earlier.table if earlier else self.db.name_scratch_table(model.name)
            rows = owner.execute(f"create or replace temp table {table} as\n{query}", "joins" in model.fields)
            owner._scratch[model.name] = _Scratch(table, rows, writes)
        return owner._scratch[model.name]

    def _without_rows(self, model: Model) -> str:
        """Stands for a model that is known to be empty. DuckDB then plans little of what reads it."""
        if model.name not in _WITHOUT_ROWS:
            query = f"describe {self.compiled(model)}"
            columns = self.db.execute(query, **self.arguments_of(query)).fetchall()
            nulls = ", ".join(f'null::{sql_type} as "{name}"' for name, sql_type, *_ in columns)
            _WITHOUT_ROWS[model.name] = f"(select {nulls} where false)"
        return _WITHOUT_ROWS[model.name]

    def _table_of(self, name: str) -> str:
        given = self._given.get(name)
        return given.sql if isinstance(given, Relation) else name

    def _ref(self, model: Model, name: str, **inputs: str) -> str:
        """`inputs` gives the named model some of its own: each is another model, or a CTE of this one."""
        if name not in model.inputs.names:
            raise UnusableModelError(model, f"write the name out, in single quotes, as in ref('{name}')")
        given = {own: Relation(it if it in model.steps else self.relation(it)) for own, it in inputs.items()}
        return f"{(self.given(**given) if given else self).relation(name)} /*{name}*/"

    def _previous(self, model: Model, name: str) -> str:
        if name in self.stored:
            raise UnusableModelError(model, f"it reads the previous {name}, which are replaced by now")
        return f"{self.relation(name)} /*{name}*/"

    def _changes(self, name: str) -> str:
        unchanged = f"(select *, true as is_added from {self.relation(name)} limit 0)"
        return f"{self.changes.get(name, unchanged)} /*{name}*/"

    def forget_changes(self) -> None:
        """Ends a build: from here on, `changes` and `previous` are about the next one."""
        self.db.drop_scratch_tables(*self.changes.values())
        self.changes.clear()
        self.db.writes[BUILD] += 1
        self.db.settle()


def update(graph: Graph, names: Iterable[str]) -> None:
    """Stores each of these models, unless nothing that its keys depend on was given or written."""
    for model in in_order(names):
        keys, columns = model.replaces
        inputs = upstream(keys)
        if graph.overridden.isdisjoint(inputs.names) and graph.db.is_settled(inputs.live):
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
    inputs = {name: (all_inputs(model) | upstream(model.replaces[0])).live for name, model in models.items()}
    before = {name: sorted(inputs[name] & models.keys() - {name}) for name in models}
    return [models[name] for name in TopologicalSorter(before).static_order()]


def _replace_dates(graph: Graph, model: Model) -> None:
    """Replaces the dates in scope whole, for a table that is too large to compare with what it was."""
    table = graph.relation(model.name)
    rows = graph.compiled(model) if graph.may_have_rows(model) else None
    count = graph.write(model.name, f"delete from {table} where {on_dates(graph.dates)}")
    if rows:
        count += graph.write(model.name, f"insert into {table} by name\n{rows}", "joins" in model.fields)
    if count and model.name not in graph.overridden:
        graph.db.mark_dirty([model.name], graph.dates)


def _replace_keys(graph: Graph, model: Model) -> None:
    """Replaces the rows of the stale keys, and notes those that differ for `changes`."""
    db, table, (keys, columns) = graph.db, graph.relation(model.name), model.replaces
    has_stale_key = f"({columns}) in (select {columns} from {graph.relation(keys)})"
    is_stale = on_dates(graph.dates) if keys == "scope" else has_stale_key
    db.execute(f"create or replace temp table new_rows as from {table} limit 0")
    if graph.may_have_rows(model):
        graph.execute(f"insert into new_rows by name\n{graph.compiled(model)}")
    differing = db.name_scratch_table(f"changes_to_{model.name}")
    count = graph.execute(f"""
        create or replace temp table {differing} as
        select * exclude (step), sum(step) > 0 as is_added
        from (select *, -1 as step from {table} where {is_stale} union all select *, 1 as step from new_rows)
        group by all
        having sum(step) <> 0
    """)
    if count:
        graph.write(model.name, f"delete from {table} where {is_stale}")
        graph.write(model.name, f"insert into {table} from new_rows")
        if model.name not in graph.overridden:
            db.mark_dirty([model.name], db.column(f"select distinct {KEYS[model.name]} from {differing}"))
        if graph.changes.setdefault(model.name, differing) == differing:
            return
        graph.execute(f"insert into {graph.changes[model.name]} from {differing}")
    db.drop_scratch_tables(differing)
