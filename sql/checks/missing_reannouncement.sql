-- title: Missing re-announcement
-- kind: conduct
-- rule: Advice C-2; Rule 1069(a)(iv)(A)
-- records: snapshots
-- needs: snapshots.announced_at
-- rests_on: snapshots
-- finds: A new Snapshot of an order whose trade was last announced at or before the previous Snapshot.
-- conduct: took a new Snapshot without announcing the trade again
-- finding: Announced at {{ announced_at | time }}, not after the order's previous Snapshot at {{ previous_taken_at |
--   time }}.
-- review: Ask the crowd or the floor official whether the trade was announced again and the time was not recorded.

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    announced_at,
    lag(taken_at) over (partition by trade_date, chain_id order by taken_at, snapshot_id) as previous_taken_at,
    announced_at <= previous_taken_at as is_instance,
    if(announced_at is null, 'no time of announcement', null) as skipped_because
from {{ ref('snapshot_facts') }}
