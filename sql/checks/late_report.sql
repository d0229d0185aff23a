-- title: Late report
-- kind: control
-- rule: Tape reporting limit, SR-Phlx-2017-34
-- records: executions
-- finds: A trade reported to the tape too long after its Snapshot or, without one, its submission.
-- finding: Reported after {{ delay_ns | seconds }}; the limit is {{ report_ns | seconds }}.
-- clear: Reported after {{ delay_ns | seconds }}; the limit is {{ report_ns | seconds }}.
-- review: Ask operations about delays in reporting at that time, and whether the trade was marked late.

select
    trade_date, member_id, record_key, execution_id as record_id,
    reported_at - coalesce(taken_at, submitted_at) as delay_ns,
    report_ns,
    delay_ns > report_ns as is_instance,
    if(reported_at is null, 'no time of report', null) as skipped_because
from {{ ref('execution_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
where is_executed
