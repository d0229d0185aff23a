-- One row for each case, control alert and listing; an earlier look at one only `with_closed`.

select
    kind,
    trade_date,
    subject,
    member_id,
    raised_on,
    due_on,
    closed_on,
    closed_by,
    outcome,
    is_late,
    reason,
    case_id,
    instances,
    recorded_on,
    is_earlier
from {{ ref('reviews') }}
where not is_earlier or $with_closed
order by kind, trade_date, subject, member_id, closed_seq nulls last
