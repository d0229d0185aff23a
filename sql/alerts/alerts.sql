-- One row for each date, check and member with an alert. Its kind is 'conduct', 'control', or 'held' while it waits for
-- data that is not loaded. A control alert keeps its run until it gains an instance, so it is new only once.
-- replaces: stale_alerts using (trade_date, check_id, member_id)

with waiting as (
    select distinct trade_date, check_id, member_id, true as is_waiting from {{ ref('holds') }}
)

select
    raised_alerts.* replace (
        if(is_waiting, 'held', raised_alerts.kind) as kind, if(is_waiting, null, raised_alerts.case_id) as case_id
    ),
    case
        when list_has_all(replaced_alerts.records, raised_alerts.records) then replaced_alerts.raised_in
        when raised_alerts.kind = 'control' then (select max(journal.run) from {{ ref('journal') }})
    end as raised_in
from {{ ref('raised_alerts') }}
left join waiting using (trade_date, check_id, member_id)
left join {{ ref('replaced_alerts') }} using (trade_date, check_id, member_id)
