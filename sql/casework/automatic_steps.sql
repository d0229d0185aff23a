-- One row for each step that follows by itself: a notice that is no longer true is superseded, and a deadline has
-- passed.

with current_notices as (
    select * from {{ ref('notices') }} where superseded_on is null
),

decided_again as (
    select distinct listed.number
    from (select number, seq, unnest(case_ids) as case_id from current_notices) as listed
    inner join {{ ref('decisions') }} on listed.case_id = decisions.case_id and listed.seq < decisions.seq
),

superseded as (
    select
        case_id,
        'supersede' as action,
        number,
        case
            when cases.status <> 'confirmed' then 'The case is now ' || cases.status || '.'
            when fines.occurrence is null then 'The case is now one occurrence with ' || lead_case_id || '.'
            when coalesce(fines.fine, -1) <> coalesce(current_notices.fine, -1) then 'Its fine has moved.'
            when
                number in (select decided_again.number from decided_again) and disposition in ('confirmed', 'served')
                then 'The case was decided again.'
        end as text
    from current_notices
    inner join {{ ref('cases') }} using (case_id)
    inner join {{ ref('case_stages') }} using (case_id)
    left join {{ ref('fines') }} on case_id = fines.reference and fines.status = 'confirmed'
)

select * from superseded where text is not null  -- noqa: AM07
union all by name
select case_id, 'overdue' as action, 'It was due on ' || due_on || '.' as text
from {{ ref('case_stages') }}
anti join (select * from superseded where text is not null) as ended using (case_id)
where due_on < $today and not is_overdue
order by case_id
