-- One row for each two files of executions and Snapshots: how many executions are of another order than their
-- Snapshot's. A few members may really have borrowed them all.

select
    'unmatched_ids' as quality_check,
    other_load_id as load_id,
    related_records.load_id as other_load_id,
    'order_id' as subject,
    count(*) as records,
    if(
        count(distinct member_id) filter (order_id <> other_order_id) >= 4,
        count(*) filter (order_id <> other_order_id),
        count(*) filter (order_id <> other_order_id and is_spelt_alike(order_id, other_order_id))
    ) as suspects,
    10 as least_suspects,
    0.6 as least_share
from {{ ref('related_records') }}
where is_same_instant
group by related_records.load_id, related_records.other_load_id
