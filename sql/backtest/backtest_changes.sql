-- One row for each alert, case and fine that differs from the caller's `stored_alerts`, `stored_cases` and
-- `stored_fines`.

with changes as (
    select
        'alert' as what,
        trade_date,
        member_id,
        check_id,
        array_to_string(stored.records, ' ') as was,
        array_to_string(alerts.records, ' ') as would_be
    from (select * from {{ ref('stored_alerts') }} where kind <> 'held') as stored
    full join (select * from {{ ref('alerts') }} where kind <> 'held') as alerts using (trade_date, check_id, member_id)
    union all by name
    -- A decided case keeps its alerts, so cases compare by whether any of them meets its rule.
    select
        if(stored.status = 'confirmed' and tried.case_id is null, 'confirmed case', 'case') as what,
        trade_date,
        member_id,
        case_id as reference,
        array_to_string(stored.checks, ' ') as was,
        array_to_string(tried.checks, ' ') as would_be
    from (select * from {{ ref('stored_cases') }} where meets_rule) as stored
    full join (select * from {{ ref('cases') }} where meets_rule) as tried using (case_id, trade_date, member_id)
    union all by name
    select 'decided case' as what, trade_date, member_id, case_id as reference, status as was, 'look again' as would_be
    from {{ ref('cases') }}
    semi join (select case_id from {{ ref('stored_cases') }} where not needs_another_look) as unchanged using (case_id)
    where needs_another_look
    union all by name
    select
        if(status = 'open', 'projected fine', 'assessed fine') as what,
        occurred_on as trade_date,
        member_id,
        reference,
        if(stored.occurrence is null, null, coalesce(stored.fine::varchar, 'committee')) as was,
        if(fines.occurrence is null, null, coalesce(fines.fine::varchar, 'committee')) as would_be
    from {{ ref('stored_fines') }} as stored
    full join {{ ref('fines') }} using (member_id, advice, occurred_on, reference, status)
    where status <> 'prior'
)

select
    what,
    case
        when what = 'confirmed case' then 'missed'
        when was is null then 'added'
        when would_be is null then 'removed'
        else 'changed'
    end as change,
    trade_date,
    member_id,
    check_id,
    reference,
    was,
    would_be
from changes
where was is distinct from would_be
order by what, trade_date, member_id, check_id
