-- The alert that lists a member's instances of a date, and how the window stood on that date.

with listings as (
    select trade_date as alert_date, unnest(instance_dates) as trade_date from alerts
    where check_id = $check_id and member_id = $member_id
),

in_window as (
    select count(*) as instances, count(*) filter (coalesce(alert_date >= $day, true)) as unlisted
    from instances
    left join listings using (trade_date)
    where check_id = $check_id and member_id = $member_id and trade_date between $day - $window_days::int + 1 and $day
),

used as (
    select sum(snapshots) as snapshots, sum(executed + rejected) as submitted from member_days
    where member_id = $member_id and trade_date between $day - $window_days::int + 1 and $day
),

listed as (
    select min(alert_date) as alert_date from listings where trade_date = $day
)

select *, case_id_of(alert_date, $member_id) as case_id
from in_window
cross join used
cross join listed
