-- One row for each decision on a wanted case.

select
    decisions.* exclude (evidence, alerts),
    json_array_length(evidence) as instances_seen,
    referral_body
from {{ ref('decisions') }}
semi join {{ ref('wanted_cases') }} using (case_id)
asof join {{ ref('referral_bodies') }} on date_of(decisions.case_id) >= referral_bodies.effective
order by seq
