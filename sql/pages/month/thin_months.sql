-- One row for each month with a date on which nobody had peers, if it has few enough Snapshots to read one by one.

with compared_dates as (
    select distinct trade_date from {{ ref('watch_evidence') }} where has_peers
)

select date_trunc('month', trade_date)::date as first_day, last_day(first_day) as last_date, sum(snapshots) as snapshots
from {{ ref('days') }}
left join compared_dates using (trade_date)
where days.snapshots > 0
group by first_day
having count(compared_dates.trade_date) < count(*) and sum(days.snapshots) <= 1000
order by first_day desc
