-- The records behind a case: its instances, those that a decision saw, and the other records of their orders.

create or replace temp table evidence_keys as
with named as (
    select unnest(getvariable('evidence').keys::bigint[]) as record_key
),

records as not materialized (
    select record_key, trade_date, order_id from orders
    union all
    select record_key, trade_date, order_id from snapshots
    union all
    select record_key, trade_date, order_id from executions
),

its_orders as (
    select trade_date, order_id from records semi join named using (record_key)
)

select record_key from named
union
select record_key from records semi join its_orders using (trade_date, order_id)
union
select order_key from snapshot_results semi join named using (record_key)
union
select order_key from execution_results semi join named using (record_key);
