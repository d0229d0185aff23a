select trade_date, check_id, evaluated, skipped, status, why
from coverage
order by trade_date, check_id
