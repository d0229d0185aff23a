-- One row for each step that follows by itself: a notice is superseded while it is untrue, and stands when it is true
-- again.

select
    case_id,
    if(untrue_because is null, 'reinstate', 'supersede') as action,
    number,
    coalesce(untrue_because, 'It is true again.') as text
from {{ ref('notice_truths') }}
where (untrue_because is null) <> (superseded_on is null)
order by case_id, number
