-- One row for each `overdue` entry whose deadline was not missed: a step that was recorded after it, and is dated in
-- time, met the deadline. A payment meets it only if nothing was owed after it.

with marks as (
    select seq, case_id, regexp_extract(text, '[0-9-]{10}')::date as due_on from {{ ref('steps') }}
    where action = 'overdue'
),

later_steps as (
    select marks.seq, marks.case_id, case_history.seq as later_seq, case_history.action
    from marks
    inner join {{ ref('case_history') }} on marks.case_id = case_history.case_id and marks.seq < case_history.seq
    where case_history.happened_on <= marks.due_on
),

owed as (
    select later_steps.seq, later_seq, sum(amount) as balance from later_steps
    inner join {{ ref('ledger') }} on later_steps.case_id = ledger.case_id and later_steps.later_seq >= ledger.seq
    group by later_steps.seq, later_seq
)

select seq, case_id, min(later_seq) as disproved_by from later_steps
left join owed using (seq, later_seq)
where action in ('answer', 'accept', 'contest', 'outcome', 'waive') or (action = 'pay' and balance <= 0)
group by seq, case_id
