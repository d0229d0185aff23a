-- One row for each date in scope that has records, with what it holds and what it lacks.
-- materialized: table
-- joins: as written

with counts as (
    select
        trade_date,
        count(*) filter (record_kind = 'orders') as orders,
        count(*) filter (record_kind = 'snapshots') as snapshots,
        count(*) filter (record_kind = 'executions') as executions,
        snapshots = 0 and count(snapshot_id) > 0 as lacks_snapshots,
        bool_or(order_key is null) as has_unknown_orders,
        min(order_date) as oldest_order_date,
        max(made_at) filter (record_kind = 'orders') as last_order_at,
        max(made_at) filter (record_kind = 'snapshots') as last_snapshot_at,
        max(made_at) filter (record_kind = 'executions') as last_execution_at
    from {{ ref('record_facts') }}
    group by trade_date
),

uncut as (
    select distinct needs.trade_date
    from (select * from {{ ref('tape_needs') }} semi join {{ ref('tape_days') }} using (trade_date)) as needs
    asof left join {{ ref('scoped_tape_cover') }} as tape_cover using (trade_date, symbol, from_at)
    where {{ has_rows('tape_days') }} and (tape_cover.to_at is null or tape_cover.to_at < needs.to_at)
)

select
    counts.*,
    rulebook.version as rulebook_version,
    trade_date in (select tape_days.trade_date from {{ ref('tape_days') }}) as has_tape,
    trade_date in (select uncut.trade_date from uncut) as lacks_quotes
from counts
inner join {{ ref('rulebook') }} using (trade_date)
