-- The orders to which the records in the variable `wanted_keys` belong.

create or replace temp table story_records as
with wanted as (
    select unnest(getvariable('wanted_keys')::bigint[]) as record_key
)

select record_key, trade_date, order_id, record_key as order_key from order_rows
semi join wanted using (record_key)
where is_first_row
union all
select record_key, trade_date, order_id, null as order_key from snapshot_rows
semi join wanted using (record_key)
where is_first_row
union all
select record_key, trade_date, order_id, null as order_key from execution_rows
semi join wanted using (record_key)
where is_first_row;

-- By the id alone first, which DuckDB can test before it unpacks the other columns.
create or replace temp table story_snapshots as
with by_id as (
    select * from snapshot_rows
    semi join story_records using (order_id)
)

select * from by_id
semi join story_records using (trade_date, order_id);

create or replace temp table story_executions as
with by_id as (
    select * from execution_rows
    semi join story_records using (order_id)
)

select * from by_id
semi join story_records using (trade_date, order_id);

create or replace temp table story_order_legs as
with order_keys as (
    select trade_date as worked_on, order_key from story_records
    union
    select trade_date as worked_on, order_key from snapshot_results
    semi join story_records using (record_key)
    where in_scope(trade_date)
    union
    select trade_date as worked_on, order_key from execution_results
    semi join story_records using (record_key)
    where in_scope(trade_date)
)

select orders.*, order_keys.worked_on from orders
inner join order_keys on orders.record_key = order_keys.order_key;
