-- One row for each date in the case's window, with the rest of the floor's totals. It names nobody.

select
    trade_date,
    count(*) as snapshots,
    count(elapsed_ns) as submitted,
    count(*) filter (is_abandoned) as abandoned,
    count(*) filter (is_slow) as slow,
    coalesce(sum(elapsed_ns), 0) as elapsed_ns
from {{ ref('snapshot_results') }}
where
    member_id <> $member_id
    and trade_date between $window_from and $last
group by trade_date
order by trade_date
