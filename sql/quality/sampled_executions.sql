-- One row for each execution in the sample of the new files.
-- materialized: table

select
    load_id, trade_date, order_id, member_id, submitted_at, reported_at, processed_at,
    price, away_bid, away_ask, phlx_bid, phlx_ask
from {{ ref('sample_of', legs='execution_rows') }}
