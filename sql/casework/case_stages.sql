-- One row for each case, with where it is in the process, beside its status. Its money is that of its occurrence, and
-- stands with the case that leads it.
-- materialized: table

with own as (
    select
        case_id,
        max(seq) as last_step_seq,
        max(seq) filter (is_decision and action <> 'send-back') as decided_seq,
        arg_max(struct_pack(seq, action, due_on), seq) filter (action in ('ask', 'answer')) as question,
        arg_max(assignee, seq) filter (action = 'assign') as assignee,
        arg_max(struct_pack(seq, happened_on), seq) filter (action = 'overdue') as mark,
        bool_or(action = 'open') as is_by_hand
    from {{ ref('case_history') }}
    group by case_id
),

-- What the member was last told to pay, even by a notice that is superseded.
demanded as (
    select lead_case_id as case_id, arg_max_null(amount, seq) as amount from {{ ref('occurrence_history') }}
    where action = 'serve' or details ->> 'sets_amount' = 'true'
    group by lead_case_id
),

joined as (
    select
        occurrence_cases.*,
        own.* exclude (case_id, question),
        proposals.* exclude (case_id),
        occurrences.* exclude (lead_case_id, member_id, paid, balance),
        -- A question belongs to the time since the last decision.
        if(status = 'open' and question.seq > coalesce(decided_seq, 0), question, null) as question,
        coalesce(balances.paid, 0) as paid,
        coalesce(balances.balance, 0) as balance,
        demanded.amount as demanded
    from {{ ref('occurrence_cases') }}
    left join own using (case_id)
    left join {{ ref('proposals') }} using (case_id)
    left join demanded using (case_id)
    left join {{ ref('occurrences') }} on occurrence_cases.case_id = occurrences.lead_case_id
    left join {{ ref('balances') }} on occurrence_cases.case_id = balances.lead_case_id
)

select
    case_id,
    coalesce(disposition, 'confirmed') as disposition,
    case
        when proposal_seq is not null then 'proposed'
        when question.action = 'ask' then 'asked'
        when question.action = 'answer' then 'answered'
        when status = 'open' then if(assignee is null, 'new', 'assigned')
        when status <> 'confirmed' then status
        when lead_case_id <> case_id then 'joined'
        else coalesce(disposition, 'confirmed')
    end as stage,
    lead_case_id,
    assignee,
    coalesce(question.due_on, joined.due_on) as due_on,
    coalesce(
        mark.seq > coalesce(question.seq, step_seq) and mark.happened_on > coalesce(question.due_on, joined.due_on),
        false
    ) as is_overdue,
    proposal_seq,
    proposed_by,
    proposed_cases,
    disposed_on,
    notice_number,
    is_contested is true as is_contested,
    decided_fine,
    paid,
    balance,
    demanded - paid as left_to_pay,
    coalesce(is_by_hand, false) as is_by_hand,
    last_step_seq
from joined
