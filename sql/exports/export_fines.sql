-- One row for each entry on the ladder.

select
    member_id,
    advice,
    occurred_on as "date",
    reference,
    status,
    occurrence,
    fine,
    if(fine is null, 'committee', 'fine') as sanction,
    ages_out_on,
    needs_another_look
from {{ ref('marked_fines') }}
order by member_id, advice, place
