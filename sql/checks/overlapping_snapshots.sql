-- title: Overlapping Snapshots
-- kind: control
-- rule: Rule 1069(a)(i)(C)
-- records: snapshots
-- finds: A Snapshot taken while an earlier one of the same member was still outstanding.
-- finding: Taken {{ overlap_ns | seconds }} before an earlier Snapshot ended.
-- review: FBMS should allow one Snapshot at a time. Ask operations whether two devices share this member's login.

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    max(least(taken_at + timer_ns, if(outcome = 'expired', null, ended_at))) over (
        partition by trade_date, member_id order by taken_at, snapshot_id
        rows between unbounded preceding and 1 preceding
    ) - taken_at as overlap_ns,
    overlap_ns > 0 as is_instance
from {{ ref('snapshot_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
