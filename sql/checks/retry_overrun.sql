-- title: Retry overrun
-- kind: control
-- rule: Rule 1063(e)(iii)
-- records: executions
-- needs: executions.processed_at
-- finds: A submission that the System held for longer than it may retry.
-- finding: Processed {{ processing_ns | seconds }} after submission; the limit is {{ retry_ns | seconds }}.
-- clear: Processed {{ processing_ns | seconds }} after submission; the limit is {{ retry_ns | seconds }}.
-- review: Ask operations whether the System was slow, or kept retrying until the market allowed the trade.

select
    trade_date, member_id, record_key, execution_id as record_id,
    processed_at - submitted_at as processing_ns,
    retry_ns,
    method = 'fbms' and processing_ns > retry_ns as is_instance,
    case
        when processed_at is null then 'no time of processing'
        when is_instance is null then 'it took too long for FBMS, and its file has no column method'
    end as skipped_because
from {{ ref('execution_facts') }}
inner join {{ ref('rulebook') }} using (trade_date)
where coalesce(method = 'fbms', true)
