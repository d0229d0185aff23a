"""Traces the rows of a query's result, and what validation says of them, to the lines of the tables."""

import re
from dataclasses import dataclass, replace

import polars as pl

from pipeline.errors import RefusedFileError
from pipeline.kinds import SOURCE_LINES
from pipeline.read.limits import MAX_LEGS
from pipeline.sources.tables import SOURCE, Table
from pipeline.validate.delivery import Delivery

_LINES_IN_WORDS = re.compile(r"\blines? ([0-9]+(?:, [0-9]+)*)")
_SHOWN_CHARACTERS = 200


@dataclass(frozen=True)
class Origins:
    """A result's rows are numbered, as `line`, in the order of their first sources."""

    tables: list[Table]
    rows: pl.DataFrame  # for each: `given`, its place as the query gave it; its source_lines; a fault; and is_cut
    named: pl.Series  # the places, among all the tables' lines, of those that some row names

    def lines_of(self, line: int) -> list[str]:
        return str(self.rows[SOURCE_LINES][line - 1]).split("\n")

    def traced(self, delivery: Delivery) -> Delivery:
        rows, faulty_steps = (
            own.with_columns(self.rows[SOURCE_LINES].gather(own["line"] - 1))
            for own in (delivery.rows, delivery.faulty_steps)
        )
        cut = rows["line"].filter(self.rows["is_cut"].gather(rows["line"] - 1))
        return replace(
            delivery,
            rows=rows,
            faulty_steps=faulty_steps,
            rejects=self._rejects(delivery.rejects),
            warnings=tuple(map(self.in_words, delivery.warnings)),
            remarks=tuple(map(self.in_words, delivery.remarks)),
            own_count=None,
            cut_line=cut[0] if len(cut) else None,
        )

    def trace_refusal(self, refusal: RefusedFileError) -> None:
        refusal.reason = self.in_words(refusal.reason)
        if refusal.line:
            refusal.source_file, refusal.line = place_in(self.lines_of(refusal.line)[0]) or (None, None)

    def in_words(self, text: str) -> str:
        """The text, with each line of the result that it names given as the lines of the tables."""

        def named(found: re.Match[str]) -> str:
            lines = [line for line in map(int, found[1].split(", ")) if 0 < line <= self.rows.height]
            return "; ".join(" with ".join(self.lines_of(line)[:3]) for line in lines) or found[0]

        return _LINES_IN_WORDS.sub(named, text)

    def _rejects(self, rejects: pl.DataFrame) -> pl.DataFrame:
        """Puts each reject on the line that has the faulty value, else on the first that its row names."""
        traced = rejects.to_dicts()
        sources = [source for reject in traced for source in self.lines_of(reject["line"])]
        cells: dict[str, tuple[dict[str, str | None], str | None]] = {}
        for table in self.tables if traced else ():
            faults = table.lines.filter(pl.col(SOURCE).is_in(sources))["fault"]
            cells |= {str(row[SOURCE]): (row, fault) for row, fault in zip(table.rows_of(sources), faults, strict=True)}
        for reject in traced:
            own = [source for source in self.lines_of(reject["line"]) if source in cells]
            others = (source for line in reject["record_lines"].split() for source in self.lines_of(int(line)))
            reject["record_lines"] = "; ".join(list(dict.fromkeys(others))[:MAX_LEGS])
            if not own:
                continue
            blamed = max(own, key=lambda source: _blame(*cells[source], reject["column"], reject["value"]))
            row, fault = cells[blamed]
            reject["source_file"], reject["line"] = place_in(blamed) or (None, None)
            reject["reason"] = self.in_words(reject["reason"])
            if fault:
                reject["value"] = ",".join(row[name] or "" for name in row if name != SOURCE)[:_SHOWN_CHARACTERS]
        schema = pl.Schema([*rejects.schema.items(), ("source_file", pl.String)])
        return pl.DataFrame([{"source_file": None} | reject for reject in traced], schema).unique(maintain_order=True)


