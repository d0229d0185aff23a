-- One row for each member and date in these months on which they took a Snapshot.

select *, date_trunc('month', trade_date)::date as first_day
from {{ ref('member_days') }}
where trade_date between $first and $last and snapshots > 0
order by trade_date
