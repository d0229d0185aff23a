-- One row for each kind of review of these trade dates, with how many wait, how many are late, and the days that the
-- others took. What floorwatch ended by itself is counted apart.

with timed as (
    select
        *,
        outcome in ('withdrawn', 'explained') as is_automatic,
        if(not is_automatic, greatest(closed_on - raised_on, 0), null) as days
    from {{ ref('reviews') }}
    where trade_date between $first and $last
)

select
    kind,
    count(*) as raised,
    count(days) as reviewed,
    count(*) filter (is_automatic) as ended,
    median(days) as median_days,
    max(days) as most_days,
    count(*) filter (is_late and outcome is not null) as closed_late,
    count(*) filter (not is_late and recorded_on > due_on) as recorded_late,
    count(*) filter (outcome is null) as waiting,
    count(*) filter (is_late and outcome is null) as waiting_late
from timed
group by kind
order by kind
