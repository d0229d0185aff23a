"""Finds a rejected record's member and orders. That member's cases wait for it, so a wrong name is worse than none."""

import polars as pl

from pipeline.kinds import Kind

OWNERS: tuple[str, ...] = ("member_id", "order_id", "replaces")


def owners(
    kind: Kind, rows: pl.DataFrame, faults: pl.DataFrame, unreadable: pl.DataFrame, set_aside: pl.DataFrame
) -> pl.DataFrame:
    """For each faulty `line`, the ids on which all the lines that it sets `aside` agree, or null."""
    column = pl.col("column")
    types = {name: declared.type.name for name, declared in kind.columns.items()}
    # Find rows whose cells have shifted. In a row of the right length, that shows as unreadable cells of several types.
    slips = unreadable.group_by(aside="line").agg(
        has_slipped=column.is_null().any() | (column.replace(types).n_unique() > 1)
    )
    row_flags = faults.group_by(aside="line").agg((column == name).any().alias(f"{name}_at_fault") for name in OWNERS)
    row_flags = row_flags.join(slips, on="aside", how="left")
    ids = (pl.col(name) if name in kind.columns else pl.lit(None, pl.String).alias(name) for name in OWNERS)
    lines = set_aside.join(rows.select(*ids, aside="line"), on="aside").join(row_flags, on="aside", how="left")

    def agreed(name: str) -> pl.Expr:
        given = pl.col(name).drop_nulls()
        is_unreliable = pl.col("has_slipped").any() | pl.col(f"{name}_at_fault").any()
        return pl.when((given.n_unique() == 1) & ~is_unreliable).then(given.first()).alias(name)

    return lines.group_by("line").agg(map(agreed, OWNERS))
