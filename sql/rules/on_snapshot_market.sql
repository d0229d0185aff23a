-- Each of the caller's execution `legs`, in the market that its Snapshot `captured`, matched by symbol.

select
    legs.* exclude (away_bid, away_ask, phlx_bid, phlx_ask, customer_bid_size, customer_ask_size, aon_bid, aon_ask),
    captured.away_bid,
    captured.away_ask,
    captured.phlx_bid,
    captured.phlx_ask,
    captured.customer_bid_size,
    captured.customer_ask_size,
    captured.aon_bid,
    captured.aon_ask,
    false as is_from_tape
from {{ ref('legs') }}
left join {{ ref('captured') }} using (trade_date, snapshot_id, symbol)
