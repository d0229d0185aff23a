-- One row for each record in `wanted_keys`, with its order's id.
-- materialized: table

with wanted as (
    select unnest($wanted_keys::bigint[]) as record_key
)

select record_key, trade_date, order_id, record_key as order_key from {{ ref('order_rows') }}
semi join wanted using (record_key)
where is_first_row
union all
select record_key, trade_date, order_id, null as order_key from {{ ref('snapshot_rows') }}
semi join wanted using (record_key)
where is_first_row
union all
select record_key, trade_date, order_id, null as order_key from {{ ref('execution_rows') }}
semi join wanted using (record_key)
where is_first_row
