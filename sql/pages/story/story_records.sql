-- One row for each record in `wanted_keys` with its order's id, and one for each of the first few other ids that
-- `replaces` links to that.
-- materialized: table

with wanted as (
    select unnest($wanted_keys::bigint[]) as record_key
),

own as materialized (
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
)

select *, false as is_linked from own
--% if has_rows('scoped_chains')
union all
select own.record_key, own.trade_date, linked.order_id, orders.record_key as order_key, true as is_linked
from own
inner join {{ ref('scoped_chains') }} using (trade_date, order_id)
inner join (
    select chained.* from {{ ref('scoped_chains') }} as chained
    qualify row_number() over (partition by trade_date, chain_id order by order_id) <= 6
) as linked using (trade_date, chain_id)
left join (
    select trade_date, order_id as linked_id, record_key from {{ ref('order_rows') }} where is_first_row
) as orders
    on own.trade_date = orders.trade_date and linked.order_id = orders.linked_id
where linked.order_id <> own.order_id
--% endif
