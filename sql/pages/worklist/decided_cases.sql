-- One row for each of the latest decided cases, for the worklist's sheet from which a case can be reopened.
-- only_if: decisions

select
    listed_cases.*,
    decided.reviewer as decided_by,
    decided.decided_at
from {{ ref('listed_cases') }}
inner join {{ ref('current_decisions') }} as decided using (case_id)
where not needs_another_look and stage <> 'proposed'
order by decided.seq desc
limit $most
