-- One row for each record behind a case: its instances, those that a decision saw, the member's Snapshots in its
-- window, and every version of the other records of their orders.
-- materialized: table

with versions as materialized (
    select * from {{ ref('record_versions') }}
    where trade_date between $first and $last
),

named as (
    select unnest($keys::bigint[]) as record_key
    union
    select record_key from versions
    where
        record_kind = 'snapshots'
        and member_id = $member_id
        and trade_date >= $window_from
),

its_orders as (
    select trade_date, order_id from versions semi join named using (record_key)
)

select record_key from named
union
select record_key from versions semi join its_orders using (trade_date, order_id)
union
select order_key from {{ ref('snapshot_results') }} semi join named using (record_key)
union
select order_key from {{ ref('execution_results') }} semi join named using (record_key)
