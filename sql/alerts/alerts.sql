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
        when list_has_all(was_control.records, raised_alerts.records) then was_control.raised_in
        when raised_alerts.kind = 'control' then (select max(journal.run) from {{ ref('journal') }})
    end as raised_in,
    case
        when list_has_all(was_control.records, raised_alerts.records) then was_control.earlier_runs
        when list_has_any(was_control.records, raised_alerts.records)
            then list_append(was_control.earlier_runs, coalesce(was_control.raised_in, 0))
    end as earlier_runs
from {{ ref('raised_alerts') }}
left join waiting using (trade_date, check_id, member_id)
left join (select * from {{ ref('replaced_alerts') }} where kind = 'control') as was_control
    using (trade_date, check_id, member_id)
