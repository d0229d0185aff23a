-- One row for each fine that has moved since it was first assessed.

select
    case_id,
    member_id,
    status,
    first_occurrence,
    first_fine,
    occurrence,
    fine,
    array_to_string(now_counts, ' ') as now_counts,
    array_to_string(no_longer_counts, ' ') as no_longer_counts
from {{ ref('adjustments') }}
order by member_id, trade_date, case_id
