-- One row for each of the caller's `chosen_cases` and each earlier entry that counts toward its occurrence. Those of
-- every case would grow with the square of a member's backlog, so the cases are chosen first.

with own as (
    select * from {{ ref('fines') }}
    where status <> 'prior' and reference in (select chosen.case_id from {{ ref('chosen_cases') }} as chosen)
)

select own.reference as case_id, earlier.*
from own
inner join {{ ref('marked_fines') }} as earlier
    on
        own.member_id = earlier.member_id
        and own.advice = earlier.advice
        and own.place > earlier.place
        and own.counted_after < earlier.occurred_on
where
    earlier.reference <> own.reference
    and if(own.status = 'open', counts_as_projected(earlier), counts_as_assessed(earlier))
