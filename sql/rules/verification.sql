-- One row for each record among the caller's `legs`: would the System have accepted them? Executions, dropped
-- Snapshots, `explain` and `calc` all ask here.
--
-- Beside what tested_legs needs, they have: spread, multiplier, order_kind, product, method and order_leg. An execution
-- has no `order_leg`, so its rows of one symbol and side are fills of one leg: they add up, and each price is tested.

with whole_legs as (
    select
        record_key, trade_date, symbol, side, multiplier, order_kind, product, method, is_option, may_buy, may_sell,
        order_leg,
        sum(quantity)::bigint as quantity,
        sum(cost_of(side, fills.quantity, price, multiplier)) as leg_cost,
        if(min(spread) = max(spread), min(spread), null) as spread,
        bool_and(has_market) as has_market,
        bool_and(has_away_price) as has_away_price,
        bool_and(has_phlx_price) as has_phlx_price,
        bool_or(is_through) as is_through,
        bool_or(is_outside_phlx) as is_outside_phlx,
        bool_and(is_inside) as is_inside,
        bool_or(meets_customer is null) as may_meet_customer,
        coalesce(sum(fills.quantity) >= max(size_for_priority) and count(size_for_priority) = count(*), false)
            as has_own_priority
    from {{ ref('tested_legs') }} as fills
    group by all
),

trades as (
    select
        record_key,
        any_value(trade_date) as trade_date,
        bool_or(order_kind is not distinct from 'tied_hedge') as is_tied_hedge,
        bool_or(coalesce(product <> 'standard', false)) as is_flex_or_cabinet,
        bool_and(is_crowd_trade(method)) as is_in_the_crowd,
        count(*) as leg_count,
        count(*) filter (is_option) as option_legs,
        min(quantity) filter (is_option) as smallest_quantity,
        max(quantity) filter (is_option) as largest_quantity,
        sum(quantity * multiplier) filter (is_option) as underlying_shares,
        sum(quantity) filter (not is_option) as shares,
        if(bool_and(side <> 'cross' and is_option), sum(leg_cost), null) as cost_dollars,
        bool_or(not is_option and may_buy) as has_long_stock,
        bool_or(not is_option and may_sell) as has_short_stock,
        bool_or(is_option and if(is_call(symbol), may_buy, may_sell)) as has_long_option,
        bool_or(is_option and if(is_call(symbol), may_sell, may_buy)) as has_short_option,
        list(struct_pack(spread, quantity, is_inside)) filter (is_option and spread is not null) as labelled_legs,
        bool_and(has_market or not is_option) as has_markets,
        bool_and(has_away_price or not is_option) as has_away_prices,
        bool_and(has_phlx_price or not is_option) as has_phlx_prices,
        bool_or(is_through and is_option) as has_leg_through,
        bool_or(is_outside_phlx and is_option) as has_leg_outside,
        bool_or(is_inside and is_option) as has_leg_inside,
        bool_or(may_meet_customer and is_option) as may_meet_customer,
        bool_and(is_inside or not is_option) as has_every_leg_inside,
        bool_and(has_own_priority or not is_option) as has_priority_on_each_leg
    from whole_legs
    group by record_key
),

-- Rule 1033(h)
labelled as (
    select
        * exclude (labelled_legs),
        [
            [leg for leg in labelled_legs if leg.spread = label]
            for label in list_distinct([leg.spread for leg in labelled_legs])
        ] as spreads,
        coalesce(len(labelled_legs) = option_legs and len(spreads) = 2, false) as is_two_spreads
    from trades
),

-- DuckDB plans an alias anew wherever its own step uses it, so these long ones have a step to themselves.
shapes as (
    select
        labelled.* exclude (spreads),
        max_contracts_per_100_shares,
        spread_priority_max_legs,
        conforms(option_legs, smallest_quantity, largest_quantity, max_ratio) as conforms_as_one,
        if(
            is_two_spreads,
            list_bool_and([
                conforms(
                    len(spread),
                    list_min([leg.quantity for leg in spread]),
                    list_max([leg.quantity for leg in spread]),
                    max_ratio
                )
                for spread in spreads
            ]),
            conforms_as_one
        ) as is_conforming,
        if(
            is_two_spreads,
            list_bool_and([list_bool_or([leg.is_inside for leg in spread]) for spread in spreads]),
            has_leg_inside
        ) as improves_each_spread
    from labelled
    inner join {{ ref('rulebook') }} using (trade_date)
),

tests as (
    select
        * exclude (max_contracts_per_100_shares, spread_priority_max_legs),
        (has_long_stock and has_short_option) or (has_short_stock and has_long_option) as has_stock_opposite,
        is_conforming or coalesce(
            has_stock_opposite and not is_tied_hedge and underlying_shares <= max_contracts_per_100_shares * shares,
            false
        ) as is_complex_trade,
        is_conforming and leg_count <= spread_priority_max_legs as may_have_spread_priority,
        has_leg_through and not is_complex_trade as trades_through,
        may_have_spread_priority and improves_each_spread as has_spread_priority,
        has_leg_outside or not (has_priority_on_each_leg or has_spread_priority) as lacks_priority,
        -- Its priority holds only if no customer was there, and the file does not say.
        may_meet_customer and not lacks_priority and not has_spread_priority as lacks_customer_sizes
    from shapes
)

select
    *,
    case
        when option_legs = 0 then 'no option leg'
        when not is_in_the_crowd then 'no trade in the crowd'
        when is_flex_or_cabinet then 'a FLEX or cabinet order'
        when not has_markets then 'a leg has no known market'
    end as unverified_because,
    case
        when unverified_because is not null then 'unverified'
        when trades_through and lacks_priority then 'both'
        when trades_through then 'trade_through'
        when lacks_priority then 'priority'
        else 'pass'
    end::enum('pass', 'trade_through', 'priority', 'both', 'unverified') as verdict
from tests
