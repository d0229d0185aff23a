-- The rest of the floor in the case's window, as daily totals that name nobody.

select
    trade_date,
    count(*) as snapshots,
    count(elapsed_ns) as submitted,
    count(*) filter (is_abandoned) as abandoned,
    count(*) filter (is_slow) as slow,
    coalesce(sum(elapsed_ns), 0) as elapsed_ns
from snapshot_results
where
    member_id <> getvariable('evidence').member_id
    and trade_date between getvariable('evidence').window_from and getvariable('evidence').last_date
group by trade_date
order by trade_date
