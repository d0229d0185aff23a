-- title: Slow submissions
-- kind: conduct
-- rule: Advice C-2; Rule 1069(a)(i)(B)
-- records: snapshots
-- repeated: share of submitted
-- rests_on: orders, snapshots
-- finds: A Snapshot that was submitted after more than its allowance: the time that the filing gives for entering
--   such a trade, plus a grace period.
-- conduct: repeatedly took more time than was reasonably necessary to submit a trade on a Snapshot
-- finding: Took {{ elapsed_ns | seconds }}, allowed {{ allowance_ns | seconds }}, {{ legs | counted("leg") }}. {{
--   "The allowance reaches the timer, so only a stale submission can be slow." if allowance_reaches_timer }}
-- for_the_member: Submitted {{ elapsed_ns | seconds }} after the Snapshot was taken.
-- clear: Took {{ elapsed_ns | seconds }}, allowed {{ allowance_ns | seconds }}.
-- review: Compare the times with the member's usual ones, and see whether the market moved during the wait. Ask about
--   equipment faults and late changes to the terms.

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    is_slow as is_instance,
    elapsed_ns, allowance_ns, legs, allowance_ns >= timer_ns as allowance_reaches_timer
from {{ ref('snapshot_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
where is_submitted
