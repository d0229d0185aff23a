-- title: Market mismatch
-- kind: control
-- rule: Rule 1069(a)
-- records: snapshots
-- finds: A Snapshot whose captured best bid and offer did not stand on the quote tape at or just before that moment.
-- finding: Captured {{ mismatch.bid | price }} – {{ mismatch.ask | price }} in {{ mismatch.symbol | series }}; the
--   tape showed {{ mismatch.tape_bid | price }} – {{ mismatch.tape_ask | price }}.
-- review: Trades on this Snapshot were verified against a market that the tape does not show. Check the clocks and
--   that the tape has every exchange, then ask operations about the feed.

with captured as (
    select
        trade_date, record_key, symbol, taken_at, taken_at - clock_ns as since_at,
        is_known(away_bid, away_ask, phlx_bid, phlx_ask) as has_market,
        coalesce(best_bid(away_bid, phlx_bid), 0) as bid,
        coalesce(best_ask(away_ask, phlx_ask), 0) as ask
    from {{ ref('snapshot_rows') }}
    inner join {{ ref('rulebook') }} using (trade_date)
    semi join {{ ref('tape_days') }} using (trade_date)
    where has_market or not is_stock(symbol)
),

tape as (
    select trade_date, symbol, from_at as taken_at, until_at, coalesce(bid, 0) as bid, coalesce(ask, 0) as ask
    from {{ ref('scoped_tape_nbbo') }}
),

cover as (
    select trade_date, symbol, from_at as since_at, to_at from {{ ref('scoped_tape_cover') }}
),

compared as (
    select
        captured.*,
        at_the_time.bid as tape_bid,
        at_the_time.ask as tape_ask,
        case
            when not captured.has_market then 'a series has no known market'
            when cover.to_at is null or cover.to_at < captured.taken_at
                then 'the cut lacks these quotes, and the tape is not in the inbox to cut again'
            when at_the_time.bid is null then 'the tape has no quote yet for a series'
        end as row_skipped_because,
        -- The last time that the tape showed this NBBO, it must have lasted into the tolerance.
        alike.bid is not null and coalesce(alike.until_at > captured.since_at, true) as did_stand
    from captured
    asof left join cover using (trade_date, symbol, since_at)
    asof left join tape as at_the_time using (trade_date, symbol, taken_at)
    asof left join tape as alike
        on
            captured.trade_date = alike.trade_date and captured.symbol = alike.symbol
            and captured.bid = alike.bid and captured.ask = alike.ask and captured.taken_at >= alike.taken_at
),

tested as (
    select
        record_key,
        min(struct_pack(symbol, bid, ask, tape_bid, tape_ask)) filter (row_skipped_because is null and not did_stand)
            as mismatch,
        max(row_skipped_because) as row_skipped_because
    from compared
    group by record_key
)

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    mismatch is not null as is_instance,
    if(has_tape, row_skipped_because, 'no quote tape for the date') as skipped_because,
    mismatch
from {{ ref('snapshot_facts') }}
inner join {{ ref('day_facts') }} using (trade_date)
left join tested using (record_key)
