-- One row for each trade date, with its numbers of cases and control alerts.

with raised as (
    select
        trade_date,
        count(distinct case_id) as cases,
        count(*) filter (kind = 'control') as controls
    from {{ ref('alerts') }}
    group by trade_date
)

select days.*, coalesce(raised.cases, 0) as cases, coalesce(raised.controls, 0) as controls
from {{ ref('days') }}
left join raised using (trade_date)
order by trade_date desc
