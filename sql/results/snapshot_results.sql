-- One row for each Snapshot, with the facts that pages and evidence show.
-- replaces: scope
-- only_if: snapshot_rows

select
    trade_date, record_key, member_id, order_key, legs, elapsed_ns, allowance_ns,
    is_slow, cross_price, doomed_because, is_valid, followed_up_at, is_abandoned, is_repriced, is_rescued_late
from {{ ref('snapshot_facts') }}
