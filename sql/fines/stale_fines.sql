-- One row for each member, advice and date whose fines are worked out again: those from the first entry that moved.
-- materialized: table

with moved_ladders as (
    select member_id, advice, min(occurred_on) as moved_from from {{ ref('moved_entries') }}
    group by member_id, advice
),

dated as (
    select member_id, advice, occurred_on from {{ previous('fines') }}
    union
    select member_id, advice, occurred_on from {{ ref('ladder_entries') }}
)

select dated.* from dated
left join moved_ladders using (member_id, advice)
where occurred_on >= least(moved_from, $redo_from)
