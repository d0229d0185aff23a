-- title: Audit trail gap
-- kind: control
-- rule: Rule 1063(e)(i)
-- records: snapshots, executions
-- finds: A Snapshot or execution whose order, Snapshot, execution or report is missing or contradicts it.
-- finding: {{ gap | sentence }}.
-- review: Look first for a record that was set aside or a file that is late. Other findings on this order may rest on
--   the gap.

with answered as (
    select distinct snapshot_key as record_key, true as has_execution
    from {{ ref('execution_facts') }}
    where snapshot_outcome = if(is_executed, 'executed', 'rejected')
)

select
    trade_date, member_id, record_key, snapshot_id as record_id, 'snapshots' as record_kind,
    case
        when orders > 0 and order_key is null then 'its order is unknown'
        when
            executions > 0 and is_submitted and has_execution is null
            then 'submitted, but no execution with that status names it'
    end as gap,
    gap is not null as is_instance,
    case
        when orders = 0 and order_key is null then 'the date has no orders'
        when executions = 0 and is_submitted then 'the date has no executions'
    end as skipped_because
from {{ ref('snapshot_facts') }}
inner join {{ ref('day_facts') }} using (trade_date)
left join answered using (record_key)

union all

select
    trade_date, member_id, record_key, execution_id as record_id, 'executions' as record_kind,
    case
        when orders > 0 and order_key is null then 'its order is unknown'
        when
            snapshots > 0 and snapshot_id is not null and snapshot_key is null
            then 'it names a Snapshot that is missing'
        when is_executed and reported_at is null then 'executed, but never reported'
        when
            is_executed and snapshot_outcome <> 'executed'
            then 'executed on a Snapshot that is recorded as ' || snapshot_outcome
    end as gap,
    gap is not null as is_instance,
    case
        when orders = 0 and order_key is null then 'the date has no orders'
        when snapshots = 0 and snapshot_id is not null then 'the date has no Snapshots'
    end as skipped_because
from {{ ref('execution_facts') }}
inner join {{ ref('day_facts') }} using (trade_date)
