-- One row for each case that an earlier quarter listed, and whose listing something in this quarter has changed: a
-- later disposition, or a fine that moved or ended.

with listed_before as (
    select case_id, lead_case_id, max(seq) as seq, arg_max(happened_on, seq) as listed_on
    from {{ ref('dispositions_made') }}
    semi join {{ ref('steps') }} using (seq, case_id)
    where happened_on < $first
    group by case_id, lead_case_id
    having arg_max_null(details ->> 'is_overturned', seq) is null
),

moves as (
    select case_id, seq, amount, happened_on from {{ ref('ledger') }} where entry = 'assessed'
),

-- The amount as the quarter began is the one disposed of, and each move since then.
amounts as (
    select
        listed_before.case_id,
        any_value(if(steps.action = 'pay', (steps.details ->> 'accepted_fine')::decimal(14, 2), steps.fine))
        + coalesce(sum(moves.amount) filter (moves.happened_on < $first), 0) as fine_before,
        coalesce(sum(moves.amount) filter (moves.happened_on between $first and $last), 0) <> 0 as has_moved
    from listed_before
    inner join (select *, action = 'outcome' as is_outcome from {{ ref('steps') }}) as steps using (seq)
    -- An outcome's own posting follows it at once.
    left join moves on listed_before.case_id = moves.case_id and listed_before.seq + is_outcome::int < moves.seq
    group by listed_before.case_id
),

disposed_again as (
    select distinct lead_case_id from {{ ref('dispositions_made') }} where happened_on between $first and $last
)

select
    listed_before.case_id,
    listed_before.lead_case_id,
    listed_on,
    fine_before,
    listed_cases.status,
    listed_cases.member_id,
    listed_cases.name,
    listed_cases.referral_body,
    standing.fine,
    standing.occurrence,
    standing.happened_on,
    standing.is_overturned
from listed_before
inner join amounts using (case_id)
inner join {{ ref('listed_cases') }} using (case_id)
left join {{ ref('quarter_fines') }} as standing on listed_before.lead_case_id = standing.case_id
where
    (has_moved or listed_before.lead_case_id in (select disposed_again.lead_case_id from disposed_again))
    and fine_before is distinct from 0
    -- It has moved back since.
    and not coalesce(
        standing.case_id = listed_before.case_id and standing.happened_on = listed_on and standing.fine = fine_before,
        false
    )
order by listed_on, listed_before.case_id
