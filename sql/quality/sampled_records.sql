-- One row for each order, Snapshot and execution in the sample of the new files: its first, with its times and prices.
-- materialized: table

select
    record_kind, load_id, trade_date, order_id, member_id, product, paper_ticket, made_at,
    received_at, entered_at, represented_at, market_requested_at, taken_at, announced_at, ended_at,
    submitted_at, reported_at, processed_at,
    coalesce(price, agreed_price) as price, away_bid, away_ask, phlx_bid, phlx_ask
from {{ ref('trail_rows') }}
inner join {{ ref('new_loads') }} using (load_id)
where is_first_row and hash(record_key) % one_in = 0::ubigint
