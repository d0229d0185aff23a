-- One row for each order on its own date, and again on each later date on which it is worked.
-- materialized: table
-- joins: as written

with totals as (
    select
        trade_date,
        record_key,
        count(*)::int as legs,
        min(quantity) as smallest_quantity,
        arg_min(multiplier, quantity::bigint * 1_000_000_000 + leg) as smallest_multiplier,
        sum(quantity) filter (not is_stock(symbol)) as contracts,
        sum(quantity::bigint * multiplier) filter (not is_stock(symbol)) as underlying_shares,
        sum(quantity) filter (is_stock(symbol)) as shares,
        bool_and(side is not distinct from 'cross') as is_cross,
        bool_or(side is not distinct from 'cancel') as has_cancel_leg,
        bool_or(open_close is not distinct from 'open') as has_opening_leg,
        list(quantity) filter (price_type in ('debit', 'credit')) as quantities,
        bool_and(not is_stock(symbol) and quantity is not null and coalesce(side in ('buy', 'sell'), false))
            as can_have_limit,
        bool_or(symbol is null) as lacks_symbol,
        bool_or(side is null) as lacks_side,
        bool_or(quantity is null) as lacks_quantity,
        bool_or(open_close is null and not is_stock(symbol)) as lacks_open_close
    from {{ ref('order_legs') }}
    group by trade_date, record_key
)

select
    -- The input columns that belong to the whole order.
    order_rows.* exclude (good_till, leg, symbol, side, quantity, open_close, spread, line, is_first_row, source_lines),
    totals.* exclude (trade_date, record_key, smallest_multiplier, quantities, can_have_limit),
    -- A cross at a limit can have been agreed at no other price.
    if(legs = 1 and is_cross and price_type = 'limit', price, null) as cross_price,
    case
        when not can_have_limit then null
        when price_type = 'limit' and legs = 1 then cost_of(side, quantity, price, smallest_multiplier)
        when price_type in ('debit', 'credit') and list_max([q % smallest_quantity for q in quantities]) = 0
            then cost_of(if(price_type = 'debit', 'buy', 'sell'), smallest_quantity, price, smallest_multiplier)
        when price_type = 'cash_debit' then price
        when price_type = 'cash_credit' then -price
    end as limit_dollars
from {{ ref('worked_order_rows') }} as order_rows
inner join totals using (trade_date, record_key)
where is_first_row
