-- The rows of case_history, each with the case that leads its occurrence now. A step follows its case in and out.

select case_history.*, lead_case_id
from {{ ref('case_history') }}
inner join {{ ref('occurrence_cases') }} using (case_id)
