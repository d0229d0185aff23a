-- One row for each decision.

select
    case_id,
    decision,
    reviewer,
    reason,
    strftime(decided_at, '%Y-%m-%dT%H:%M:%SZ') as decided_at,
    system_user,
    run,
    occurrence,
    fine,
    array_to_string(checks, ' ') as only_checks,
    finding,
    approved_by,
    coalesce(decided_on, wall_date(decided_at)) as decided_on,
    undone_by
from {{ ref('decisions') }}
left join {{ ref('undone_events') }} using (seq)
order by seq
