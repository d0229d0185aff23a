-- The steps that follow by themselves: a notice that is no longer true is superseded, and a deadline has passed.

with standing as (
    select * from notices where superseded_on is null
),

decided_again as (
    select distinct listed.number
    from (select number, seq, unnest(case_ids) as case_id from standing) as listed
    inner join decisions on listed.case_id = decisions.case_id and listed.seq < decisions.seq
),

superseded as (
    select
        case_id,
        'supersede' as action,
        number,
        case
            when cases.status <> 'confirmed' then 'The case is now ' || cases.status || '.'
            when fines.occurrence is null then 'The case is now one occurrence with ' || lead_case_id || '.'
            when coalesce(fines.fine, -1) <> coalesce(standing.fine, -1) then 'Its fine has moved.'
            when
                number in (select decided_again.number from decided_again) and disposition in ('confirmed', 'served')
                then 'The case was decided again.'
        end as text
    from standing
    inner join cases using (case_id)
    inner join case_stages using (case_id)
    left join fines on case_id = fines.reference and fines.status = 'confirmed'
)

select * from superseded where text is not null  -- noqa: AM07
union all by name
select case_id, 'overdue' as action, 'It was due on ' || due_on || '.' as text
from case_stages
anti join (select * from superseded where text is not null) as ended using (case_id)
where due_on < $today and not is_overdue
order by case_id
