-- One row for each month, with the whole floor's counts.

select
    first_day,
    sum(snapshots)::bigint as floor_snapshots,
    sum(submitted)::bigint as floor_submitted,
    sum(abandoned)::bigint as floor_abandoned,
    sum(slow)::bigint as floor_slow
from {{ ref('member_months') }}
group by first_day
