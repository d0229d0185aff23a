-- One row for each case with something left to end: money owed or to refund, or a contest or referral to be decided.

select
    *,
    greatest(balance, 0) as owed,
    greatest(-balance, 0) as to_refund,
    case
        when is_contested then 'Contest'
        when status = 'confirmed' and assessed_occurrence is not null and fine is null and disposition <> 'waived'
            then 'Referral'
    end as pending
from {{ ref('listed_cases') }}
where balance <> 0 or pending is not null
