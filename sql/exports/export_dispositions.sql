-- One row for each occurrence, with its stage and its money. `owed` is its balance; a pending referral has none.

select
    lead_case_id as case_id,
    occurrences.member_id,
    advice,
    occurrence,
    occurrences.fine,
    if(occurrences.fine is null, 'committee', 'fine') as sanction,
    disposition as stage,
    disposed_on,
    notice_number,
    due_on,
    paid,
    if(occurrences.fine is null and balance = 0 and disposition <> 'waived', null, balance) as owed
from {{ ref('occurrences') }}
inner join {{ ref('fines') }} on occurrences.lead_case_id = fines.reference and fines.status = 'confirmed'
order by occurrences.member_id, advice, place
