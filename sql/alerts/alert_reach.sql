-- One row: the first date whose alerts can change, and the day before its window can begin.
-- materialized: table

select
    min(trade_date) as first_change,
    first_change - (select days from {{ ref('longest_window') }}) as earliest_window
from {{ ref('alert_triggers') }}
