-- One row for each confirmed occurrence, with its stage and its money.

select
    case_id,
    member_id,
    advice,
    occurrence,
    fine,
    if(fine is null, 'committee', 'fine') as sanction,
    disposition as stage,
    disposed_on,
    notice_number,
    due_on,
    paid::decimal(14, 2) as paid,
    if(disposition = 'waived', 0, fine - paid)::decimal(14, 2) as owed
from {{ ref('fines') }}
inner join {{ ref('case_stages') }} on fines.reference = case_stages.case_id
where status = 'confirmed'
order by member_id, advice, place
