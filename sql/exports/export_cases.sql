-- One row for each case; a withdrawn one only `with_closed`.

select
    case_id,
    cases.trade_date,
    member_id,
    status,
    array_to_string(checks, ' ') as checks,
    needs_another_look,
    coalesce(strengths.strength, 'unknown') as strength,
    advice,
    if(stage = 'asked' and is_overdue, 'overdue', stage) as stage,
    assignee,
    due_on
from {{ ref('cases') }}
inner join {{ ref('case_stages') }} using (case_id)
left join {{ ref('strengths') }} using (case_id)
where status <> 'withdrawn' or $with_closed
order by cases.trade_date, member_id, advice
