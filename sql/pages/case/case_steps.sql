-- One row for each step on a wanted case, but for an `overdue` entry that is false.
-- only_if: steps

select steps.*, notices.superseded_on, notices.superseded_because, undone_on
from {{ ref('steps') }}
semi join {{ ref('wanted_cases') }} using (case_id)
anti join {{ ref('mistaken_marks') }} using (seq)
left join {{ ref('notices') }} using (seq)
left join {{ ref('undone_events') }} using (seq)
order by seq
