-- One row for each Snapshot that was cancelled or expired, with its order's limit.
-- materialized: table
-- joins: as written

select
    snapshot_times.trade_date,
    snapshot_times.record_key,
    snapshot_times.order_id,
    snapshot_times.chain_id,
    snapshot_times.order_key,
    snapshot_times.taken_at,
    snapshot_times.row_count,
    order_facts.legs,
    order_facts.limit_dollars,
    order_facts.cross_price
from {{ ref('order_facts') }}
right join (select * from {{ ref('snapshot_times') }} where not is_submitted) as snapshot_times  -- noqa: CV08
    using (trade_date, order_id)
