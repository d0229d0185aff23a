-- One row for each occurrence, and each other case with cash on it: what the member owes or, below zero, is owed. A
-- waiver forgives only what is unpaid.
-- materialized: table
-- only_if: cases

with cash as (
    select lead_case_id, sum(if(action = 'pay', amount, -amount)) as paid from {{ ref('occurrence_history') }}
    where action in ('pay', 'refund')
    group by lead_case_id
),

assessed as (
    select reference as lead_case_id, true as is_an_occurrence, fine from {{ ref('fines') }}
    where status = 'confirmed'
)

select
    lead_case_id,
    member_of(lead_case_id) as member_id,
    is_an_occurrence is true as is_an_occurrence,
    fine,
    coalesce(cash.paid, 0)::decimal(14, 2) as paid,
    decided_fine,
    waived_on,
    if(waived_on is null, 0, greatest(coalesce(fine, 0) - coalesce(cash.paid, 0), 0))::decimal(14, 2) as waived,
    (coalesce(fine, 0) - coalesce(cash.paid, 0) - waived)::decimal(14, 2) as balance
from assessed
full join cash using (lead_case_id)
left join {{ ref('settlements') }} using (lead_case_id)
