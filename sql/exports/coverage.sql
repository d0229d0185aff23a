select trade_date, check_id, evaluated, skipped, status, why
from shown_coverage
order by trade_date, check_id
