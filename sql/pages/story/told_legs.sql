-- One row for each leg or fill of the records in `told_keys`, in the captured and in the live market.

with told as (
    select unnest($told_keys::bigint[]) as record_key
),

captured_rows as (
    select story_snapshots.* replace (agreed(agreed_price, cross_price) as agreed_price)
    from {{ ref('story_snapshots') }}
    inner join
        (select record_key, cross_price from {{ ref('snapshot_results') }} where {{ in_scope('trade_date') }})
            as results
        using (record_key)
    semi join told using (record_key)
),

traded as (
    select story_executions.*, captured_rows.agreed_price
    from {{ ref('story_executions') }}
    semi join told using (record_key)
    left join captured_rows using (trade_date, snapshot_id, symbol)
),

-- A borrowed Snapshot is of another order, and its market is still the one that the trade was verified against.
named_rows as (
    select * from {{ ref('snapshot_rows') }} semi join traded using (trade_date, snapshot_id)
),

on_snapshots as (
    select * from traded semi join named_rows using (trade_date, snapshot_id)
),

ordered as (
    select
        worked_on as trade_date,
        order_id,
        symbol,
        arg_min(side, leg) as side,
        arg_min(quantity, leg) as quantity,
        min(leg) as leg
    from {{ ref('story_order_legs') }}
    group by worked_on, order_id, symbol
),

placed as (
    select captured_rows.*, agreed_price as price, side, quantity, leg, false as is_live, false as is_from_tape
    from captured_rows
    left join ordered using (trade_date, order_id, symbol)
    union all by name
    select *, false as is_live from {{ ref('on_snapshot_market', legs='on_snapshots', captured='named_rows') }}
    union all by name
    select *, true as is_live from {{ ref('on_live_market', legs='traded') }}
)

select
    record_key,
    leg,
    symbol,
    side,
    quantity,
    price,
    agreed_price,
    is_live,
    is_from_tape,
    execution_id is not null as is_traded,
    away_bid, away_ask, phlx_bid, phlx_ask, customer_bid_size, customer_ask_size, aon_bid, aon_ask,
    is_option, has_market, has_away_price, has_phlx_price, is_crossed, is_through,
    is_outside_phlx, is_inside, is_at_bid, meets_customer,
    coalesce(sum(quantity) over (partition by record_key, symbol, side, is_live) >= size_for_priority, false)
        as has_own_priority
from {{ ref('tested_legs', legs='placed') }}
order by record_key, leg, symbol, line, is_live
