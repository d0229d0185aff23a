-- One row for each month, with the whole floor's counts.

select first_day, sum(columns(['snapshots', 'submitted', 'abandoned', 'slow']))::bigint as "floor_\0"
from {{ ref('member_months') }}
group by first_day
