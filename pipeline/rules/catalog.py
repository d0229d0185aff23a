"""Reads the model files, and works out from their text what each one reads."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from pipeline import __version__, resources
from pipeline.errors import FloorwatchError

PLAIN_SQL = ("journal", "macros", "migrations", "upgrade")  # the folders of sql/ that hold no models
BUILD = "(this build)"  # read by each model that looks at earlier or changed rows
_OPENING_COMMENT = re.compile(r"\A(?:--(?!%).*\n)*")
_FIELD = re.compile(r"^-- (\w+): (.*(?:\n--  .*)*)", re.MULTILINE)
_CALL = re.compile(r"\b(ref|past|previous|changes|has_rows|models_in)\('(\w+)'((?:, \w+='\w+')*)\)")
_REPLACES = re.compile(r"(\w+)(?: using \(([\w, ]+)\))?")


class CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """An entry counts only for the very text that it was made from."""

    def __init__(self) -> None:
        super().__init__(str(resources.PACKAGE / "__pycache__"), f"%s.{__version__}.jinja-{jinja2.__version__}")

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):  # an installation that may not be written to only compiles each time
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


def _text_of(name: str) -> str:
    return catalog()[name].sql


_JINJA = jinja2.Environment(
    loader=jinja2.FunctionLoader(_text_of),
    line_statement_prefix="--%",
    undefined=jinja2.StrictUndefined,
    bytecode_cache=CompiledTemplates(),
)


class UnusableModelError(FloorwatchError):
    def __init__(self, model: "Model", why: str | None) -> None:
        super().__init__(f"{model.path} cannot be used: {why}")


@dataclass(frozen=True)
class Inputs:
    """Names of models and tables, and of arguments with `$` in front."""

    names: frozenset[str]
    live: frozenset[str]  # those that are read as they are now, so that a write to one makes the result stale

    def __or__(self, other: "Inputs") -> "Inputs":
        return Inputs(self.names | other.names, self.live | other.live)


@dataclass(frozen=True)
class Model:
    name: str
    path: Path
    fields: dict[str, str]  # the `-- name: value` lines of its opening comment
    sql: str

    @property
    def is_stored(self) -> bool:
        return "replaces" in self.fields

    @property
    def is_scratch_table(self) -> bool:
        return self.fields.get("materialized") == "table"

    @cached_property
    def replaces(self) -> tuple[str, str | None]:
        """Of a stored model: the model that lists the keys whose rows it replaces, and the key's columns."""
        found = _REPLACES.fullmatch(self.fields["replaces"])
        if not found or not (found[2] or found[1] == "scope"):
            raise UnusableModelError(self, "it must say: replaces: MODEL using (COLUMNS)")
        return found[1], found[2]

    @cached_property
    def template(self) -> jinja2.Template:
        return _JINJA.get_template(self.name)

    @cached_property
    def steps(self) -> frozenset[str]:
        """The names of its own CTEs."""
        return frozenset(re.findall(r"(\w+) as (?:not )?(?:materialized )?\(\n", self.sql))

    @cached_property
    def inputs(self) -> Inputs:
        """What its own text names."""
        live = {*re.findall(r"\$[a-z]\w*", self.sql), *["$dates"] * ("in_scope(" in self.sql)}
        others = {self.fields["only_if"]} if "only_if" in self.fields else set()
        for function, name, given in _CALL.findall(self.sql):
            live |= {other for other in re.findall(r"'(\w+)'", given) if other not in self.steps}
            if function in ("previous", "changes"):
                live.add(BUILD)
            if function == "models_in":
                live |= {model.name for model in models_in(name)}
            else:
                (live if function in ("ref", "changes") else others).add(name)
        return Inputs(frozenset(live | others), frozenset(live))

    @cached_property
    def words(self) -> frozenset[str]:
        """The names in its SQL, by which another model can tell whether it has an optional column."""
        return frozenset(re.findall(r"\w+", re.sub("--.*", "", self.sql)))


@cache
def catalog() -> dict[str, Model]:
    """Every model, by the name of its file."""
    models: dict[str, Model] = {}
    folders = (folder for folder in resources.SQL.iterdir() if folder.name not in PLAIN_SQL)
    for path in sorted(path for folder in folders for path in folder.rglob("*.sql")):
        if path.stem in models:
            raise FloorwatchError(f"two models have one name: {models[path.stem].path} and {path}")
        text = path.read_text(encoding="utf-8")
        header = _OPENING_COMMENT.findall(text)[0]
        fields = {name: re.sub(r"\n--\s+", " ", value).strip() for name, value in _FIELD.findall(header)}
        models[path.stem] = Model(path.stem, path, fields, text.removeprefix(header).strip().removesuffix(";"))
    return models


@cache
def models_in(folder: str) -> list[Model]:
    return [model for model in catalog().values() if model.path.parent.name == folder]


@cache
def upstream(name: str) -> Inputs:
    """All that reading this model or table involves, itself included. A stored model is read from its table."""
    own, model = Inputs(frozenset([name]), frozenset([name])), catalog().get(name)
    return own if model is None or model.is_stored else own | all_inputs(model)


def all_inputs(model: Model) -> Inputs:
    """All that working this model out involves."""
    inputs = model.inputs
    for name in model.inputs.names:
        further = upstream(name)
        inputs |= further if name in model.inputs.live else Inputs(further.names, frozenset())
    return inputs
