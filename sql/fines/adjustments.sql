-- One row for each fine that has moved since it was first assessed, with the entries that moved it.
-- materialized: table

with assessed as (
    select case_id, occurrence, fine, counted from {{ ref('standing_decisions') }}
    where decision = 'confirm' and occurrence is not null
    qualify row_number() over (partition by case_id order by seq) = 1
),

moved as (
    select
        cases.case_id,
        cases.member_id,
        cases.trade_date,
        cases.advice,
        referral_body,
        cases.status,
        cases.is_referred,
        assessed.occurrence as first_occurrence,
        assessed.fine as first_fine,
        assessed.counted,
        fines.occurrence,
        fines.fine,
        decided_fine
    from assessed
    inner join {{ ref('cases') }} using (case_id)
    asof join {{ ref('referral_bodies') }} on cases.trade_date >= referral_bodies.effective
    left join {{ ref('fines') }} on cases.case_id = fines.reference and fines.status = 'confirmed'
    left join {{ ref('settlements') }} on cases.case_id = settlements.lead_case_id
    where fines.occurrence is null or fines.fine is distinct from assessed.fine
),

counted_now as (
    select case_id, list(reference order by place) as counted from {{ ref('counted_entries', chosen_cases='moved') }}
    group by case_id
)

select
    moved.* exclude (counted),
    [entry for entry in coalesce(counted_now.counted, []) if not list_contains(moved.counted, entry)] as now_counts,
    [entry for entry in moved.counted if not list_contains(coalesce(counted_now.counted, []), entry)]
        as no_longer_counts
from moved
left join counted_now using (case_id)
