-- title: Mistimed Snapshot
-- kind: conduct
-- rule: Advice C-2; Rule 1069(a)(i)(A)
-- records: snapshots
-- needs: snapshots.announced_at
-- rests_on: orders, snapshots
-- finds: A Snapshot taken before its order was received or its trade was announced, or too long after the
--   announcement.
-- conduct: took a Snapshot at a time other than the agreement in the crowd
-- finding: Taken {% if is_before_order %}{{ before_order_ns | seconds }} before the order was received {%- else %}{{
--   after_announcement_ns | abs | seconds }} {{ "before" if after_announcement_ns < 0 else "after" }} the trade was
--   announced{% endif %}.
-- clear: Taken {{ after_announcement_ns | abs | seconds }} {{ "before" if after_announcement_ns < 0 else "after" }}
--   the announcement.
-- review: Rule out a drifting clock first: it shows on many members at once. Then ask when the trade was agreed.

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    received_at - taken_at as before_order_ns,
    taken_at - announced_at as after_announcement_ns,
    coalesce(before_order_ns > clock_ns, false) as is_before_order,
    is_before_order or after_announcement_ns not between -clock_ns and announcement_ns as is_instance,
    case
        when received_at is null and announced_at is null then 'no time of receipt or of announcement'
        when received_at is null then 'no time of receipt, so only the announcement was tested'
        when announced_at is null then 'no time of announcement, so only the receipt was tested'
    end as skipped_because,
    received_at is not null or announced_at is not null as is_tested_in_part
from {{ ref('snapshot_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
