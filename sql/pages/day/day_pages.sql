-- One row for each date for which something came, with the dates on either side of it.

select
    trade_date,
    status,
    why,
    rulebook_version,
    coalesce(columns(['orders', 'snapshots', 'executions']), 0),
    lag(trade_date) over by_date as day_before,
    lead(trade_date) over by_date as day_after
from {{ ref('day_statuses') }}
left join {{ ref('days') }} using (trade_date)
where has_page
window by_date as (order by trade_date)
order by trade_date
