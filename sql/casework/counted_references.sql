-- One row for each wanted case: its occurrence, its fine, and the earlier entries that count toward them.

select
    wanted_cases.case_id,
    fines.occurrence,
    fines.fine,
    coalesce(list(earlier.reference order by earlier.place) filter (earlier.reference is not null), []) as counted
from {{ ref('wanted_cases') }}
left join {{ ref('fines') }} on wanted_cases.case_id = fines.reference and fines.status <> 'prior'
left join {{ ref('counted_entries', chosen_cases='wanted_cases') }} as earlier using (case_id)
group by all
