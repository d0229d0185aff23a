-- The control alerts on the dates that a run, or anything since, has loaded.

select trade_date, check_id, member_id, name, len(records) as instances
from alerts
left join roster using (member_id)
where kind = 'control' and trade_date in (select dated_loads.trade_date from dated_loads where run >= $run)
order by trade_date desc, check_id, member_id
