-- One row for each record in story_records, and each Snapshot of its order that is in other series than the order.

select story_records.record_key as flagged_key, found.*
from {{ ref('other_series', captured='story_snapshots') }} as found
inner join {{ ref('story_records') }} using (trade_date, order_id)
order by trade_date, snapshot_id
