-- One row for each decision or step that has not been undone: a case's one history, from which its stage and its money
-- follow. A confirmation that first refers a case is `refer`, and reopening one that was not decided is `send-back`.
-- A contest, an outcome or a waiver is an event of every case that it covered, so that it outlasts taking one out.
-- materialized: table

with decided as (
    select
        seq,
        case_id,
        case
            when is_referral and lag(is_referral) over by_case is not true then 'refer'
            when decision = 'reopen' and coalesce(lag(decision) over by_case, 'reopen') = 'reopen' then 'send-back'
            else decision
        end as action,
        true as is_decision,
        reviewer as done_by,
        coalesce(decided_on, wall_date(decided_at)) as happened_on
    from {{ ref('standing_decisions') }}
    window by_case as (partition by case_id order by seq)
)

select * from decided
union all by name
select
    seq,
    unnest(coalesce(from_json(details -> 'covers', '["varchar"]'), [case_id])) as case_id,
    action,
    false as is_decision,
    done_by,
    happened_on,
    assignee,
    due_on,
    number,
    fine as amount,
    details
from {{ ref('steps') }}
anti join {{ ref('undone_events') }} using (seq)
where action <> 'undo'
