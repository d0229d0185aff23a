select count(*) as alerts
from raised_alerts
anti join (select * from replaced_alerts where kind <> 'held') as known using (trade_date, check_id, member_id)
where kind <> 'held'
