-- One row for each instance.

select trade_date, check_id, member_id, record_kind, record_id, figures::varchar as figures
from {{ ref('instances') }}
order by trade_date, check_id, member_id, record_kind, record_id
