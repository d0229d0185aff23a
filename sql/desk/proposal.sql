-- The terms of a confirmation that waits for approval.

select
    done_by,
    text as reason,
    details ->> '$.decision.case_id' as case_id,
    details ->> '$.decision.finding' as finding,
    details ->> '$.decision.checks[*]' as checks,
    details ->> '$.decision.with_cases[*]' as with_cases,
    (details ->> '$.decision.is_referral')::boolean as is_referral
from steps
where seq = $seq
