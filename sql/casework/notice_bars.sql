-- One row for each wanted case whose notice must wait, with the cases that bar it: those that are marked "look again",
-- and are of its occurrence or of one that it counts.

with rested_on as (
    select case_id as barred_id, case_id as lead_case_id from {{ ref('wanted_cases') }}
    union all
    select case_id as barred_id, reference as lead_case_id
    from {{ ref('counted_entries', chosen_cases='wanted_cases') }}
    where status = 'confirmed'
)

select barred_id as case_id, list(struct_pack(case_id, lead_case_id) order by case_id) as barring_cases
from {{ ref('occurrence_cases') }}
inner join rested_on using (lead_case_id)
where case_id in (select cases.case_id from {{ ref('cases') }} where cases.needs_another_look)
group by barred_id
