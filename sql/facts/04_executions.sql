-- execution_facts: one row for each execution, with its order, its Snapshot and its verdict.

create or replace temp view execution_legs as
select execution_rows.*, order_facts.order_kind, order_facts.product
from execution_rows
left join order_facts using (trade_date, order_id);

create or replace temp table execution_facts as
with judged_legs as (
    select * from on_judged_market(execution_legs, snapshot_rows)
),

costs as (
    select
        record_key,
        if(bool_and(side <> 'cross' and not is_stock(symbol)), sum(premium(side, quantity, price)), null)
            as total_premium
    from execution_rows
    group by record_key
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
    executions.status = 'executed' as is_executed,
    executions.method,
    executions.manual_reason,
    executions.approved_by,
    executions.reject_reason,
    order_facts.record_key as order_key,
    order_facts.product,
    order_facts.legs as order_legs,
    order_facts.limit_dollars,
    order_facts.smallest_quantity as order_smallest_quantity,
    snapshot_times.record_key as snapshot_key,
    snapshot_times.taken_at,
    snapshot_times.outcome as snapshot_outcome,
    verdicts.verdict,
    verdicts.leg_count as legs,
    verdicts.smallest_quantity,
    verdicts.has_away_prices,
    verdicts.has_phlx_prices,
    if(
        executions.snapshot_id is not null and snapshot_key is null,
        'its Snapshot is missing',
        verdicts.unverified_because
    ) as unverified_because,
    -- Null unless every leg is an option, bought or sold.
    costs.total_premium * rulebook.contract_multiplier as cost_dollars
from execution_rows as executions
inner join verified(judged_legs) as verdicts using (record_key)
inner join costs using (record_key)
inner join rulebook on executions.trade_date = rulebook.trade_date
left join order_facts on executions.trade_date = order_facts.trade_date and executions.order_id = order_facts.order_id
left join snapshot_times
    on executions.trade_date = snapshot_times.trade_date and executions.snapshot_id = snapshot_times.snapshot_id
where executions.is_first_row;
