"""A `[[source]]`: the tables of an order system, and the site's queries that turn them into kinds."""

import re
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from pipeline.config.rulebook import Count
from pipeline.errors import did_you_mean
from pipeline.kinds import CASEWORK_KINDS, KINDS, RECORD_KINDS

QUERY_KINDS = [kind.name for kind in (*RECORD_KINDS, *CASEWORK_KINDS)]


class QueryLimits(BaseModel):
    """What each query may take."""

    model_config = ConfigDict(frozen=True)

    time_limit_seconds: Annotated[Count, Field(le=86_400)] = 60
    memory_limit_megabytes: Annotated[Count, Field(ge=100, le=10**6)] = 2000


class SourceSettings(QueryLimits):
    """Each query stands under the name of its kind."""

    model_config = ConfigDict(extra="allow", frozen=True)

    tables: dict[str, str]

    @property
    def queries(self) -> dict[str, str]:
        return {kind: query for kind in QUERY_KINDS if (query := (self.model_extra or {}).get(kind))}

    @property
    def limits(self) -> QueryLimits:
        return QueryLimits(**{name: getattr(self, name) for name in QueryLimits.model_fields})

    @model_validator(mode="before")
    @classmethod
    def _queries_under_kinds(cls, given: Any) -> Any:
        for name in (name for name in given if name not in cls.model_fields) if isinstance(given, dict) else ():
            if name in KINDS and name not in QUERY_KINDS:
                raise ValueError(f"a query cannot give {name}; map that file with a [[layout]]")
            if name not in QUERY_KINDS:
                hint = did_you_mean(name, [*QUERY_KINDS, *cls.model_fields])
                raise ValueError(
                    f"unknown key {name}{hint or '; a setting for reading a table goes in its [[layout]]'}"
                )
            if not isinstance(given[name], str) or not given[name].strip():
                raise ValueError(f"{name} must be one select, in quotes")
        return given

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not self.tables or not self.queries:
            raise ValueError(f"needs tables, and a query for at least one of {', '.join(QUERY_KINDS)}")
        for name, pattern in self.tables.items():
            if (
                not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name)
                or [*map(str.lower, self.tables)].count(name.lower()) > 1
            ):
                raise ValueError(f"tables.{name}: give each table a name of its own, in letters, digits and _")
            if not pattern.strip("/") or pattern.startswith(("/", "./", "../")) or re.search(r"[?\[\\]|\*\*", pattern):
                raise ValueError(f"tables.{name}: write a name or a path within the inbox, with * as its only wildcard")
        if len({pattern.count("*") for pattern in self.tables.values()} - {0}) > 1:
            raise ValueError("tables: the patterns with a * must have equally many, since those tie a set together")
        return self
