-- One row for each member and date in the caller's `ends`, with the length of the window that ends there. The member's
-- earlier dates come too, with their Snapshots, so that a caller can add up each window.
--
-- A window is window_days long. With fewer than window_snapshots Snapshots, it grows backwards by whole dates until it
-- has that many, or is longest_window_days long.

with wanted as materialized (
    select distinct member_id, trade_date from {{ ref('ends') }}
),

reach as (
    select min(trade_date) - (select days from {{ ref('longest_window') }}) as after_date, max(trade_date) as last_date
    from wanted
),

used as (
    select * from {{ ref('share_bases') }}
    semi join wanted using (member_id)
    where trade_date > (select after_date from reach) and trade_date <= (select last_date from reach)
),

counted as (
    select
        member_id,
        trade_date,
        coalesce(used.snapshots, 0) as snapshots,
        coalesce(used.submitted, 0) as submitted,
        sum(coalesce(used.snapshots, 0)) over (partition by member_id order by trade_date)::bigint as snapshots_so_far
    from used
    full join wanted using (member_id, trade_date)
)

select
    counted.*,
    if(snapshots_so_far >= window_snapshots, trade_date - min(trade_date) over latest + 1, null) as days_for_enough,
    greatest(window_days, least(days_for_enough, longest_window_days))::int as window_days
from counted
asof join {{ ref('rulebook_periods') }} on counted.trade_date >= rulebook_periods.effective
window latest as (
    partition by member_id order by snapshots_so_far
    range between window_snapshots - 1 preceding and current row  -- noqa: PRS
)
