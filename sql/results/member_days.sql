-- One row for each date and member, with counts of their records and outcomes.
-- replaces: scope using (trade_date)

with records as (
    select trade_date, member_id, 'orders' as kind from {{ ref('order_facts') }} where order_date = trade_date
    union all by name
    select trade_date, member_id, 'executions' as kind, if(snapshot_key is null, snapshot_id, null) as missing_id
    from {{ ref('execution_facts') }}
    union all by name
    select trade_date, member_id, outcome, is_abandoned, is_slow from {{ ref('snapshot_facts') }}
)

select
    trade_date,
    member_id,
    count(*) filter (kind = 'orders') as orders,
    count(*) filter (kind = 'executions') as executions,
    count(outcome) as snapshots,
    count(*) filter (outcome = 'executed') as executed,
    count(*) filter (outcome = 'rejected') as rejected,
    count(*) filter (outcome = 'cancelled') as cancelled,
    count(*) filter (outcome = 'expired') as expired,
    count(*) filter (is_abandoned) as abandoned,
    count(*) filter (is_slow) as slow,
    count(distinct missing_id) as missing_snapshots
from records
group by trade_date, member_id
