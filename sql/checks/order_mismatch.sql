-- title: Order mismatch
-- kind: control
-- rule: Rule 1063(e)(i)
-- records: executions
-- finds: A trade in a series or on a side that its order does not have, a cross at another price than its limit, or a
--   trade that fills more than the order's quantity.
-- finding: {{ fault | sentence }}{% if symbol %} in {{ symbol | series }}{% endif %}.
-- clear: Agrees with its order.
-- review: See whether the order was changed and the change not recorded, or the trade was put on the wrong order.

with traded as not materialized (
    select * from {{ ref('execution_rows') }}
    where status <> 'rejected' and not is_stock(symbol)
),

ordered_and_traded as (
    select trade_date, order_id, symbol, quantity as ordered_quantity, side as ordered_side, true as is_ordered
    from {{ ref('worked_order_rows') }}
    union all by name
    select trade_date, order_id, symbol, if(status = 'executed', quantity, null) as quantity, side, false as is_ordered
    from traded
),

-- The series in which an order's trades, all together, disagree with it. Few do, and no other holds an instance.
disagreeing as (
    select
        trade_date,
        order_id,
        symbol,
        bool_or(is_ordered) as is_in_the_order,
        sum(ordered_quantity) as most_quantity,
        bool_or(ordered_side = 'buy' or ordered_side = 'cross') as may_buy,
        bool_or(ordered_side = 'sell' or ordered_side = 'cross') as may_sell
    from ordered_and_traded
    group by trade_date, order_id, symbol
    having
        not is_in_the_order
        or sum(quantity) > most_quantity
        or (bool_or(side = 'buy') and not may_buy)
        or (bool_or(side = 'sell') and not may_sell)
),

legs as (
    select
        record_key,
        symbol,
        not is_in_the_order or (side = 'buy' and not may_buy) or (side = 'sell' and not may_sell) as is_unmatched,
        -- The legs of one execution are peers here, so each counts them all.
        sum(quantity) filter (status = 'executed')
            over (partition by trade_date, order_id, symbol order by submitted_at, execution_id)
            as filled_quantity,
        status = 'executed' and filled_quantity > most_quantity as is_overfilled
    from traded
    inner join disagreeing using (trade_date, order_id, symbol)
),

compared as (
    select
        record_key,
        min(symbol) filter (is_unmatched) as unmatched_symbol,
        min(symbol) filter (is_overfilled) as overfilled_symbol
    from legs
    group by record_key
),

off_the_cross as (
    select distinct traded.record_key, true as is_off_the_cross
    from traded
    inner join {{ ref('order_facts') }} using (trade_date, order_id)
    where cross_price is not null and traded.price <> cross_price
),

incomplete_orders as (
    select trade_date, record_key as order_key, true as is_incomplete from {{ ref('order_facts') }}
    where lacks_symbol or lacks_quantity or lacks_side or has_cancel_leg
)

select
    trade_date, member_id, record_key, execution_id as record_id,
    case
        when order_key is null or is_incomplete then null
        when unmatched_symbol is not null then 'the order has no such leg'
        when is_off_the_cross then 'not at the price of the cross'
        when overfilled_symbol is not null then 'fills more than the order'
    end as fault,
    fault is not null as is_instance,
    case
        when order_key is null then 'its order is unknown'
        when is_incomplete then 'a leg of its order is incomplete'
    end as skipped_because,
    coalesce(unmatched_symbol, overfilled_symbol) as symbol
from {{ ref('execution_facts') }}
left join compared using (record_key)
left join off_the_cross using (record_key)
left join incomplete_orders using (trade_date, order_key)
where is_executed
