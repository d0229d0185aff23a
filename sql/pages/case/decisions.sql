select
    * exclude (evidence, alerts),
    json_array_length(evidence) as instances_seen,
    referral_body_on(date_of(case_id)) as referral_body
from decisions
semi join wanted_cases using (case_id)
order by seq
