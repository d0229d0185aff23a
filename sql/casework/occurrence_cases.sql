-- One row for each case, with the case that carries its notice and its money: the earliest of those confirmed with it,
-- or else itself.

select
    case_id,
    member_id,
    status,
    if(joined_in is null, case_id, min(case_id) over (partition by joined_in)) as lead_case_id
from {{ ref('cases') }}
