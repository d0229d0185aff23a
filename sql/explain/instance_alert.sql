-- One row: the alert that lists an instance, and a window that holds it. That is the first that meets the thresholds,
-- or else the window of the instance's own date.

with listings as (
    select trade_date as alert_date, case_id, kind, member_id, unnest(records) as record from {{ ref('alerts') }}
    where check_id = $check_id and trade_date >= $day - (select days from {{ ref('longest_window') }})
),

own_instances as materialized (
    select check_id, member_id, trade_date, alert_date, weighed_as(check_id, figures) as weighed_check
    from (select *, trade_date || '/' || record_id as record from {{ ref('instances') }}) as found
    left join listings using (member_id, record)
    where check_id = $check_id and member_id = $member_id
),

later_dates as (
    select distinct check_id, member_id, trade_date from own_instances where trade_date >= $day
),

windows as (
    select
        windows.*,
        count(*) filter (alert_date is null) as unlisted,
        list(distinct weighed_check) filter (alert_date is null) as weighed_checks
    from {{ ref('repeat_windows', ends='later_dates') }} as windows
    inner join own_instances on own_instances.trade_date between windows.window_after + 1 and windows.trade_date
    where windows.window_after < $day
    group by all
),

shown_window as (
    select
        *,
        meets_share and unlisted >= repeats_needed as is_enough,
        is_enough and are_ordinary(weighed_checks, strong_for) as is_ordinary
    from windows
    order by is_enough desc, trade_date asc
    limit 1
),

listed as (
    select min(alert_date) as alert_date, arg_min(case_id, alert_date) as case_id, bool_or(kind = 'held') as is_waiting
    from listings
    where record = $day || '/' || $record_id
)

select
    *,
    trade_date in (select others.trade_date from {{ ref('dates_of_other_releases') }} as others)
        as is_of_another_release
from listed
left join shown_window on true
