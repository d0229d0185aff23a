-- One row for each date that has a status, with its numbers. A date of which nothing is loaded has none.

with opened as (
    select trade_date, count(*) as cases from {{ ref('cases') }} where status <> 'withdrawn' group by trade_date
),

failed as (
    select trade_date, count(*) as controls from {{ ref('control_failures') }} group by trade_date
)

select
    export_days.*,
    has_page,
    coalesce(
        columns(['orders', 'snapshots', 'executions', 'cases', 'controls']),
        if(days.orders is not null or export_days.status = 'complete', 0, null)
    )
from {{ ref('export_days') }}
left join {{ ref('days') }} using (trade_date)
inner join {{ ref('day_statuses') }} using (trade_date)
left join opened using (trade_date)
left join failed using (trade_date)
order by trade_date desc
