-- The rows of case_states, with all that a step looks at: the events of the occurrence, the notice in force, and the
-- cases that bar a notice.

with histories as (
    select lead_case_id, list(occurrence_history order by seq) as events from {{ ref('occurrence_history') }}
    group by lead_case_id
),

in_force as (
    select case_id, arg_max(struct_pack(seq, number, due_on, file, outcome_seq), seq) as notice
    from {{ ref('notices') }}
    where superseded_on is null
    group by case_id
)

select case_states.*, notice, barring_cases, coalesce(events, []) as events
from {{ ref('case_states') }}
left join histories using (lead_case_id)
left join in_force using (case_id)
left join {{ ref('notice_bars') }} using (case_id)
