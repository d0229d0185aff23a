-- One row for each dropped Snapshot: whether the member could see that the System would reject it. Rule
-- 1069(a)(iv)(A)(3) lets such a Snapshot go.
-- materialized: table
-- joins: as written
-- only_if: dropped_snapshots

with own_rows as (
    select
        record_key,
        bool_or(
            is_outside(agreed_price, phlx_bid, phlx_ask)
            or (row_count = 1 and is_outside(agreed_price, best_bid(away_bid, phlx_bid), best_ask(away_ask, phlx_ask)))
        ) as has_price_outside
    from {{ ref('dropped_rows') }}
    group by record_key
),

best_prices as (
    select
        *,
        if(
            side = 'buy',
            coalesce(if(legs = 1, best_bid(away_bid, phlx_bid), phlx_bid), 0),
            if(legs = 1, best_ask(away_ask, phlx_ask), quoted(phlx_ask))
        ) as best_price
    from {{ ref('agreed_legs') }}
),

with_order as (
    select
        record_key,
        bool_or(is_captured) as shares_a_series,
        bool_and(quantity is not null and (is_stock(symbol) or is_known(away_bid, away_ask, phlx_bid, phlx_ask)))
            as can_be_tested,
        bool_and(is_stock(symbol) or price is not null) as has_agreed_prices,
        if(bool_and(best_price is not null), sum(cost_of(side, quantity, best_price, multiplier)), null) as best_cost,
        bool_or(
            legs = 1 and (
                (side = 'buy' and limit_price = quoted(phlx_bid) and customer_bid_size > 0)
                or (side = 'sell' and limit_price = quoted(phlx_ask) and customer_ask_size > 0)
            )
        ) as is_behind_customer
    from best_prices
    group by record_key
)

select
    record_key,
    -- Only a pass at the agreed prices shows that a dropped Snapshot was valid.
    can_be_tested and has_agreed_prices and verdicts.verdict = 'pass' and not lacks_customer_sizes as is_valid,
    -- The first step that applies decides.
    case
        -- The order is unknown, or is in other series, as after a corporate action.
        when
            shares_a_series is not true
            then if(has_price_outside, 'an agreed price was outside the captured market', null)
        when not can_be_tested then null
        when
            has_agreed_prices
            then if(fails(verdicts.verdict), 'the agreed prices would have failed verification', null)
        when limit_dollars is null then null
        when best_cost > limit_dollars then 'no price in the captured market met the limit of the order'
        when is_behind_customer then 'a customer order was resting at the limit price'
    end as doomed_because
from {{ ref('dropped_snapshots') }}
inner join own_rows using (record_key)
left join with_order using (record_key)
left join {{ ref('verification', legs='agreed_legs') }} as verdicts using (record_key)
