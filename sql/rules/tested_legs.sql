-- Each of the caller's `legs`, with where its price lies in the away market and in the Phlx market.
--
-- They need: record_key, trade_date, symbol, side, quantity, price, and the market columns.

with placed as (
    select
        *,
        not is_stock(symbol) as is_option,
        -- A leg that is neither bought nor sold may be on either side of the market.
        coalesce(side <> 'sell', true) as may_buy,
        coalesce(side <> 'buy', true) as may_sell,
        is_known(away_bid, away_ask, phlx_bid, phlx_ask) as has_market,
        coalesce(greatest(away_bid, away_ask) > 0, false) as has_away_price,
        coalesce(greatest(phlx_bid, phlx_ask) > 0, false) as has_phlx_price,
        coalesce(best_bid(away_bid, phlx_bid) > best_ask(away_ask, phlx_ask), false) as is_crossed,
        is_outside(price, phlx_bid, phlx_ask) as is_outside_phlx,
        coalesce(price = quoted(phlx_bid), false) as is_at_bid,
        coalesce(price = quoted(phlx_ask), false) as is_at_ask
    from {{ ref('legs') }}
)

select
    placed.*,
    -- Rule 1084
    is_outside(price, away_bid, away_ask) and not is_crossed as is_through,
    -- Rules 1014 and 1033
    not is_outside_phlx and not is_at_bid and not is_at_ask as is_inside,
    -- Null at the bid or ask if the file has no customer sizes. Such a leg then fails on nothing but its own size.
    (is_at_bid and customer_bid_size > 0) or (is_at_ask and customer_ask_size > 0) as meets_customer,
    -- The contracts that a leg needs to have priority at this price. No size will do where it is null.
    case when is_inside then 0 when not is_outside_phlx and meets_customer is not true then size_priority_contracts end
        as size_for_priority,
    coalesce(quantity >= size_for_priority, false) as has_own_priority
from placed
inner join {{ ref('rulebook') }} using (trade_date)
