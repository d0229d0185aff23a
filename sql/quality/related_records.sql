-- One row for each pair of related records of two kinds, of which at least one is in the sample.
-- materialized: table

with sampled as (
    select trade_date, order_id from {{ ref('sampled_orders') }}
    union
    select trade_date, order_id from {{ ref('sampled_snapshots') }}
    union
    select trade_date, order_id from {{ ref('sampled_executions') }}
),

its_orders as materialized (
    select
        trade_date,
        order_id,
        symbol,
        load_of(record_key) as load_id,
        coalesce(received_at, entered_at) as began_at,
        if(price_type = 'limit' and order_kind in ('call', 'put'), price, null) as price
    from {{ ref('order_rows') }}
    semi join sampled using (trade_date, order_id)
    where is_first_row
),

its_snapshots as materialized (
    select
        trade_date,
        order_id,
        snapshot_id,
        member_id,
        symbol,
        load_of(record_key) as load_id,
        taken_at,
        ended_at,
        -- A trade can be anywhere in a wide market, so its offer says nothing of the scale.
        if(
            best_ask(away_ask, phlx_ask) <= 4 * best_bid(away_bid, phlx_bid),
            best_ask(away_ask, phlx_ask),
            quoted(agreed_price)
        ) as price
    from {{ ref('snapshot_rows') }}
    semi join sampled using (trade_date, order_id)
    where is_first_row
),

its_executions as materialized (
    select trade_date, order_id, snapshot_id, member_id, symbol, load_of(record_key) as load_id, submitted_at, price
    from {{ ref('execution_rows') }}
    semi join sampled using (trade_date, order_id)
    where is_first_row
),

later_records as (
    select trade_date, order_id, member_id, symbol, load_id, taken_at as began_at, price from its_snapshots
    union all
    select trade_date, order_id, member_id, symbol, load_id, submitted_at as began_at, price from its_executions
),

pairs as (
    select
        its_orders.load_id,
        later_records.load_id as other_load_id,
        later_records.member_id,
        false as is_same_instant,
        its_orders.began_at as own_at,
        later_records.began_at as other_at,
        if(its_orders.symbol = later_records.symbol, ratio_of(its_orders.price, later_records.price), null)
            as price_ratio
    from its_orders
    inner join later_records using (trade_date, order_id)
    union all by name
    select
        its_snapshots.load_id,
        its_executions.load_id as other_load_id,
        its_executions.member_id,
        true as is_same_instant,
        its_snapshots.ended_at as own_at,
        its_executions.submitted_at as other_at,
        if(its_snapshots.symbol = its_executions.symbol, ratio_of(its_snapshots.price, its_executions.price), null)
            as price_ratio,
        its_snapshots.order_id = its_executions.order_id as is_same_order,
        is_spelt_alike(its_snapshots.order_id, its_executions.order_id) as is_similar_order
    from its_snapshots
    inner join its_executions using (trade_date, snapshot_id)
)

select * from pairs
where greatest(load_id, other_load_id) >= (select min(new_loads.load_id) from {{ ref('new_loads') }})
