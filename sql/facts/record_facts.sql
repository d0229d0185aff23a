-- One row for each row of order_facts, snapshot_facts and execution_facts, with what is counted of it. `made_at` is
-- when it was received, taken or submitted. On a later date than its own, an order is of the kind 'carried'.

select
    if(order_date = trade_date, 'orders', 'carried') as record_kind, coalesce(received_at, entered_at) as made_at,
    trade_date, member_id, record_key as order_key, order_date
from {{ ref('order_facts') }}
union all by name
select
    'snapshots' as record_kind, taken_at as made_at, trade_date, member_id, order_key, outcome, is_abandoned, is_slow
from {{ ref('snapshot_facts') }}
union all by name
select 'executions' as record_kind, submitted_at as made_at, trade_date, member_id, order_key, snapshot_id, snapshot_key
from {{ ref('execution_facts') }}
