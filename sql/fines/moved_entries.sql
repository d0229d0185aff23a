-- One row for each entry that differs from the caller's `ladder_before`, or is dated from `redo_from` on.
-- materialized: table

with both_times as (
    select * from {{ ref('ladder_before') }}
    where occurred_on < $redo_from
    union all
    select * from {{ ref('ladder_entries') }}
)

select member_id, advice, occurred_on, reference, status
from (select * from both_times group by all having count(*) = 1) as differing
