-- title: Stale Snapshot
-- kind: control
-- rule: Rule 1069(a)(ii)
-- records: executions
-- finds: A trade executed on a Snapshot whose timer had run out.
-- finding: Submitted {{ snapshot_age_ns | seconds }} after its Snapshot; the timer is {{ timer_ns | seconds }}.
-- clear: Submitted {{ snapshot_age_ns | seconds }} after its Snapshot; the timer is {{ timer_ns | seconds }}.
-- review: The System accepted a trade after the timer ran out. Ask operations why.

select
    trade_date, member_id, record_key, execution_id as record_id,
    submitted_at - taken_at as snapshot_age_ns,
    timer_ns,
    snapshot_age_ns > timer_ns as is_instance,
    if(snapshot_key is null, 'its Snapshot is missing', null) as skipped_because
from {{ ref('execution_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
where is_executed and snapshot_id is not null
