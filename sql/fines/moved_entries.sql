-- One row for each entry that differs from the caller's `ladder_before`, or is dated from `redo_from` on.
-- materialized: table

with both_times as (
    select * from {{ ref('ladder_before') }}
    where occurred_on < $redo_from
    union all
    select * from {{ ref('ladder_entries') }}
),

differing as (
    select *, count(*) as times from both_times group by all
)

select member_id, advice, occurred_on, reference, status from differing where times = 1
