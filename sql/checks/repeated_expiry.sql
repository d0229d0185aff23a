-- title: Repeated expiries
-- kind: conduct
-- rule: Advice C-2; Rule 1069(a)(i)(B)
-- records: snapshots
-- repeated: share of snapshots
-- finds: A Snapshot that was cancelled or left to expire, though the System would not plainly have rejected it, and
--   whose order was not submitted soon after.
-- conduct: repeatedly cancelled Snapshots or let them expire, with no submission of the order soon after
-- finding: {{ "Expired" if outcome == "expired" else "Cancelled" }}, and the order was not submitted within {{
--   follow_up_ns | seconds }}. {{ "The agreed prices would have passed." if is_valid else "Validity unverified." }}
-- clear: Not abandoned.
-- review: Ask why each trade was dropped. A customer who withdrew or a crowd that backed away is an answer; a market
--   that had moved against the member is not.

select
    trade_date, member_id, record_key, snapshot_id as record_id,
    is_abandoned as is_instance,
    outcome, is_valid, follow_up_ns
from {{ ref('snapshot_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
