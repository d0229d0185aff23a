-- One row for each case, with where it is in the process, beside its status. Its money is that of its occurrence, and
-- stands with the case that leads it.
-- materialized: table
-- only_if: cases

with own as (
    select
        case_id,
        max(seq) as last_step_seq,
        max(seq) filter (is_decision and action <> 'send-back') as decided_seq,
        arg_max(struct_pack(seq, action, due_on), seq) filter (action in ('ask', 'answer')) as question,
        arg_max_null(assignee, seq) filter (action = 'assign') as assignee,
        arg_max(struct_pack(seq, happened_on), seq) filter (action = 'overdue') as mark,
        bool_or(action = 'open') as is_by_hand
    from {{ ref('case_history') }}
    group by case_id
),

-- What the member was last told to pay, even by a notice that is superseded, and whether a contest of it is undecided.
-- Neither a payment nor a new notice ends a contest.
demands as (
    select
        lead_case_id as case_id,
        arg_max(struct_pack(seq, amount), seq) filter (action = 'serve' or (action = 'outcome' and amount >= 0))
            as demand,
        list(struct_pack(seq, amount)) filter (action = 'refund') as refunds,
        arg_max(action, seq) filter (action not in ('serve', 'refund')) = 'contest' as is_contested
    from {{ ref('occurrence_history') }}
    where action in ('serve', 'accept', 'contest', 'no-response', 'outcome', 'waive', 'refund')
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
        is_contested,
        demand.amount as demanded,
        coalesce(list_sum([refund.amount for refund in refunds if refund.seq > demand.seq]), 0) as refunded_since
    from {{ ref('occurrence_cases') }}
    left join own using (case_id)
    left join {{ ref('proposals') }} using (case_id)
    left join demands using (case_id)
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
    coalesce(is_contested and status = 'confirmed', false) as is_contested,
    decided_fine,
    paid,
    balance,
    -- What was refunded is payable again only as far as it is owed again.
    demanded - paid - least(refunded_since, greatest(demanded - paid - greatest(balance, 0), 0)) as left_to_pay,
    coalesce(is_by_hand, false) as is_by_hand,
    last_step_seq
from joined
