-- One row for each Snapshot, with its order, its allowance, and whether it was slow.
-- materialized: table
-- joins: as written
-- only_if: snapshot_rows

with sizes as (
    select record_key, count(*)::int as row_count from {{ ref('snapshot_rows') }} group by record_key
),

with_orders as (
    select
        snapshots.trade_date,
        snapshots.record_key,
        snapshots.snapshot_id,
        snapshots.order_id,
        coalesce(scoped_chains.chain_id, snapshots.order_id) as chain_id,
        snapshots.member_id,
        snapshots.announced_at,
        snapshots.taken_at,
        snapshots.ended_at,
        snapshots.outcome,
        snapshots.entry_task,
        sizes.row_count,
        order_facts.record_key as order_key,
        order_facts.received_at,
        order_facts.is_cross,
        order_facts.cross_price,
        order_facts.limit_dollars,
        coalesce(order_facts.legs, sizes.row_count) as legs
    from {{ ref('snapshot_rows') }} as snapshots
    inner join sizes using (record_key)
    left join {{ ref('order_facts') }} using (trade_date, order_id)
    left join {{ ref('scoped_chains') }} using (trade_date, order_id)
    where snapshots.is_first_row
),

-- Entry time is linear between the listed points and flat beyond them, rounded down to the nanosecond.
neighbours as (
    select
        trade_date,
        legs,
        coalesce(list_last([p for p in entry_points if p.legs <= legs]), entry_points[1]) as below,
        coalesce(list_first([p for p in entry_points if p.legs >= legs]), entry_points[-1]) as above
    from {{ ref('rulebook') }}
    cross join (
        select legs from {{ ref('order_facts') }}
        union
        select row_count as legs from sizes
    ) as leg_counts
),

entry_times as (
    select
        trade_date,
        legs,
        if(
            below.legs = above.legs,
            below.ns,
            (below.ns * (above.legs - legs) + above.ns * (legs - below.legs)) // (above.legs - below.legs)
        ) as entry_ns
    from neighbours
)

select
    with_orders.*,
    outcome in ('executed', 'rejected') as is_submitted,
    if(is_submitted, ended_at - taken_at, null) as elapsed_ns,
    case
        when entry_task is not null then grace_ns + task_ns[entry_task::varchar]
        when is_cross then least(grace_ns + entry_ns, cross_ns)
        else grace_ns + entry_ns
    end as allowance_ns,
    coalesce(elapsed_ns > allowance_ns, false) as is_slow
from with_orders
inner join entry_times using (trade_date, legs)
inner join {{ ref('rulebook') }} using (trade_date)
