-- One row for each Snapshot in the sample of the new files.
-- materialized: table

select
    load_id, trade_date, order_id, member_id, taken_at, announced_at, ended_at,
    agreed_price, away_bid, away_ask, phlx_bid, phlx_ask
from {{ ref('sample_of', legs='snapshot_rows') }}
