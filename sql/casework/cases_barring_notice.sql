-- One row for each case that is marked "look again", and is of the wanted case's occurrence or of one that it counts.

with rested_on as (
    select case_id as lead_case_id from {{ ref('wanted_cases') }}
    union all
    select reference as lead_case_id from {{ ref('counted_entries', chosen_cases='wanted_cases') }}
    where status = 'confirmed'
)

select case_id, lead_case_id
from {{ ref('occurrence_cases') }}
semi join rested_on using (lead_case_id)
semi join (select * from {{ ref('cases') }} where needs_another_look) as marked using (case_id)
order by case_id
