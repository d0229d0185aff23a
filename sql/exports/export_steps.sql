-- One row for each step of casework.

select
    case_id,
    action,
    done_by,
    happened_on,
    text,
    assignee,
    due_on,
    number,
    fine,
    file,
    sha256,
    strftime(recorded_at, '%Y-%m-%dT%H:%M:%SZ') as recorded_at,
    system_user,
    run,
    seq,
    undone_by,
    details ->> 'reference' as reference,
    disproved_by
from {{ ref('steps') }}
left join {{ ref('undone_events') }} using (seq)
left join {{ ref('mistaken_marks') }} using (seq, case_id)
order by seq
