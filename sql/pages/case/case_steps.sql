-- One row for each step on a wanted case.

select steps.*, notices.superseded_on, notices.superseded_because, undone_on
from {{ ref('steps') }}
semi join {{ ref('wanted_cases') }} using (case_id)
left join {{ ref('notices') }} using (seq)
left join {{ ref('undone_events') }} using (seq)
order by seq
