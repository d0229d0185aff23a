-- One row for each occurrence: a confirmed case, or cases confirmed together. The notice in force, the response to it,
-- the outcome and the money are its own.

with in_force as (
    select case_id as lead_case_id, since_seq, outcome_seq, number as notice_number, due_on as notice_due_on
    from {{ ref('notices') }}
    where superseded_on is null
    qualify seq = max(seq) over (partition by case_id)
),

events as (
    select lead_case_id, seq, action, happened_on, due_on from {{ ref('dispositions_made') }}
    union all
    select lead_case_id, seq, action, happened_on, due_on from {{ ref('occurrence_history') }}
    where action in ('serve', 'pay')
),

-- An outcome that set the amount, or a waiver, outlasts the notice, and so does what led to it.
latest as (
    select
        lead_case_id,
        arg_max(struct_pack(seq, action, happened_on, due_on), seq) filter (action <> 'pay') as step,
        max(seq) filter (action = 'pay') as payment_seq
    from events
    inner join {{ ref('balances') }} using (lead_case_id)
    left join in_force using (lead_case_id)
    where seq >= since_seq or coalesce(decided_fine is not null or waived_on is not null, false)
    group by lead_case_id
),

staged as (
    select
        balances.*,
        notice_number,
        step,
        if(outcome_seq = step.seq, notice_due_on, step.due_on) as step_due_on,
        case
            when waived_on is not null then 'waived'
            when
                fine > 0 and balance <= 0 and step.action <> 'serve'
                and (step.action <> 'contest' or payment_seq > step.seq)
                then 'paid'
            when step.action = 'serve' then 'served'
            when step.action = 'accept' then 'accepted'
            when step.action = 'no-response' then 'unanswered'
            when step.action = 'contest' then 'contested'
            when step.action = 'outcome' then 'decided'
            else 'confirmed'
        end as disposition
    from {{ ref('balances') }}
    left join in_force using (lead_case_id)
    left join latest using (lead_case_id)
    where is_an_occurrence
)

select
    * exclude (step, step_due_on, is_an_occurrence),
    if(step.action in ('serve', 'contest'), null, step.happened_on) as disposed_on,
    if(disposition = 'served' or balance > 0, step_due_on, null) as due_on,
    step.seq as step_seq
from staged
