-- One row for each execution, with its order, its Snapshot and its verdict.
-- materialized: table
-- joins: as written
-- only_if: execution_rows

with judged_legs as (
    select * from {{ ref('on_judged_market', legs='execution_legs', captured='snapshot_rows') }}
)

select
    executions.trade_date,
    executions.record_key,
    executions.execution_id,
    executions.order_id,
    coalesce(scoped_chains.chain_id, executions.order_id) as chain_id,
    executions.snapshot_id,
    executions.member_id,
    executions.submitted_at,
    executions.processed_at,
    executions.reported_at,
    executions.status,
    -- A bust does not undo what the member did.
    executions.status in ('executed', 'busted') as is_executed,
    executions.method,
    executions.manual_reason,
    (executions.manual_reason = 'split_price' and coalesce(executions.method = 'manual', true)) is true
        as is_split_price,
    executions.approved_by,
    executions.reject_reason,
    order_facts.record_key as order_key,
    order_facts.origin,
    order_facts.product,
    order_facts.legs as order_legs,
    order_facts.limit_dollars,
    order_facts.market_requested_at,
    order_facts.facilitation,
    order_facts.is_cross or executions.side = 'cross' as is_cross,
    order_facts.smallest_quantity as order_smallest_quantity,
    snapshot_times.record_key as snapshot_key,
    snapshot_times.order_id as snapshot_order_id,
    snapshot_times.member_id as snapshot_member_id,
    snapshot_times.cross_price as snapshot_cross_price,
    snapshot_times.taken_at,
    snapshot_times.outcome as snapshot_outcome,
    verdicts.verdict,
    verdicts.leg_count as legs,
    greatest(verdicts.leg_count, order_facts.legs) > 1 as has_several_legs,
    verdicts.smallest_quantity,
    verdicts.has_away_prices,
    verdicts.has_phlx_prices,
    verdicts.lacks_customer_sizes,
    verdicts.has_every_leg_inside,
    if(
        executions.snapshot_id is not null and snapshot_key is null and is_crowd_trade(executions.method),
        'its Snapshot is missing',
        verdicts.unverified_because
    ) as unverified_because,
    verdicts.cost_dollars
from {{ ref('execution_rows') }} as executions
inner join {{ ref('verification', legs='judged_legs') }} as verdicts using (record_key)
left join {{ ref('order_facts') }}
    on executions.trade_date = order_facts.trade_date and executions.order_id = order_facts.order_id
left join {{ ref('snapshot_times') }}
    on executions.trade_date = snapshot_times.trade_date and executions.snapshot_id = snapshot_times.snapshot_id
left join {{ ref('scoped_chains') }}
    on executions.trade_date = scoped_chains.trade_date and executions.order_id = scoped_chains.order_id
where executions.is_first_row
