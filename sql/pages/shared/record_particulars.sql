-- One row for each of these versions of records, with its time, its legs and its order: what a firm finds a ticket by.
-- Their dates are those in scope.

with wanted as (
    select unnest($keys::bigint[]) as record_key
),

order_versions as not materialized (
    select * from {{ ref('orders') }} where {{ in_scope('trade_date') }}
    union all by name
    select * from {{ ref('orders') }} where good_till >= $first_date and not ({{ in_scope('trade_date') }})
    union all by name
    select * from {{ ref('superseded_orders') }}
),

snapshot_versions as (
    select * from {{ ref('snapshots') }} semi join wanted using (record_key) where {{ in_scope('trade_date') }}
    union all by name
    select * from {{ ref('superseded_snapshots') }} semi join wanted using (record_key)
),

execution_versions as (
    select * from {{ ref('executions') }} semi join wanted using (record_key) where {{ in_scope('trade_date') }}
    union all by name
    select * from {{ ref('superseded_executions') }} semi join wanted using (record_key)
),

leg_rows as (
    select
        record_key, trade_date, member_id, order_id, line, symbol, side::varchar as side, quantity,
        null::decimal(18, 4) as price, coalesce(received_at, entered_at) as recorded_at, record_key as own_key
    from order_versions
    semi join wanted using (record_key)
    union all by name
    select
        record_key, trade_date, member_id, order_id, line, symbol,
        agreed(agreed_price, null) as price, taken_at as recorded_at
    from snapshot_versions
    union all by name
    select
        record_key, trade_date, member_id, order_id, line, symbol, side::varchar as side, quantity,
        price, submitted_at as recorded_at
    from execution_versions
),

records as materialized (
    select
        record_key,
        trade_date,
        member_id,
        order_id,
        min(own_key) as own_key,
        min(recorded_at) as recorded_at,
        list_sort(list(struct_pack(line, symbol, side, quantity, price))) as legs
    from (select distinct * from leg_rows) as wanted_rows
    group by record_key, trade_date, member_id, order_id
),

judged as (
    select record_key, order_key from {{ ref('snapshot_results') }} semi join wanted using (record_key)
    where {{ in_scope('trade_date') }}
    union all
    select record_key, order_key from {{ ref('execution_results') }} semi join wanted using (record_key)
    where {{ in_scope('trade_date') }}
),

-- A version that has been corrected has no results, and takes the order of its id and date.
same_day as (
    select trade_date, order_id, record_key as same_day_key from {{ ref('orders') }}
    semi join records using (trade_date, order_id)
    where is_first_row and {{ in_scope('trade_date') }}
),

linked as materialized (
    select records.*, coalesce(own_key, judged.order_key, same_day_key) as order_key
    from records
    left join judged using (record_key)
    left join same_day using (trade_date, order_id)
),

its_orders as (
    select
        record_key as order_key,
        any_value(member_id) as order_member_id,
        any_value(entered_at) as entered_at,
        any_value(price_type::varchar) as price_type,
        any_value(price) as order_price,
        list_sort(list(struct_pack(leg, symbol, side := side::varchar, quantity))) as order_legs
    from (
        select distinct * exclude (superseded_by) from order_versions
        where record_key in (select linked.order_key from linked)
    ) as linked_rows
    group by record_key
),

-- Where a Snapshot's order is not to be had, the member's own submission on it gives the sides and sizes.
submitted_legs as (
    select
        taken.record_key, fills.symbol, side::varchar as side, price,
        sum(quantity) as quantity, min(fills.line) as line
    from {{ ref('execution_rows') }} as fills
    inner join snapshot_versions as taken using (trade_date, member_id, snapshot_id)
    where taken.is_first_row and taken.superseded_by is null
    group by taken.record_key, execution_id, fills.symbol, side, price
),

submissions as (
    select record_key, list_sort(list(struct_pack(line, symbol, side, quantity, price))) as submitted_legs
    from submitted_legs
    group by record_key
)

select linked.* exclude (own_key, order_key), its_orders.* exclude (order_key), submissions.submitted_legs
from linked
left join its_orders using (order_key)
left join submissions using (record_key)
