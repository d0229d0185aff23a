-- One row for each dropped Snapshot that was not doomed, with how much cheaper its order had become.
-- replaces: scope
-- only_if: free_drops

with leg_gains as (
    select
        record_key,
        next_rows.kind,
        cost_of(side, quantity, coalesce(taken_double_mid, drop_legs.double_mid) - dropped_double_mid, multiplier)
            as double_on_tape,
        cost_of(side, quantity, drop_legs.double_mid - next_rows.double_mid, multiplier) as double_in_market,
        cost_of(side, quantity, drop_legs.price - next_rows.price, multiplier) as in_price
    from {{ ref('drop_legs') }}
    left join {{ ref('drop_tape') }} using (record_key, symbol)
    left join {{ ref('drop_follow_ups') }} as next_rows using (record_key, symbol)
),

-- One leg that is not known, or is a cross, leaves the whole order's gain unknown.
order_gains as (
    select
        record_key,
        max(kind) as kind,
        if(count(double_on_tape) = count(*), sum(double_on_tape) * 0.5, null) as on_tape,
        if(count(double_in_market) = count(*), sum(double_in_market) * 0.5, null) as in_market,
        if(count(in_price) = count(*), sum(in_price), null) as in_price
    from leg_gains
    group by record_key
)

select
    trade_date,
    record_key,
    member_id,
    snapshot_id,
    order_id,
    is_abandoned,
    coalesce(on_tape, nullif(in_market, 0), in_price, in_market) as move_gain_dollars,
    case when on_tape is not null then 'tape' when move_gain_dollars is not null then kind end as seen_in,
    saved_dollars as trade_gain_dollars
from {{ ref('free_drops') }}
left join order_gains using (record_key)
