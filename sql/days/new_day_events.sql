-- One row for each date whose status is not the one that the journal last noted. A date that has lost its status, as
-- by a retraction, has none.

with noted as (
    select trade_date, arg_max_null(status, seq) as status from {{ ref('day_events') }} group by trade_date
)

select trade_date, day_statuses.status
from {{ ref('day_statuses') }}
full join noted using (trade_date)
where coalesce(day_statuses.status, 'complete') <> coalesce(noted.status, 'complete')
order by trade_date
