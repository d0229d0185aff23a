-- doom: for each dropped Snapshot, whether the member could see that the System would reject it.
-- Rule 1069(a)(iv)(A)(3) lets such a Snapshot go.

create or replace temp table dropped as
select
    snapshot_times.trade_date,
    snapshot_times.record_key,
    snapshot_times.order_id,
    snapshot_times.order_key,
    snapshot_times.taken_at,
    snapshot_times.row_count,
    order_facts.legs,
    order_facts.limit_dollars,
    order_facts.cross_price
from order_facts
right join (select * from snapshot_times where not is_submitted) as snapshot_times  -- noqa: CV08
    using (trade_date, order_id);

create or replace temp table dropped_rows as
select
    snapshot_rows.* replace (agreed(snapshot_rows.agreed_price, dropped.cross_price) as agreed_price),
    dropped.row_count
from snapshot_rows
inner join dropped using (record_key);

-- The order's legs, at the agreed prices, in the captured market.
create or replace temp table agreed_legs as
select
    dropped.record_key,
    dropped.trade_date,
    dropped.legs,
    order_legs.leg,
    order_legs.symbol,
    order_legs.side,
    order_legs.quantity,
    order_legs.spread,
    order_legs.multiplier,
    null::varchar as method,
    order_legs.order_kind,
    order_legs.product,
    if(order_legs.price_type = 'limit', order_legs.price, null) as limit_price,
    dropped_rows.agreed_price as price,
    dropped_rows.away_bid,
    dropped_rows.away_ask,
    dropped_rows.phlx_bid,
    dropped_rows.phlx_ask,
    dropped_rows.customer_bid_size,
    dropped_rows.customer_ask_size
from order_legs
inner join dropped on order_legs.trade_date = dropped.trade_date and order_legs.record_key = dropped.order_key
left join dropped_rows on dropped.record_key = dropped_rows.record_key and order_legs.symbol = dropped_rows.symbol;

create or replace temp table doom as
with without_order as (
    select
        record_key,
        bool_or(
            is_outside(agreed_price, phlx_bid, phlx_ask)
            or (row_count = 1 and is_outside(agreed_price, best_bid(away_bid, phlx_bid), best_ask(away_ask, phlx_ask)))
        ) as has_price_outside
    from dropped_rows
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
    from agreed_legs
),

with_order as (
    select
        record_key,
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
    if(can_be_tested and has_agreed_prices, verdicts.verdict, null) as agreed_verdict,
    -- The first step that applies decides.
    case
        when order_key is null then if(has_price_outside, 'an agreed price was outside the captured market', null)
        when not can_be_tested then null
        when
            has_agreed_prices
            then if(fails(verdicts.verdict), 'the agreed prices would have failed verification', null)
        when limit_dollars is null then null
        when best_cost > limit_dollars then 'no price in the captured market met the limit of the order'
        when is_behind_customer then 'a customer order was resting at the limit price'
    end as doomed_because
from dropped
inner join without_order using (record_key)
left join with_order using (record_key)
left join verified(agreed_legs) as verdicts using (record_key);
