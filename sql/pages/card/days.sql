select *, date_trunc('month', trade_date)::date as first_day
from member_days
where trade_date between $first and $last and snapshots > 0
order by trade_date
