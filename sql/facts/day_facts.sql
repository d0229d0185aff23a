-- One row for each date in scope that has records, with what it holds and what it lacks.
-- materialized: table
-- joins: as written

with order_counts as (
    select
        trade_date,
        count(*) filter (order_date = trade_date) as orders,
        min(order_date) as oldest_order_date,
        max(coalesce(received_at, entered_at)) filter (order_date = trade_date) as last_at
    from {{ ref('order_facts') }}
    group by trade_date
),

snapshot_counts as (
    select trade_date, count(*) as snapshots, bool_or(order_key is null) as has_unknown, max(taken_at) as last_at
    from {{ ref('snapshot_facts') }}
    group by trade_date
),

execution_counts as (
    select
        trade_date,
        count(*) as executions,
        bool_or(order_key is null) as has_unknown,
        count(snapshot_id) as on_snapshots,
        max(submitted_at) as last_at
    from {{ ref('execution_facts') }}
    group by trade_date
),

uncut as (
    select distinct needs.trade_date
    from (select * from {{ ref('tape_needs') }} semi join {{ ref('tape_days') }} using (trade_date)) as needs
    asof left join {{ ref('scoped_tape_cover') }} as tape_cover using (trade_date, symbol, from_at)
    where {{ has_rows('tape_days') }} and (tape_cover.to_at is null or tape_cover.to_at < needs.to_at)
)

select
    trade_date,
    rulebook.version as rulebook_version,
    coalesce(order_counts.orders, 0) as orders,
    coalesce(snapshot_counts.snapshots, 0) as snapshots,
    coalesce(execution_counts.executions, 0) as executions,
    snapshot_counts.snapshots is null and coalesce(execution_counts.on_snapshots, 0) > 0 as lacks_snapshots,
    trade_date in (select tape_days.trade_date from {{ ref('tape_days') }}) as has_tape,
    trade_date in (select uncut.trade_date from uncut) as lacks_quotes,
    coalesce(snapshot_counts.has_unknown or execution_counts.has_unknown, false) as has_unknown_orders,
    order_counts.oldest_order_date,
    order_counts.last_at as last_order_at,
    snapshot_counts.last_at as last_snapshot_at,
    execution_counts.last_at as last_execution_at
from {{ ref('rulebook') }}
left join order_counts using (trade_date)
left join snapshot_counts using (trade_date)
left join execution_counts using (trade_date)
where coalesce(order_counts.orders, snapshot_counts.snapshots, execution_counts.executions) is not null
