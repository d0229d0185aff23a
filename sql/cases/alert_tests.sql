-- One row for each alert of the caller's `chosen_cases`, with whether it meets its rule now.

with listed as (
    select case_id, check_id, member_id, date_of(case_id) as trade_date, count(*) filter (is_live) as live_instances
    from {{ ref('listed_instances') }}
    group by case_id, check_id, member_id
),

ruled as (
    select listed.*, check_periods.* exclude (check_id, trade_date)
    from listed
    asof left join {{ ref('check_periods') }} using (check_id, trade_date)
),

instance_totals as (
    select case_id, ruled.check_id, count(*) as window_instances
    from ruled
    inner join {{ ref('instances') }}
        on
            ruled.check_id = instances.check_id
            and ruled.member_id = instances.member_id
            and instances.trade_date between ruled.trade_date - window_days + 1 and ruled.trade_date
    where is_repeated
    group by case_id, ruled.check_id
),

snapshot_totals as (
    select case_id, check_id, sum(if(share_of = 'submitted', submitted, snapshots)) as window_snapshots
    from ruled
    inner join {{ ref('share_bases') }}
        on
            ruled.member_id = share_bases.member_id
            and share_bases.trade_date between ruled.trade_date - window_days + 1 and ruled.trade_date
    where is_repeated
    group by case_id, check_id
)

select
    case_id,
    check_id,
    live_instances,
    repeats_needed,
    share_needed,
    window_instances,
    window_snapshots::bigint as window_snapshots,
    live_instances >= coalesce(repeats_needed, 1)
    and coalesce(window_instances >= share_needed * window_snapshots, true) as meets_rule
from ruled
left join instance_totals using (case_id, check_id)
left join snapshot_totals using (case_id, check_id)
