-- Would the System have accepted these legs? Executions, dropped Snapshots, `explain` and `calc` all ask here.
--
-- `legs` names a relation with: record_key, trade_date, symbol, quantity, price, order_kind, product,
-- and the market: away_bid, away_ask, phlx_bid, phlx_ask, customer_bid_size, customer_ask_size.

create or replace temp macro tested_legs(legs) as table
    with placed as (
        select
            *,
            not is_stock(symbol) as is_option,
            is_known(away_bid, away_ask, phlx_bid, phlx_ask) as has_market,
            coalesce(greatest(away_bid, away_ask) > 0, false) as has_away_price,
            coalesce(greatest(phlx_bid, phlx_ask) > 0, false) as has_phlx_price,
            coalesce(best_bid(away_bid, phlx_bid) > best_ask(away_ask, phlx_ask), false) as is_crossed,
            is_outside(price, phlx_bid, phlx_ask) as is_outside_phlx,
            coalesce(price = quoted(phlx_bid), false) as is_at_bid,
            coalesce(price = quoted(phlx_ask), false) as is_at_ask
        from query_table(legs)
    )

    select
        placed.*,
        -- Rule 1084
        is_outside(price, away_bid, away_ask) and not is_crossed as is_through,
        -- Rules 1014 and 1033
        not is_outside_phlx and not is_at_bid and not is_at_ask as is_inside,
        (is_at_bid and customer_bid_size > 0) or (is_at_ask and customer_ask_size > 0) as meets_customer,
        is_inside
        or (not is_outside_phlx and quantity >= size_priority_contracts and not meets_customer) as has_own_priority
    from placed
    inner join rulebook using (trade_date);

create or replace temp macro verified(legs) as table
    with trades as (
        select
            record_key,
            any_value(trade_date) as trade_date,
            bool_or(order_kind is not distinct from 'tied_hedge') as is_tied_hedge,
            bool_or(coalesce(product <> 'standard', false)) as is_flex_or_cabinet,
            count(*) as leg_count,
            count(*) filter (is_option) as option_legs,
            min(quantity) filter (is_option) as smallest_quantity,
            max(quantity) filter (is_option) as largest_quantity,
            sum(quantity) filter (is_option) as contracts,
            sum(quantity) filter (not is_option) as shares,
            bool_and(has_market or not is_option) as has_markets,
            bool_and(has_away_price or not is_option) as has_away_prices,
            bool_and(has_phlx_price or not is_option) as has_phlx_prices,
            bool_or(is_through and is_option) as has_leg_through,
            bool_or(is_outside_phlx and is_option) as has_leg_outside,
            bool_or(is_inside and is_option) as has_leg_inside,
            bool_and(has_own_priority or not is_option) as has_priority_on_each_leg
        from tested_legs(legs)
        group by record_key
    ),

    tests as (
        select
            trades.*,
            option_legs >= 2 and largest_quantity <= max_ratio * smallest_quantity as is_conforming,
            is_conforming or coalesce(
                not is_tied_hedge and contracts * 100 <= max_contracts_per_100_shares * shares, false
            ) as is_complex_trade,
            is_conforming and leg_count <= spread_priority_max_legs as may_have_spread_priority,
            has_leg_through and not is_complex_trade as trades_through,
            has_leg_outside
            or not (has_priority_on_each_leg or (may_have_spread_priority and has_leg_inside)) as lacks_priority
        from trades
        inner join rulebook using (trade_date)
    )

    select
        *,
        case
            when option_legs = 0 then 'no option leg'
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
    from tests;
