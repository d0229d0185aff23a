-- execution_facts: one row for each execution, with its order, its Snapshot and its verdict.

-- Verification asks only whether an order is of these rare sorts.
create or replace temp view execution_legs as
with special_orders as (
    select trade_date, order_id, order_kind, product from order_facts
    where order_kind = 'tied_hedge' or product <> 'standard'
)

select legs.*, special_orders.order_kind, special_orders.product
from with_multipliers(execution_rows) as legs
left join special_orders using (trade_date, order_id);

create or replace temp table execution_facts as
with judged_legs as (
    select * from on_judged_market(execution_legs, snapshot_rows)
)

select
    executions.trade_date,
    executions.record_key,
    executions.execution_id,
    executions.order_id,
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
    executions.approved_by,
    executions.reject_reason,
    order_facts.record_key as order_key,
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
    verdicts.smallest_quantity,
    verdicts.has_away_prices,
    verdicts.has_phlx_prices,
    verdicts.has_every_leg_inside,
    if(
        executions.snapshot_id is not null and snapshot_key is null and is_crowd_trade(executions.method),
        'its Snapshot is missing',
        verdicts.unverified_because
    ) as unverified_because,
    verdicts.cost_dollars
from execution_rows as executions
inner join verified(judged_legs) as verdicts using (record_key)
left join order_facts on executions.trade_date = order_facts.trade_date and executions.order_id = order_facts.order_id
left join snapshot_times
    on executions.trade_date = snapshot_times.trade_date and executions.snapshot_id = snapshot_times.snapshot_id
where executions.is_first_row;
