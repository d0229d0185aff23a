-- One row for each decision or step on a wanted case after the journal's entry `seq`, if it is one of these `actions`.

with events as (
    select seq, case_id, decision as action, reviewer as done_by, reason as text from {{ ref('decisions') }}
    union all
    select seq, case_id, action, done_by, text from {{ ref('steps') }}
)

select case_id, action, done_by, text from events
semi join {{ ref('wanted_cases') }} using (case_id)
where seq > $seq and list_contains($actions, action)
order by seq
