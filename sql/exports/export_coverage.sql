-- One row for each date and check.

select trade_date, check_id, evaluated, skipped, status, why
from {{ ref('shown_coverage') }}
order by trade_date, check_id
