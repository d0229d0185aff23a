-- One row for each trade date, with the dates on either side of it.

select *, lag(trade_date) over by_date as day_before, lead(trade_date) over by_date as day_after
from {{ ref('days') }}
window by_date as (order by trade_date)
order by trade_date
