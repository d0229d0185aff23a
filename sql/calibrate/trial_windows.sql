-- One row for each trigger and each date on which a member has an instance of a check that turns on a share, with the
-- totals of its window.
-- materialized: table

with instance_days as materialized (
    select check_id, member_id, trade_date, triggers.snapshots_per_order, count(*) as instances
    from {{ ref('instances') }}
    inner join {{ ref('checks') }} using (check_id)
    asof join {{ ref('check_periods') }} using (check_id, trade_date)
    cross join {{ ref('trial_triggers') }} as triggers
    where
        checks.share_of is not null
        and check_periods.opens_case
        and coalesce((figures ->> 'dropped_before')::bigint >= triggers.snapshots_per_order, true)
    group by check_id, member_id, trade_date, triggers.snapshots_per_order
),

watched as (
    select distinct check_id, member_id, snapshots_per_order from instance_days
)

select
    member_id,
    date_trunc('month', trade_date)::date as month,
    snapshots_per_order,
    checks.share_parameter,
    checks.is_once_enough,
    sum(instance_days.instances) over its_window as instances,
    sum(if(checks.share_of = 'submitted', submitted, snapshots)) over its_window as snapshots
from {{ ref('member_windows', ends='instance_days') }}
inner join watched using (member_id)
inner join {{ ref('checks') }} using (check_id)
left join instance_days using (check_id, member_id, trade_date, snapshots_per_order)
window
    its_window as (
        partition by check_id, member_id, snapshots_per_order order by day_number(trade_date)
        range between window_days - 1 preceding and current row  -- noqa: PRS
    )
qualify instance_days.instances > 0
