-- One row for each date that has a status, with why it is not complete, and any warning.

with warned as (
    select trade_date, string_agg('warning: ' || warning, '; ' order by warning) as warnings
    from {{ ref('day_warnings') }}
    group by trade_date
)

select trade_date, status, concat_ws('; ', why, warnings) as why
from {{ ref('day_statuses') }}
left join warned using (trade_date)
order by trade_date
