-- One row for each decision on a wanted case. Only a confirmation has a fine: release 1.1 noted a projection too.
-- only_if: decisions

select
    decisions.* exclude (evidence, alerts, occurrence, fine),
    if(decision = 'confirm', decisions.occurrence, null) as occurrence,
    if(decision = 'confirm', decisions.fine, null) as fine,
    json_array_length(evidence) as instances_seen,
    coalesce(decided_on, wall_date(decided_at)) as happened_on,
    undone_on,
    referral_body
from {{ ref('decisions') }}
semi join {{ ref('wanted_cases') }} using (case_id)
left join {{ ref('undone_events') }} using (seq)
asof join {{ ref('referral_bodies') }} on date_of(decisions.case_id) >= referral_bodies.effective
order by seq
