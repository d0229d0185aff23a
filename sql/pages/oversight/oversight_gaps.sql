-- One row for each set of the period's dates that are not complete for the same cause, or were accepted together.

select status, why, list(trade_date order by trade_date) as dates
from {{ ref('day_statuses') }}
where trade_date between $first and $last and status <> 'complete'
group by status, why
order by status, min(trade_date)
