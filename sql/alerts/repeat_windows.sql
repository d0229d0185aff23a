-- One row for each check, member and date in the caller's `ends` whose check is repeated: the totals of its window,
-- what an alert needs of them, and the comparison with the floor.

with repeated_ends as materialized (
    select ends.check_id, ends.member_id, ends.trade_date, check_periods.* exclude (check_id, trade_date)
    from {{ ref('ends') }}
    asof join {{ ref('check_periods') }} using (check_id, trade_date)
    where is_repeated
),

reach as (
    select min(trade_date) - (select days from {{ ref('longest_window') }}) as after_date from repeated_ends
),

totals as (
    select
        check_id,
        member_id,
        trade_date,
        window_days,
        sum(coalesce(instances, 0)) over its_window::bigint as window_instances,
        sum(if(share_of = 'submitted', submitted, snapshots)) over its_window::bigint as window_snapshots
    from {{ ref('member_windows', ends='repeated_ends') }}
    inner join (select distinct check_id, member_id, share_of from repeated_ends) as watched using (member_id)
    left join {{ ref('instance_days', look_back='reach') }} using (check_id, member_id, trade_date)
    window its_window as (
        partition by check_id, member_id order by day_number(trade_date)
        range between window_days - 1 preceding and current row  -- noqa: PRS
    )
)

select
    totals.*,
    trade_date - window_days as window_after,
    repeats_needed,
    share_needed,
    window_instances >= share_needed * window_snapshots as meets_share,
    floor_comparisons.* exclude (check_id, member_id, trade_date)
from repeated_ends
inner join totals using (check_id, member_id, trade_date)
left join {{ ref('floor_comparisons', ends='repeated_ends') }} using (check_id, member_id, trade_date)
