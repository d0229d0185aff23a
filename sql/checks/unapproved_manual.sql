-- title: Unapproved manual execution
-- kind: control
-- rule: Rule 1000(f)(iii)
-- records: executions
-- needs: executions.method
-- finds: A trade executed in the crowd with no approval by surveillance staff on record.
-- finding: Executed by hand with no approver. Reason given: {{ (manual_reason or "none") | plain }}.
-- review: Staff must approve every manual execution. Find out who was on the floor, and whether the record is just
--   missing.

select
    trade_date, member_id, record_key, execution_id as record_id,
    method = 'manual' and approved_by is null and (trade_date >= market_makers_from or role = 'floor_broker')
        as is_instance,
    case
        when method is null then 'its file has no column method'
        when is_instance is null then 'the role of the member is unknown'
    end as skipped_because,
    manual_reason
from {{ ref('execution_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
left join {{ ref('dated_roles') }} using (trade_date, member_id)
where is_executed and coalesce(method = 'manual', true)
