-- One row for each pair of related records of two kinds, of which at least one is in the sample, with how far the first
-- one's time is ahead of the other's. An order is usually some minutes before its trade.
-- materialized: table

with records as materialized (
    select
        record_kind, load_id, trade_date, order_id, snapshot_id, member_id, symbol, ended_at,
        coalesce(received_at, made_at) as began_at,
        case
            when record_kind = 'executions' or (price_type = 'limit' and order_kind in ('call', 'put')) then price
            -- A trade can be anywhere in a wide market, so its offer says nothing of the scale.
            when best_ask(away_ask, phlx_ask) <= 4 * best_bid(away_bid, phlx_bid) then best_ask(away_ask, phlx_ask)
            else quoted(agreed_price)
        end as price
    from {{ ref('trail_rows') }}
    semi join {{ ref('sampled_records') }} using (trade_date, order_id)
    where is_first_row
),

pairs as (
    select own, other, false as is_same_instant, own.began_at as own_at
    from records as own
    inner join records as other using (trade_date, order_id)
    where own.record_kind = 'orders' and other.record_kind <> 'orders'
    union all
    select own, other, true as is_same_instant, own.ended_at as own_at
    from records as own
    inner join records as other using (trade_date, snapshot_id)
    where own.record_kind = 'snapshots' and other.record_kind = 'executions'
)

select
    own.load_id,
    other.load_id as other_load_id,
    other.member_id,
    own.order_id,
    other.order_id as other_order_id,
    if(own.symbol = other.symbol, ratio_of(own.price, other.price), null) as price_ratio,
    is_same_instant,
    own_at,
    other.began_at as other_at,
    own_at - other_at as ahead_ns,
    if(is_same_instant, round(hours_in(ahead_ns)), ceil(hours_in(ahead_ns) - 0.05)) as hours,
    if(is_same_instant, is_whole_hours(ahead_ns, 1), is_whole_hours(ahead_ns + 300_000_000_000, 6)) as is_shifted,
    -- An order cannot follow its trade by half an hour, but it can well have waited for one.
    hours_in(if(is_same_instant, abs(ahead_ns), ahead_ns)) > 0.5 as is_impossible
from pairs
where greatest(own.load_id, other.load_id) >= (select min(new_loads.load_id) from {{ ref('new_loads') }})
