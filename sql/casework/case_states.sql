-- One row for each wanted case, with its stage, its version and its place on the ladder.

select
    cases.*,
    case_stages.* exclude (case_id),
    case_version(cases.evidence_digest, cases.decisions) as version,
    fines.occurrence,
    fines.fine,
    referral_body
from {{ ref('cases') }}
semi join {{ ref('wanted_cases') }} using (case_id)
inner join {{ ref('case_stages') }} using (case_id)
asof join {{ ref('referral_bodies') }} on cases.trade_date >= referral_bodies.effective
left join {{ ref('fines') }} on cases.case_id = fines.reference and fines.status <> 'prior'
