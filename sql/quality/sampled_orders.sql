-- One row for each order in the sample of the new files.
-- materialized: table

select
    load_id, trade_date, order_id, member_id, product, paper_ticket,
    received_at, entered_at, represented_at, market_requested_at
from {{ ref('sample_of', legs='order_rows') }}