def place_in(source: str) -> tuple[str, int] | None:
    """The file and the line that a value of `source` names."""
    found = re.fullmatch(r"(.*), line ([0-9]+)", source, re.DOTALL)
    return (found[1], int(found[2])) if found else None


def origins_of(name: str, count: int, sources: list[pl.Series], tables: list[Table]) -> Origins:
    """`sources` are the result's columns that pass `source` on, and `count` is the number of its rows.

    A misshapen line faults each row that names it. If none does, it gets a row of its own, so that it is not lost.
    """
    lines = pl.concat([table.lines for table in tables]).with_row_index("place")
    none = pl.DataFrame(schema={"given": pl.UInt32, SOURCE: pl.String})
    given = pl.concat([none, *map(_exploded, sources)]).drop_nulls()
    pairs = given.join(lines.select(SOURCE, "place"), on=SOURCE, how="left", maintain_order="left")
    if pairs["place"].has_nulls():
        value = pairs.filter(pl.col("place").is_null())[SOURCE][0]
        reason = "gives a source that names no row of its tables; pass it on as it is, alone or in a list"
        raise RefusedFileError(reason, column=SOURCE, value=value[:_SHOWN_CHARACTERS])
    named = pairs["place"]
    unnamed = lines.filter(pl.col("fault").is_not_null())
    unnamed = unnamed.join(pairs, on="place", how="anti", maintain_order="left") if unnamed.height else unnamed
    for line in unnamed.unique("file", keep="first", maintain_order=True).iter_rows(named=True) if count else ():
        if not (lines["file"].gather(named) == line["file"]).any():
            # The row's shifted cells may be anywhere in the result.
            refusal = RefusedFileError(
                f"cannot set this row aside without passing source on: {line['fault']}", line["line"]
            )
            refusal.source_file = line["file"]
            raise refusal
    pairs = pl.concat([pairs, unnamed.with_row_index("given", count).select(pairs.columns)])
    rows = _by_row(pairs.with_columns(lines.select("fault", "is_cut")[pairs["place"]]))
    if rows.height < (total := count + unnamed.height):
        rows = pl.select(given=pl.int_range(total, dtype=pl.UInt32)).join(rows, on="given", how="left")
        rows = rows.sort("given")
    if rows["place"].has_nulls() or not rows["place"].is_sorted():
        rows = rows.sort("place", nulls_last=True, maintain_order=True)
    if rows["place"].has_nulls():
        unsourced = pl.format("row {} of {}", pl.int_range(1, pl.len() + 1), pl.lit(name))
        rows = rows.with_columns(pl.col(SOURCE_LINES).fill_null(unsourced), pl.col("is_cut").fill_null(False))
    return Origins(tables, rows.drop("place"), pairs["place"])


def _by_row(pairs: pl.DataFrame) -> pl.DataFrame:
    """From a row for each line that a row of the result names, one for each such row, in the order given."""
    pairs = pairs.sort("given", maintain_order=True).rename({SOURCE: SOURCE_LINES})
    if pairs["given"].n_unique() == pairs.height:
        return pairs
    pairs = pairs.filter((pl.col("given").cast(pl.UInt64) * 2**32 + pl.col("place")).is_first_distinct())
    grouped = pairs.group_by("given", maintain_order=True).agg(
        pl.col("place").first(), SOURCE_LINES, pl.col("fault").first(ignore_nulls=True), pl.col("is_cut").any()
    )
    return grouped.with_columns(pl.col(SOURCE_LINES).list.join("\n"))


def _exploded(sources: pl.Series) -> pl.DataFrame:
    pairs = sources.to_frame(SOURCE).with_row_index("given")
    while isinstance(pairs.schema[SOURCE], pl.List | pl.Array):
        pairs = pairs.explode(SOURCE)
    return pairs.with_columns(pl.col(SOURCE).cast(pl.String))


def _blame(row: dict[str, str | None], fault: str | None, column: str | None, value: str | None) -> tuple[bool, ...]:
    """How well a table's row accounts for a faulty value of the result."""
    return (
        bool(fault),
        bool(value) and row.get(column or "") == value,
        bool(value) and value in row.values(),
        column in row,
    )
