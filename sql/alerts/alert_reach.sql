-- One row: the first date whose alerts can change, and the day before its window begins.
-- materialized: table

select
    min(trade_date) as first_change,
    first_change - (select max(window_days)::int from {{ ref('rulebook_periods') }}) as earliest_window
from {{ ref('alert_triggers') }}
