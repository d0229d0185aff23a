-- One row for each leg of a dropped Snapshot's order, at the agreed price, in the captured market.
-- materialized: table
-- joins: as written
-- only_if: dropped_snapshots

select
    dropped_snapshots.record_key,
    dropped_snapshots.trade_date,
    dropped_snapshots.legs,
    order_legs.leg as order_leg,
    order_legs.symbol,
    order_legs.side,
    order_legs.quantity,
    order_legs.spread,
    order_legs.multiplier,
    null::varchar as method,
    order_legs.order_kind,
    order_legs.product,
    if(order_legs.price_type = 'limit', order_legs.price, null) as limit_price,
    dropped_rows.symbol is not null as is_captured,
    dropped_rows.agreed_price as price,
    dropped_rows.away_bid,
    dropped_rows.away_ask,
    dropped_rows.phlx_bid,
    dropped_rows.phlx_ask,
    dropped_rows.customer_bid_size,
    dropped_rows.customer_ask_size
from {{ ref('order_legs') }}
inner join {{ ref('dropped_snapshots') }}
    on order_legs.trade_date = dropped_snapshots.trade_date and order_legs.record_key = dropped_snapshots.order_key
left join {{ ref('dropped_rows') }}
    on dropped_snapshots.record_key = dropped_rows.record_key and order_legs.symbol = dropped_rows.symbol
