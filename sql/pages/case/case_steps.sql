-- One row for each step on a wanted case.

select steps.*, notices.superseded_on, notices.superseded_because
from {{ ref('steps') }}
semi join {{ ref('wanted_cases') }} using (case_id)
left join {{ ref('notices') }} using (seq)
order by seq
