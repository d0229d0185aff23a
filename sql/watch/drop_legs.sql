-- One row for each option leg of a dropped Snapshot that was not doomed, with the market that it captured.
-- materialized: table
-- joins: as written

with without_order as (
    select trade_date, order_id, record_key as drop_key from {{ ref('free_drops') }} where order_key is null
),

-- Where the order is unknown, its first execution tells what was bought and sold.
first_executions as (
    select trade_date, order_id, arg_min(record_key, (submitted_at, execution_id)) as record_key
    from {{ ref('execution_facts') }}
    semi join without_order using (trade_date, order_id)
    group by trade_date, order_id
),

executed_legs as (
    select * from {{ ref('execution_rows') }} semi join first_executions using (record_key)
),

legs as (
    select
        record_key, trade_date, symbol, side, quantity, multiplier, price,
        captured_double_mid(agreed_legs) as double_mid
    from {{ ref('agreed_legs') }}
    semi join {{ ref('free_drops') }} using (record_key)
    union all
    select
        without_order.drop_key as record_key,
        executed.trade_date,
        executed.symbol,
        executed.side,
        executed.quantity,
        executed.multiplier,
        captured.agreed_price as price,
        captured_double_mid(captured) as double_mid
    from {{ ref('with_multipliers', legs='executed_legs') }} as executed
    inner join without_order using (trade_date, order_id)
    left join {{ ref('dropped_rows') }} as captured
        on without_order.drop_key = captured.record_key and executed.symbol = captured.symbol
)

select * from legs where not is_stock(symbol)
