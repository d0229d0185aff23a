-- One row for each wanted case: its occurrence, its fine, and the earlier entries that count toward them.

select
    wanted_cases.case_id,
    fines.occurrence,
    fines.fine,
    coalesce(earlier.counted, []) as counted
from {{ ref('wanted_cases') }}
left join {{ ref('fines') }} on wanted_cases.case_id = fines.reference and fines.status <> 'prior'
left join
    (
        select case_id, list(reference order by place) as counted
        from {{ ref('counted_entries', chosen_cases='wanted_cases') }}
        group by case_id
    ) as earlier
    using (case_id)
