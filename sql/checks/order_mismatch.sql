-- title: Order mismatch
-- kind: control
-- rule: Rule 1063(e)(i)
-- records: executions
-- finds: A trade in a series or on a side that its order does not have, a cross at another price than its limit, or a
--   trade that fills more than the order's quantity.
-- finding: {{ fault | sentence }}{% if symbol %} in {{ symbol | series }}{% endif %}.
-- clear: Agrees with its order.
-- review: See whether the order was changed and the change not recorded, or the trade was put on the wrong order.

with ordered as (
    select
        trade_date,
        order_id,
        symbol,
        sum(quantity) as ordered_quantity,
        bool_or(side in ('buy', 'cross')) as may_buy,
        bool_or(side in ('sell', 'cross')) as may_sell
    from worked_order_rows
    group by trade_date, order_id, symbol
),

traded as (
    select
        trade_date, order_id, symbol, record_key, side, price, status,
        -- The legs of one execution are peers here, so each counts them all.
        sum(quantity) filter (status = 'executed')
            over (partition by trade_date, order_id, symbol order by submitted_at, execution_id)
            as filled_quantity
    from execution_rows
    where status <> 'rejected' and not is_stock(symbol)
),

compared as (
    select
        record_key,
        min(symbol) filter (
            ordered.symbol is null or (side = 'buy' and not may_buy) or (side = 'sell' and not may_sell)
        ) as unmatched_symbol,
        min(symbol) filter (status = 'executed' and filled_quantity > ordered_quantity) as overfilled_symbol,
        min(price) as lowest_price,
        max(price) as highest_price
    from traded
    left join ordered using (trade_date, order_id, symbol)
    group by record_key
),

whole_orders as (
    select trade_date, order_id, cross_price, true as is_whole from order_facts
    where not (lacks_symbol or lacks_quantity or lacks_side or has_cancel_leg)
)

select
    trade_date, member_id, record_key, execution_id as record_id,
    case
        when is_whole is null then null
        when unmatched_symbol is not null then 'the order has no such leg'
        when lowest_price <> cross_price or highest_price <> cross_price then 'not at the price of the cross'
        when overfilled_symbol is not null then 'fills more than the order'
    end as fault,
    fault is not null as is_instance,
    case
        when order_key is null then 'its order is unknown'
        when is_whole is null then 'a leg of its order is incomplete'
    end as skipped_because,
    coalesce(unmatched_symbol, overfilled_symbol) as symbol
from execution_facts
left join compared using (record_key)
left join whole_orders using (trade_date, order_id)
where is_executed
