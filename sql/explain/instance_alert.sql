-- One row: the alert that lists an instance, and the totals of the member's window on its date.

with listings as (
    select trade_date as alert_date, case_id, kind, member_id, unnest(records) as record from {{ ref('alerts') }}
    where check_id = $check_id and trade_date >= $day - $window_days::int
),

in_window as (
    select count(*) as instances, count(*) filter (alert_date is null) as unlisted
    from (select *, trade_date || '/' || record_id as record from {{ ref('instances') }}) as found
    left join listings using (member_id, record)
    where check_id = $check_id and member_id = $member_id and trade_date between $day - $window_days::int + 1 and $day
),

used as (
    select sum(snapshots) as snapshots, sum(submitted) as submitted from {{ ref('share_bases') }}
    where member_id = $member_id and trade_date between $day - $window_days::int + 1 and $day
),

listed as (
    select min(alert_date) as alert_date, arg_min(case_id, alert_date) as case_id, bool_or(kind = 'held') as is_waiting
    from listings
    where record = $day || '/' || $record_id
)

select *
from in_window
cross join used
cross join listed
