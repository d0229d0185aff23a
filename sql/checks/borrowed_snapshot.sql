-- title: Borrowed Snapshot
-- kind: conduct
-- rule: Advice C-2; Rule 1069(a)(i)
-- records: executions
-- rests_on: snapshots, executions
-- finds: A trade executed on a Snapshot that belongs to another order or member, that was taken only afterwards, or
--   that an earlier trade had already used.
-- conduct: executed a trade on a Snapshot that was not taken for it
-- finding: Executed on Snapshot {{ snapshot_id }}, which {{ fault }}.
-- clear: Its Snapshot is its own.
-- review: See whether the trade would have passed on the live market. If many members show it on one date, suspect the
--   export's Snapshot ids.

with first_uses as (
    select snapshot_key, min(submitted_at) as first_used_at
    from {{ ref('execution_facts') }}
    where status = 'executed' and snapshot_key is not null
    group by snapshot_key
)

select
    trade_date, member_id, record_key, execution_id as record_id,
    case
        when snapshot_member_id <> member_id then 'another member took'
        when snapshot_order_id <> order_id then 'was taken for order ' || snapshot_order_id
        when taken_at - submitted_at > clock_ns then 'was taken after the trade was submitted'
        when submitted_at - first_used_at > clock_ns then 'an earlier trade had used'
    end as fault,
    fault is not null as is_instance,
    if(snapshot_key is null, 'its Snapshot is missing', null) as skipped_because,
    snapshot_id
from {{ ref('execution_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
left join first_uses using (snapshot_key)
where is_executed and snapshot_id is not null
