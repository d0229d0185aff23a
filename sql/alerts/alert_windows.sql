-- One row for each stale date on which a member has an instance of a repeated check, with the totals of its window.
-- materialized: table

with watched as (
    select distinct check_id, member_id, share_of from {{ ref('stale_alerts') }}
    inner join {{ ref('checks') }} using (check_id)
    where is_repeated
),

instance_days as materialized (
    select check_id, member_id, trade_date, count(*) as instances
    from {{ ref('instances') }}
    semi join watched using (check_id, member_id)
    where trade_date > (select earliest_window from {{ ref('alert_reach') }})
    group by check_id, member_id, trade_date
),

-- Totals for a window are differences of running totals.
running as materialized (
    select
        check_id,
        member_id,
        trade_date,
        sum(coalesce(instance_days.instances, 0)) over by_date as instances,
        sum(if(share_of = 'submitted', submitted, snapshots)) over by_date as snapshots
    from {{ ref('share_bases') }}
    inner join watched using (member_id)
    left join instance_days using (check_id, member_id, trade_date)
    where trade_date > (select earliest_window from {{ ref('alert_reach') }})
    window by_date as (partition by check_id, member_id order by trade_date)
),

ends as (
    select check_id, member_id, trade_date, trade_date - window_days::int as window_after, repeats_needed, share_needed
    from instance_days
    semi join {{ ref('stale_alerts') }} using (check_id, member_id, trade_date)
    asof join {{ ref('check_periods') }} using (check_id, trade_date)
)

select
    ends.*,
    row_number() over (partition by ends.check_id, ends.member_id order by ends.trade_date) as step,
    closing.instances - coalesce(opening.instances, 0) as window_instances,
    closing.snapshots - coalesce(opening.snapshots, 0) as window_snapshots,
    window_instances >= ends.share_needed * window_snapshots as meets_share
from ends
inner join running as closing using (check_id, member_id, trade_date)
asof left join running as opening
    on
        ends.check_id = opening.check_id
        and ends.member_id = opening.member_id
        and ends.window_after >= opening.trade_date
