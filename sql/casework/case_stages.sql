-- One row for each case, with where it is in the process, beside its status.
-- materialized: table

with last_decisions as (
    select case_id, max(seq) as decided_seq from {{ ref('decisions') }} group by case_id
),

current_notices as (
    select case_id, seq as notice_seq, number as notice_number from {{ ref('notices') }} where superseded_on is null
),

-- Questions and proposals belong to the time since the last decision, and the rest to the notice in force.
counting_steps as (
    select steps.* from {{ ref('steps') }}
    left join last_decisions using (case_id)
    left join current_notices using (case_id)
    where
        (action in ('ask', 'answer', 'propose') and seq > coalesce(decided_seq, 0))
        or (action in ('serve', 'accept', 'contest', 'pay', 'waive') and seq > notice_seq)
),

latest as (
    select
        case_id,
        arg_max(action, seq) filter (action <> 'propose') as action,
        arg_max_null(due_on, seq) filter (action <> 'propose') as due_on,
        max(seq) filter (action <> 'propose') as step_seq,
        max(happened_on) filter (action <> 'propose') as last_step_on,
        max(seq) filter (action = 'propose') as proposal_seq,
        arg_max(done_by, seq) filter (action = 'propose') as proposed_by,
        max(happened_on) filter (action = 'accept') as disposed_on
    from counting_steps
    group by case_id
),

of_all_time as (
    select
        case_id,
        max(seq) as last_step_seq,
        arg_max(assignee, seq) filter (action = 'assign') as assignee,
        max(seq) filter (action = 'overdue') as overdue_seq,
        sum(fine) filter (action = 'pay') as paid,
        bool_or(action = 'open') as is_by_hand
    from {{ ref('steps') }}
    group by case_id
),

led as (
    select
        case_id,
        status,
        if(joined_in is null, case_id, min(case_id) over (partition by joined_in)) as lead_case_id
    from {{ ref('cases') }}
)

select
    case_id,
    case latest.action
        when 'serve' then 'served'
        when 'accept' then 'accepted'
        when 'contest' then 'contested'
        when 'pay' then 'paid'
        when 'waive' then 'waived'
        else 'confirmed'
    end as disposition,
    case
        when proposal_seq is not null then 'proposed'
        when status = 'open' and latest.action = 'ask' then 'asked'
        when status = 'open' and latest.action = 'answer' then 'answered'
        when status = 'open' then if(of_all_time.assignee is null, 'new', 'assigned')
        when status <> 'confirmed' then status
        when lead_case_id <> case_id then 'joined'
        else disposition
    end as stage,
    lead_case_id,
    of_all_time.assignee,
    if(status in ('open', 'confirmed'), latest.due_on, null) as due_on,
    coalesce(status in ('open', 'confirmed') and overdue_seq > step_seq, false) as is_overdue,
    latest.last_step_on,
    latest.proposal_seq,
    latest.proposed_by,
    latest.disposed_on,
    current_notices.notice_number,
    coalesce(of_all_time.paid, 0) as paid,
    coalesce(of_all_time.is_by_hand, false) as is_by_hand,
    of_all_time.last_step_seq
from led
left join latest using (case_id)
left join of_all_time using (case_id)
left join current_notices using (case_id)
