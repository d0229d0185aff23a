-- One row for each month from the first Snapshot's to the last one's. `uptick` is empty where there is too little to
-- compare.

select
    month,
    snapshots,
    executed,
    rejected,
    cancelled,
    expired,
    abandoned,
    slow,
    if(is_cleared, 'none', array_to_string(upticks, ' and ')) as uptick
from {{ ref('usage_months') }}
order by first_day
