-- One row for each stretch of a series in which the cut of the tape is complete. Any of a date's tapes may hold the
-- best quote, so a stretch is covered only if every one was cut for it.
-- replaces: scope
-- only_if: tape_days
-- joins: as written

with edges as (
    select trade_date, symbol, unnest([from_at, to_at + 1]) as edge_at, unnest([1, -1]) as step
    from {{ ref('tape_windows') }}
    semi join {{ ref('tape_days') }} using (trade_date, tape_id)
    where {{ in_scope('trade_date') }}
),

tape_counts as (
    select trade_date, count(*) as tapes from {{ ref('tape_days') }} group by trade_date
)

select trade_date, symbol, edge_at as from_at, lead(edge_at) over by_time - 1 as to_at
from edges
inner join tape_counts using (trade_date)
group by trade_date, symbol, edge_at, tapes
window by_time as (partition by trade_date, symbol order by edge_at)
qualify sum(sum(step)) over by_time = tapes
