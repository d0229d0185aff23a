-- One row for each date whose evidence can have changed: those just judged or reduced, and every later one.
-- materialized: table

with reached as (
    select trade_date from {{ ref('reweighed_dates') }}
    union
    select trade_date from {{ ref('days') }}
    where trade_date >= (select min(changed.trade_date) from {{ ref('reweighed_dates') }} as changed)
)

select
    trade_date,
    trade_date in (select others.trade_date from {{ ref('dates_of_other_releases') }} as others)
        as is_of_another_release
from reached
order by trade_date
