-- title: Wrong rejection
-- kind: control
-- rule: Rule 1069(a)(iii)
-- records: executions
-- finds: A trade rejected for a trade-through or for priority, though it passes verification.
-- finding: Rejected for {{ reject_reason | plain }}, though it passes.
-- review: The member may have lost a valid trade. Ask operations which market the System used.

select
    trade_date, member_id, record_key, execution_id as record_id,
    case reject_reason when 'trade_through' then has_away_prices when 'priority' then has_phlx_prices end
        as can_be_tested,
    verdict = 'pass' and can_be_tested and not lacks_customer_sizes as is_instance,
    case
        when reject_reason is null then 'no reason for the rejection'
        when can_be_tested is null then format('no rule names the reason "{}"', reject_reason[:60])
        when unverified_because is not null then unverified_because
        when not can_be_tested then 'a leg lacks the market that the reason rests on'
        when verdict = 'pass' and lacks_customer_sizes then no_customer_sizes()
    end as skipped_because,
    reject_reason
from {{ ref('execution_facts') }}
where not is_executed
