-- One row for each of the latest batches of dismissals that still stand, with a case on which `undo` takes it back.

with last_events as (
    select max(seq) as seq from {{ ref('case_history') }} group by case_id
)

select
    batch,
    any_value(decided_at) as decided_at,
    any_value(reviewer) as reviewer,
    any_value(reason) as reason,
    list(case_id order by case_id) as case_ids,
    min(case_id) filter (seq in (select last_events.seq from last_events)) as undone_from
from {{ ref('current_decisions') }}
where batch is not null
group by batch
order by batch desc
limit 10
