-- One row for each occurrence, in the quarter of its latest disposition or contest and at the amount that stands, and
-- one for each that was overturned.

with latest as (
    select
        lead_case_id as case_id,
        arg_max(action, seq) as action,
        arg_max(happened_on, seq) as happened_on,
        arg_max_null(details ->> 'is_overturned', seq) is not null as is_overturned,
        arg_max(action, seq) filter (action <> 'outcome') = 'contest' as is_contested
    from {{ ref('dispositions_made') }}
    group by lead_case_id
),

confirmed as (
    select
        lead_case_id as case_id,
        list_sort(list_distinct(flatten(list(coalesce(checks, evidence ->> '$[*].check_id'))))) as checks,
        max(finding) as finding
    from {{ ref('current_decisions') }}
    inner join {{ ref('occurrence_cases') }} using (case_id)
    semi join latest on occurrence_cases.lead_case_id = latest.case_id
    group by lead_case_id
)

select
    latest.* replace (latest.is_contested is true as is_contested),
    confirmed.* exclude (case_id),
    trade_date,
    advice,
    member_id,
    name,
    firm,
    assessed_occurrence as occurrence,
    assessed_fine as fine,
    referral_bodies.referral_body,
    disposition,
    decided_fine
from latest
inner join {{ ref('listed_cases') }} using (case_id)
inner join confirmed using (case_id)
asof join {{ ref('referral_bodies') }} on listed_cases.trade_date >= referral_bodies.effective
where is_overturned = (status <> 'confirmed')
order by happened_on, case_id
