-- One row for each date, check and member with an alert. Its kind is 'conduct', 'control', or 'held' while it waits for
-- data that is not loaded.
-- replaces: stale_alerts using (trade_date, check_id, member_id)

with waiting as (
    select distinct trade_date, check_id, member_id, true as is_waiting from {{ ref('holds') }}
)

select raised_alerts.* replace (if(is_waiting, 'held', kind) as kind, if(is_waiting, null, case_id) as case_id)
from {{ ref('raised_alerts') }}
left join waiting using (trade_date, check_id, member_id)
