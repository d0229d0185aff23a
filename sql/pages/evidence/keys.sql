-- The records behind a case: its instances, those that a decision saw, the member's Snapshots in its window, and
-- every version of the other records of their orders.

create or replace temp table evidence_keys as
with versions as materialized (
    select * from record_versions
    where trade_date between getvariable('evidence').first_date and getvariable('evidence').last_date
),

named as (
    select unnest(getvariable('evidence').keys::bigint[]) as record_key
    union
    select record_key from versions
    where
        record_kind = 'snapshots'
        and member_id = getvariable('evidence').member_id
        and trade_date >= getvariable('evidence').window_from
),

its_orders as (
    select trade_date, order_id from versions semi join named using (record_key)
)

select record_key from named
union
select record_key from versions semi join its_orders using (trade_date, order_id)
union
select order_key from snapshot_results semi join named using (record_key)
union
select order_key from execution_results semi join named using (record_key);
