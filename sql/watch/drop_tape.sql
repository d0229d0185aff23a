-- One row for each leg in drop_legs that the tape covers, with the tape's market when the Snapshot was taken and when
-- it was dropped.
-- materialized: table
-- joins: as written
-- only_if: tape_days

with probes as materialized (
    select distinct
        drop_legs.trade_date,
        symbol,
        record_key,
        unnest([taken_at, dropped_at]) as moment_at,
        unnest(['taken', 'dropped']) as moment
    from {{ ref('drop_legs') }}
    inner join {{ ref('free_drops') }} using (record_key)
    where drop_legs.trade_date in (select tape_days.trade_date from {{ ref('tape_days') }})
),

-- One sorted pass: an as-of join over very many series takes a hundred times as long.
timeline as (
    select * from probes
    union all by name
    select trade_date, symbol, from_at as moment_at, struct_pack(double_mid := double_mid(bid, ask)) as market
    from {{ ref('scoped_tape_nbbo') }}
    semi join probes using (trade_date, symbol)
    union all by name
    select trade_date, symbol, from_at as moment_at, to_at as covered_to
    from {{ ref('scoped_tape_cover') }}
    semi join probes using (trade_date, symbol)
),

carried as (
    select
        record_key,
        symbol,
        moment,
        last_value(market ignore nulls) over so_far as latest,
        moment_at <= last_value(covered_to ignore nulls) over so_far as is_covered
    from timeline
    window so_far as (partition by trade_date, symbol order by moment_at, moment nulls first rows unbounded preceding)
)

select
    record_key,
    symbol,
    max(latest.double_mid) filter (moment = 'taken') as taken_double_mid,
    max(latest.double_mid) filter (moment = 'dropped') as dropped_double_mid
from carried
where moment is not null and is_covered
group by record_key, symbol
