-- One row for each member, repeated check and `alert_date` on which enough instances have built up, and each date whose
-- unlisted instances that alert takes.
-- materialized: table

with recursive unlisted_days as (
    select
        check_id,
        member_id,
        trade_date,
        count(*) as instances,
        list(distinct weighed_as(check_id, figures)) as weighed_checks
    from {{ ref('unlisted_instances') }}
    semi join {{ ref('alert_windows') }} using (check_id, member_id)
    group by check_id, member_id, trade_date
),

-- Each unlisted date joins the walk at the first window that ends on or after it.
arrivals as (
    select
        alert_windows.check_id,
        alert_windows.member_id,
        alert_windows.step,
        list(struct_pack(trade_date := unlisted_days.trade_date, instances, weighed_checks)) as arriving
    from unlisted_days
    asof join {{ ref('alert_windows') }}
        on
            unlisted_days.check_id = alert_windows.check_id
            and unlisted_days.member_id = alert_windows.member_id
            and unlisted_days.trade_date <= alert_windows.trade_date
    group by alert_windows.check_id, alert_windows.member_id, alert_windows.step
),

steps as materialized (
    select alert_windows.*, coalesce(arrivals.arriving, []) as arriving
    from {{ ref('alert_windows') }}
    left join arrivals using (check_id, member_id, step)
),

-- Walks each member's dates, oldest first, carrying the instances that no alert lists yet.
walk as (
    select check_id, member_id, 0::bigint as step, []::date[] as listed, arriving[:0] as waiting
    from steps
    where step = 1

    union all

    select
        check_id,
        member_id,
        step,
        if(is_raised, [day.trade_date for day in due], []) as listed,
        if(is_raised, [day for day in pending if day.trade_date <= window_after], pending) as waiting
    from (
        select
            steps.*,
            list_concat(walk.waiting, steps.arriving) as pending,
            [day for day in pending if day.trade_date > steps.window_after] as due,
            list_sum([day.instances for day in due]) >= steps.repeats_needed
            and not are_ordinary(flatten([day.weighed_checks for day in due]), steps.strong_for) as is_raised
        from walk
        inner join steps
            on walk.check_id = steps.check_id and walk.member_id = steps.member_id and walk.step + 1 = steps.step
    ) as stepped
)

select check_id, member_id, steps.trade_date as alert_date, unnest(listed) as trade_date
from walk
inner join steps using (check_id, member_id, step)
