-- One row for each alert of the caller's `chosen_cases`, with whether it meets its rule now.

with listed as materialized (
    select
        case_id,
        check_id,
        member_id,
        date_of(case_id) as trade_date,
        count(*) filter (is_live) as live_instances,
        list(listed_instances.trade_date) filter (is_live) as live_dates,
        list(distinct weighed_as(check_id, figures)) as weighed_checks
    from {{ ref('listed_instances') }}
    group by case_id, check_id, member_id
)

select
    case_id,
    check_id,
    live_instances,
    window_days,
    window_instances,
    window_snapshots,
    -- A date that another release judged may never have been compared with the floor.
    (are_ordinary(weighed_checks, strong_for) and not is_in_doubt and days.release = $installed_release) is true
        as is_ordinary,
    -- More Snapshots can shorten a window, and leave some of the instances outside it.
    coalesce(len([day for day in live_dates if coalesce(day > window_after, true)]), 0) as instances_in_window,
    instances_in_window >= coalesce(repeats_needed, 1) and coalesce(meets_share, true) and not is_ordinary as meets_rule
from listed
left join {{ ref('repeat_windows', ends='listed') }} using (check_id, member_id, trade_date)
left join {{ ref('days') }} using (trade_date)
